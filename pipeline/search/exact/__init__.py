"""Searches of one bay that count moves: a proof of the fewest, and beams where that is too slow."""
