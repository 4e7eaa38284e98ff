"""What every reader and writer of files shares: bytes, text, names, limits and faults."""
