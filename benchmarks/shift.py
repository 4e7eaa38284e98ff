"""`Shift` against the plain rule, the whole chain with housekeeping, and one replan.

The days are drawn, and the plain rule is run, by a judge that shares no code with the product.
"""

import argparse
import csv
import importlib
import random
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from statistics import fmean, median
from typing import Any

from benchmarks.public import shared
from pipeline.shift.serving import Shift
from testbed.cli import Yardplan
from yardplan import Block, Plan, Settings, plan_block, read_blocks

YARDS = ("night.csv", "import_block.csv")
OFF_SLOT, NO_SHOW, KNOWN_AHEAD = 0.1, 0.05, 2
MEASURES = ("chain", "replan")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--judge", type=Path, help="default: the shared folder's simulate_day.py")
    parser.add_argument("--days", type=int, default=6)
    parser.add_argument("--housekeeping", type=float, default=120, help="minutes; 0 for no night")
    parser.add_argument("--time-limit", type=float, default=0.5)
    parser.add_argument("--only", nargs="+", choices=MEASURES, default=MEASURES)
    arguments = parser.parse_args()
    if "chain" in arguments.only:
        judge = load_judge(arguments.judge or shared() / "simulate_day.py")
        for yard in YARDS:
            path = shared() / "yards" / yard
            for block, settings in read_blocks(path, off_slot=OFF_SLOT, no_show=NO_SHOW):
                settings = replace(
                    settings, housekeeping=arguments.housekeeping, time_limit=arguments.time_limit
                )
                chain(judge, path, block, settings, arguments.days)
    if "replan" in arguments.only:
        for yard, name in zip(YARDS, ("1B", "IM"), strict=True):
            truck_out_of_turn(shared() / "yards" / yard, name, arguments.time_limit)


def load_judge(path: Path) -> Any:
    sys.path.insert(0, str(path.parent))
    sys.dont_write_bytecode = True
    return importlib.import_module(path.stem)


def chain(judge: Any, path: Path, block: Block, settings: Settings, days: int) -> None:
    yard, chance = judge.read_yard(path, block.name), random.Random(1)
    lengths = {bay: yard.length[pile[0]] for (bay, _), pile in sorted(yard.stacks.items())}
    orders = [judge.arrivals(yard, chance, OFF_SLOT, NO_SHOW) for _ in range(days)]
    waits: list[float] = []

    def plain() -> float:
        return fmean(judge.serve(yard, lengths, order)[0] for order in orders)

    def served(night: Plan | None) -> float:
        return fmean(serve(Shift(block, settings, after=night), order, waits) for order in orders)

    as_it_stands = plain()
    figures = {"with Shift": served(None)}
    if settings.housekeeping:
        plan = plan_block(block, settings).plan
        for step in plan.steps[: plan.housekeeping_moves]:
            yard.stacks[step.target].append(yard.stacks[step.source].pop())
        figures |= {"after housekeeping": plain(), "after housekeeping with Shift": served(plan)}
    print(f"{block.name}: the day as it stands {as_it_stands:,.0f} s")
    for name, seconds in figures.items():
        print(f"  {name}: {seconds:,.0f} s, {seconds / as_it_stands:.3f}")
    print(
        f"  a truck: median {1000 * median(waits):.0f} ms, longest {1000 * max(waits):.0f} ms",
        flush=True,
    )


def serve(shift: Shift, order: list[str], waits: list[float]) -> float:
    for turn, container in enumerate(order, 1):
        began = time.perf_counter()
        shift.serve(container, then=order[turn : turn + KNOWN_AHEAD])
        waits.append(time.perf_counter() - began)
    return shift.crane_seconds


def truck_out_of_turn(path: Path, name: str, time_limit: float) -> None:
    """After 40 moves, the truck of the tenth-last retrieval is here."""
    with tempfile.TemporaryDirectory() as folder:
        yardplan = Yardplan(Path(folder))
        yardplan.use(database=f"sqlite:///{folder}/yardplan.db")
        run = yardplan.json("plan", path, "--block", name, "--time-limit", time_limit, "--out", ".")
        with Path(folder, f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
            leaving = [row["container"] for row in csv.DictReader(file) if not row["to_bay"]]
        began = time.perf_counter()
        new = yardplan.json("replan", run["run"], name, "--done", 40, "--next", leaving[-10])
        print(
            f"replan of {name}: {new['extra_crane_seconds']:+,.0f} s of crane time, "
            f"{new['moves_changed']} of {new['blocks'][0]['moves']} moves changed, "
            f"answered in {time.perf_counter() - began:.1f} s",
            flush=True,
        )


if __name__ == "__main__":
    main()
