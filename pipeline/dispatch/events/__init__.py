"""What events do to a terminal. Each is checked in full before anything changes."""
