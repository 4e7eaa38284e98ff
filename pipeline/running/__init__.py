"""Runs stored tasks: one at a time for a worker, or a whole run on this machine."""
