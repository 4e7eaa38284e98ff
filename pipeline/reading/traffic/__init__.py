"""Reads a log of trucks: its columns, its times, its entries, and what of it can be played."""
