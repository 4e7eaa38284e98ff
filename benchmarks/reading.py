"""Time and memory to read a large snapshot, at its full size and at a tenth of it."""

import argparse
import random
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime, timedelta
from itertools import count, islice, product
from multiprocessing import get_context
from pathlib import Path

from pipeline.reading.snapshots import read_night

BAYS, ROWS, TIERS = 40, 6, 5
FORMS = ("clean CSV", "departure times", "unit list and work list")

Unit = tuple[str, int, int, int, str, int | None]


def units(containers: int) -> list[Unit]:
    """Full blocks in no order, with four in ten due to leave."""
    chance = random.Random(1)
    slots = (
        (f"B{block}", 2 * bay + 2, row + 1, tier + 1)
        for block in count(1)
        for bay, row, tier in product(range(BAYS), range(ROWS), range(TIERS))
    )
    yard: list[Unit] = [
        (*slot, f"XAAU{number:07}", number + 1 if chance.random() < 0.4 else None)
        for number, slot in enumerate(islice(slots, containers))
    ]
    chance.shuffle(yard)
    return yard


def snapshot_lines(form: str, yard: list[Unit]) -> Iterator[str]:
    if form == "unit list and work list":
        yield "Unit Nbr,Type ISO,Position,Frght Kind,Reqs Power"
        for block, bay, row, tier, name, _ in yard:
            yield f"{name},45G1,Y-T1-{block}{bay:02}{'ABCDEF'[row - 1]}{tier:02},FCL,N"
        return
    yield f"block,bay,row,tier,container,{'priority' if form == 'clean CSV' else 'ETD'},length"
    for block, bay, row, tier, name, priority in yard:
        order = str(priority or "")
        if priority and form == "departure times":
            order = f"{datetime(2027, 3, 13) + timedelta(seconds=priority):%d.%m.%Y %H:%M:%S}"
        yield f"{block},{bay},{row},{tier},{name},{order},40"


def write(folder: Path, form: str, containers: int) -> None:
    yard = units(containers)
    (folder / "yard.csv").write_text("\n".join(snapshot_lines(form, yard)) + "\n")
    if form == "unit list and work list":
        listed = (f"{name},{priority}\n" for *_, name, priority in yard if priority)
        (folder / "yard_worklist.csv").write_text("Container No.,Sequence\n" + "".join(listed))


def measure(folder: Path) -> tuple[int, float, float]:
    """The containers read, the CPU seconds taken, and this process's peak megabytes."""
    start = time.process_time()
    night = read_night([folder])
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return sum(read.block.containers for read in night.blocks), seconds, megabytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--containers", type=int, default=500_000)
    full = parser.parse_args().containers
    print(f"{'form':24} {'containers':>10} {'CPU s':>8} {'µs each':>8} {'peak MB':>8}")
    # A process for each step, so that a peak of memory belongs to that step alone.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for form, containers in product(FORMS, (full // 10, full)):
            with tempfile.TemporaryDirectory() as folder:
                pool.submit(write, Path(folder), form, containers).result()
                read, seconds, peak = pool.submit(measure, Path(folder)).result()
            if read != containers:
                sys.exit(f"{form}: read {read:,} of {containers:,} containers")
            print(f"{form:24} {read:10,} {seconds:8.2f} {1e6 * seconds / read:8.1f} {peak:8.0f}")


if __name__ == "__main__":
    main()
