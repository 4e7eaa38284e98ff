"""Snapshots in, blocks out. Start at `snapshot_file`, which has the whole way of a unit."""
