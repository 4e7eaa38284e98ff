"""This machine: its environment variables, and its faults."""
