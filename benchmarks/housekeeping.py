"""What housekeeping saves the day, how well it sorts a bay, and the memory it takes."""

import argparse
import os
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean
from typing import Any

from benchmarks.public import instances, planned, published
from pipeline.search.warmup import compile_kernels
from testbed.yards import random_block, working_block
from yardplan import Block, Layout, Settings, make_block, plan_block, read_blocks

MEASURES = ("days", "sorting", "memory")
# The pre-marshalling sets give their tier limit in their paper, and not in their files.
SORTING_TIERS = 7
SORTING = ("--housekeeping", 600, "--arrivals", "in-order", "--objective", "moves")
CASES: tuple[dict[str, Any], ...] = (
    {"housekeeping": 120},
    {"housekeeping": 240},
    {"housekeeping": 120, "relocations": "bay"},
    {"housekeeping": 240, "off_slot": 0.2, "no_show": 0.1},
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=1)
    parser.add_argument("--only", nargs="+", choices=MEASURES, default=MEASURES)
    parser.add_argument(
        "--yards", nargs="+", type=Path, metavar="SNAPSHOT", help="in place of generated ones"
    )
    arguments = parser.parse_args()
    compile_kernels(print)
    for measure in arguments.only:
        print(f"{measure}:", flush=True)
        if measure == "days":
            days(_blocks(arguments.yards), arguments.time_limit)
        else:
            {"sorting": sorting, "memory": memory}[measure](arguments.time_limit)


def _blocks(snapshots: list[Path] | None) -> list[tuple[Block, Settings]]:
    if snapshots:
        return [case for path in snapshots for case in read_blocks(path) if case[0].retrievals]
    # With a spare tier, so that each bay can be emptied by itself.
    yards = map(working_block, range(3))
    return [(make_block(yard.name, yard.stacks, Layout(max_tiers=6)), Settings()) for yard in yards]


def days(blocks: list[tuple[Block, Settings]], time_limit: float) -> None:
    print(
        f"  {'block':10}{'min':>4}{'off':>5}{'absent':>7} {'within':6}{'moves':>6}{'seconds':>9}"
        f"{'day before':>11}{'after':>8}{'saved':>7}{'relocations':>15}"
    )
    cases = [
        (block, replace(settings, time_limit=time_limit, **case))
        for block, settings in blocks
        for case in CASES
    ]
    savings = []
    with ProcessPoolExecutor(os.cpu_count(), get_context("spawn")) as pool:
        for saved, line in pool.map(_planned, *zip(*cases, strict=True)):
            print(line, flush=True)
            savings.append(saved)
    print(f"  the day is shorter by {fmean(savings):.1%}")


def _planned(block: Block, settings: Settings) -> tuple[float, str]:
    """The share of the day that housekeeping saves, and its line of the table."""
    found = plan_block(block, settings)
    before, after = found.expected_day_seconds_without, found.expected_day_seconds
    assert before and after, f"{block.name} has no expected day"
    saved = 1 - after / before
    return saved, (
        f"  {block.name:10}{settings.housekeeping:4g}{settings.off_slot:5g}{settings.no_show:7g}"
        f" {settings.relocations:6}{found.housekeeping_moves:6}{found.housekeeping_seconds:9,.0f}"
        f"{before:11,.0f}{after:8,.0f}{saved:7.1%}"
        f"{found.expected_day_relocations_without:6.1f} to{found.expected_day_relocations:6.1f}"
    )


def sorting(time_limit: float) -> None:
    """A bay is sorted when its day has no relocation."""
    optima = {name: int(row["optimal_moves"]) for name, row in published("premarshalling").items()}
    ours = planned(instances("premarshalling"), time_limit, *SORTING, max_tiers=SORTING_TIERS)
    moves = {name: block["housekeeping_moves"] for name, block in ours.items()}
    unsorted = [name for name in optima if ours[name]["relocations"] > moves[name]]
    print(f"  sorted: {len(optima) - len(unsorted)} of {len(optima)}", *unsorted)
    done = [name for name in optima if name not in unsorted]
    for size in [*dict.fromkeys(name.partition("_")[0] for name in done), ""]:
        names = [name for name in done if name.startswith(size)]
        made, fewest = (sum(counts[name] for name in names) for counts in (moves, optima))
        reached = sum(moves[name] == optima[name] for name in names)
        print(
            f"  {size or 'in all'}: {made:,} moves against {fewest:,}, "
            f"or {made / max(fewest, 1):.4f}; optimal on {reached} of {len(names)}",
            flush=True,
        )


def memory(time_limit: float) -> None:
    # A new process, since a peak of memory never falls.
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        print(pool.submit(_peak, time_limit).result())


def _peak(time_limit: float) -> str:
    block = random_block("B", bays=30, rows=16, tiers=6, containers=2160, seed=30)
    solution = plan_block(block, Settings(housekeeping=480, time_limit=time_limit))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return (
        f"  30 bays, {block.containers:,} containers, housekeeping: {solution.housekeeping_moves} "
        f"moves: {megabytes:.0f} MB at the peak"
    )


if __name__ == "__main__":
    main()
