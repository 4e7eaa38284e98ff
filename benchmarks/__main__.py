"""Runs every benchmark that needs neither root nor another project's program, one at a time."""

import subprocess
import sys

NAMES = ("paper", "quality", "speed", "curve", "reading", "scale", "soak", "reporting")

for name in NAMES:
    print(f"\n== {name}", flush=True)
    if status := subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode:
        sys.exit(status)
