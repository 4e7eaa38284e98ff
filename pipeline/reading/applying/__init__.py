"""Applies a profile to a table: from cells to units, and on to blocks. Nothing is guessed."""
