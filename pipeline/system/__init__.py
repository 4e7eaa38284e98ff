"""What the machine tells the program: its environment variables."""
