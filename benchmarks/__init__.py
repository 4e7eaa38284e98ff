"""Benchmarks, each run as `python -m benchmarks.NAME`. They are not part of the wheel."""
