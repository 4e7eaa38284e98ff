"""Writes the sample week: `python -m examples.make_week [FOLDER]`. Every truck is made up."""

import sys
from pathlib import Path

from testbed.traffic import generate_week

if __name__ == "__main__":
    generate_week().write(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("week"))
