"""Runs every benchmark that needs neither root nor another project's program, one at a time."""

import subprocess
import sys

SEARCH = (
    *("paper", "quality", "quality --only lee-bay lee-60 shin", "housekeeping"),
    *("crane", "cranes", "backtest", "dispatching", "shift", "speed --bays 1 10 30 300", "curve"),
)
PIPELINE = (
    "reading",
    "scale night",
    "scale speedup",
    "scale growth",
    "soak",
    "deadline",
    "deadline rows",
    "intake",
    "reporting",
    "calibration",
    "service",
)

for name in SEARCH + PIPELINE:
    print(f"\n== {name}", flush=True)
    if status := subprocess.run([sys.executable, "-m", *f"benchmarks.{name}".split()]).returncode:
        sys.exit(status)
