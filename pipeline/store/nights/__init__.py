"""Nights: what comes in, which plan is in force, what goes out, and what the day made of it."""
