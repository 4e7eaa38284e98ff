"""`Shift` against the plain rule, the whole chain with housekeeping, and a truck out of turn."""

import argparse
import importlib
import random
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from statistics import fmean, median

import numpy as np

from benchmarks.public import read_table
from pipeline.search.day.expected import draw_trucks, expected_day
from pipeline.shift.serving import Shift
from pipeline.yard.replay import block_after
from testbed.cli import Yardplan
from yardplan import Block, Settings, Step, plan_block, read_blocks

EXAMPLE = Path(__file__).parents[1] / "examples" / "night"
OFF_SLOT, NO_SHOW, KNOWN_AHEAD, SEED = 0.1, 0.05, 2, 1
MEASURES = ("chain", "replan")


class OwnDays:
    """Days that yardplan draws, and its own plain rule."""

    def __init__(self, block: Block, settings: Settings, days: int) -> None:
        self.block, self.settings, names = block, settings, [unit.name for unit in block]
        self.orders = [
            [names[number] for number in order[:count]]
            for trucks, counts in draw_trucks(block, settings, days, np.random.default_rng(SEED))
            for order, count in zip(trucks, counts, strict=True)
        ]

    def plain_seconds(self, night: tuple[Step, ...]) -> float:
        block, chance = block_after(self.block, night, self.settings), np.random.default_rng(SEED)
        return expected_day(block, self.settings, len(self.orders), chance).seconds


class JudgedDays:
    """The same from a script that shares no code with yardplan."""

    def __init__(self, script: Path, snapshot: Path, name: str, days: int) -> None:
        sys.path.insert(0, str(script.parent))
        sys.dont_write_bytecode = True
        self.judge, self.snapshot, self.name = importlib.import_module(script.stem), snapshot, name
        yard, chance = self.judge.read_yard(snapshot, name), random.Random(SEED)
        self.orders = [self.judge.arrivals(yard, chance, OFF_SLOT, NO_SHOW) for _ in range(days)]

    def plain_seconds(self, night: tuple[Step, ...]) -> float:
        yard = self.judge.read_yard(self.snapshot, self.name)
        lengths = {bay: yard.length[pile[0]] for (bay, _), pile in sorted(yard.stacks.items())}
        for step in night:
            yard.stacks[step.target].append(yard.stacks[step.source].pop())
        return fmean(self.judge.serve(yard, lengths, order)[0] for order in self.orders)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("snapshots", type=Path, nargs="*", default=[EXAMPLE])
    parser.add_argument(
        "--judge",
        type=Path,
        metavar="SCRIPT",
        help="draws the days and runs the plain rule in yardplan's place, with the functions "
        "read_yard, arrivals and serve",
    )
    parser.add_argument("--days", type=int, default=6)
    parser.add_argument("--housekeeping", type=float, default=120, help="minutes; 0 for no night")
    parser.add_argument("--time-limit", type=float, default=0.5)
    parser.add_argument("--replan", nargs="+", metavar="BLOCK", help="default: every block")
    parser.add_argument("--only", nargs="+", choices=MEASURES, default=MEASURES)
    arguments = parser.parse_args()
    for path in arguments.snapshots:
        for block, settings in read_blocks(path, off_slot=OFF_SLOT, no_show=NO_SHOW):
            limit, judge = arguments.time_limit, arguments.judge
            if "chain" in arguments.only:
                settings = replace(settings, housekeeping=arguments.housekeeping, time_limit=limit)
                if judge:
                    chain(block, settings, JudgedDays(judge, path, block.name, arguments.days))
                else:
                    chain(block, settings, OwnDays(block, settings, arguments.days))
            if "replan" in arguments.only and block.name in (arguments.replan or [block.name]):
                truck_out_of_turn(path.resolve(), block.name, limit)


def chain(block: Block, settings: Settings, days: OwnDays | JudgedDays) -> None:
    waits: list[float] = []
    as_it_stands = days.plain_seconds(())
    figures = {"with Shift": fmean(serve(Shift(block, settings), o, waits) for o in days.orders)}
    if settings.housekeeping:
        plan = plan_block(block, settings).plan
        figures["after housekeeping"] = days.plain_seconds(plan.steps[: plan.housekeeping_moves])
        figures["after housekeeping with Shift"] = fmean(
            serve(Shift(block, settings, after=plan), order, waits) for order in days.orders
        )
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
        (plan,) = Path(folder).glob("*.csv")
        leaving = [row["container"] for row in read_table(plan) if not row["to_bay"]]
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
