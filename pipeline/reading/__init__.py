"""Snapshots in, blocks out, by way of `tables`, `units` and `blocks`."""
