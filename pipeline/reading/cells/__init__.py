"""What one cell means: a number, a flag, a size, a position or a time."""
