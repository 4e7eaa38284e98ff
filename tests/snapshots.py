"""The smallest snapshots that give a queue something to do."""

import os
import time
from pathlib import Path

HOUR, DAY = 3_600, 86_400

# Two bays, each with one container in the way: four retrievals and two relocations.
_UNITS = (("A", 1, 1, 1, 1), ("B", 1, 1, 2, 3), ("C", 2, 2, 1, 2), ("D", 2, 2, 2, 4))
MOVES = 6


def snapshot(*blocks: str) -> str:
    lines = [",".join(map(str, (b, b + unit, *rest))) for b in blocks for unit, *rest in _UNITS]
    return "\n".join(["block,container,bay,row,tier,priority", *lines, ""])


def unit_list(block: str) -> str:
    """The snapshot without its order, which `work_list` has."""
    return "".join(line.rpartition(",")[0] + "\n" for line in snapshot(block).splitlines())


def work_list(block: str) -> str:
    return "container,priority\n" + "".join(f"{block}{unit[0]},{unit[-1]}\n" for unit in _UNITS)


def drop(path: Path, text: str, age: float = HOUR) -> Path:
    """Write a file as if that had been done `age` seconds ago."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    os.utime(path, (time.time() - age,) * 2)
    return path
