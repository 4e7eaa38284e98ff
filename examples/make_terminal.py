"""Writes the sample terminal: `python -m examples.make_terminal [FOLDER]`. It is all made up."""

import sys
from pathlib import Path

from testbed.terminal import generate_terminal

if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("terminal")
    generate_terminal(bays=12, days=2, busy=0.8).write(folder)
