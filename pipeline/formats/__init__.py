"""Snapshots, work lists and the config in; plans out, and back in to be verified."""
