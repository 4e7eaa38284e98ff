"""`Shift` against the plain rule, with and without housekeeping, and a truck out of turn."""

import argparse
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from statistics import fmean, median

import numpy as np

from benchmarks.public import read_table
from pipeline.dispatch.shift import after_housekeeping
from pipeline.search.day.expected import draw_trucks, expected_day
from testbed.cli import Yardplan
from yardplan import Block, Plan, Settings, Shift, plan_block, read_blocks

EXAMPLE = Path(__file__).parents[1] / "examples" / "night"
OFF_SLOT, NO_SHOW, KNOWN_AHEAD, SEED = 0.1, 0.05, 2, 1
MEASURES = ("chain", "replan")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("snapshots", type=Path, nargs="*", default=[EXAMPLE])
    parser.add_argument("--days", type=int, default=6)
    parser.add_argument("--housekeeping", type=float, default=120, help="minutes; 0 for no night")
    parser.add_argument("--time-limit", type=float, default=0.5)
    parser.add_argument("--replan", nargs="+", metavar="BLOCK", help="default: every block")
    parser.add_argument("--only", nargs="+", choices=MEASURES, default=MEASURES)
    arguments = parser.parse_args()
    for path in arguments.snapshots:
        for block, settings in read_blocks(path, off_slot=OFF_SLOT, no_show=NO_SHOW):
            limit = arguments.time_limit
            if "chain" in arguments.only:
                settings = replace(settings, housekeeping=arguments.housekeeping, time_limit=limit)
                chain(block, settings, arguments.days)
            if "replan" in arguments.only and block.name in (arguments.replan or [block.name]):
                truck_out_of_turn(path.resolve(), block.name, limit)


def chain(block: Block, settings: Settings, days: int) -> None:
    """The same drawn days, served four ways."""
    names, calls = [unit.name for unit in block], list[float]()
    orders = [
        [names[number] for number in order[:count]]
        for trucks, counts in draw_trucks(block, settings, days, np.random.default_rng(SEED))
        for order, count in zip(trucks, counts, strict=True)
    ]

    def by_the_plain_rule(night: Plan | None) -> float:
        morning = after_housekeeping(block, settings, night)
        return expected_day(morning, settings, days, np.random.default_rng(SEED)).seconds

    def by_shift(night: Plan | None) -> float:
        return fmean(serve(Shift(block, settings, after=night), order, calls) for order in orders)

    as_it_stands, figures = by_the_plain_rule(None), {"with Shift": by_shift(None)}
    if settings.housekeeping:
        plan = plan_block(block, settings).plan
        figures["after housekeeping"] = by_the_plain_rule(plan)
        figures["after housekeeping with Shift"] = by_shift(plan)
    print(f"{block.name}: the day as it stands {as_it_stands:,.0f} s")
    for name, seconds in figures.items():
        print(f"  {name}: {seconds:,.0f} s, {seconds / as_it_stands:.3f}")
    print(
        f"  a truck: median {1000 * median(calls):.0f} ms, longest {1000 * max(calls):.0f} ms",
        flush=True,
    )


def serve(shift: Shift, order: list[str], calls: list[float]) -> float:
    for turn, container in enumerate(order, 1):
        began = time.perf_counter()
        shift.serve(container, then=order[turn : turn + KNOWN_AHEAD])
        calls.append(time.perf_counter() - began)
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
