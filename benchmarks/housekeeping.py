"""What a night's housekeeping saves the day, how well it sorts a bay, and the memory it takes."""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean

from benchmarks.public import Row, instances, planned, published, read_table
from pipeline.planfiles.writing import write_plan
from pipeline.search.warmup import compile_kernels
from testbed.yards import random_block, working_block
from yardplan import Block, Layout, Settings, make_block, plan_block, read_blocks

MEASURES = ("days", "sorting", "memory")
# The pre-marshalling sets give their tier limit in their paper, and not in their files.
SORTING_TIERS = 7
SORTING = ("--housekeeping", 600, "--arrivals", "in-order", "--objective", "moves")
GENERATED_NIGHTS = (
    Settings(housekeeping=120),
    Settings(housekeeping=240),
    Settings(housekeeping=120, relocations="bay"),
    Settings(housekeeping=240, off_slot=0.2, no_show=0.1),
)


@dataclass(frozen=True)
class Night:
    block: Block
    settings: Settings
    snapshot: Path | None = None
    # The day's crane seconds that another program reached.
    reference: float | None = None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=1)
    parser.add_argument("--only", nargs="+", choices=MEASURES, default=MEASURES)
    parser.add_argument(
        "--nights",
        type=Path,
        metavar="CSV",
        help="in place of generated yards: the columns snapshot, block, minutes, off_slot, "
        "no_show, relocations and, if wanted, reference_day_seconds",
    )
    parser.add_argument("--yards", type=Path, metavar="DIR", help="the folder of those snapshots")
    parser.add_argument(
        "--judge",
        type=Path,
        metavar="SCRIPT",
        help="simulates their days in yardplan's place. It is given SNAPSHOT BLOCK [PLAN] "
        "--off-slot P --no-show P [--same-bay], and prints JSON with day_seconds, "
        "day_relocations and housekeeping_seconds",
    )
    arguments = parser.parse_args()
    if arguments.judge and not arguments.nights:
        parser.error("--judge needs --nights")
    compile_kernels(print)
    for measure in arguments.only:
        print(f"{measure}:", flush=True)
        if measure == "days":
            days(_nights(arguments.nights, arguments.yards), arguments.judge, arguments.time_limit)
        else:
            {"sorting": sorting, "memory": memory}[measure](arguments.time_limit)


def _nights(table: Path | None, folder: Path | None) -> list[Night]:
    if table is None:
        # With a spare tier, so that each bay can be emptied by itself.
        yards = map(working_block, range(3))
        blocks = [make_block(yard.name, yard.stacks, Layout(max_tiers=6)) for yard in yards]
        return [Night(block, settings) for block in blocks for settings in GENERATED_NIGHTS]
    return [
        _listed_night(row, (folder or table.parent) / row["snapshot"]) for row in read_table(table)
    ]


def _listed_night(row: Row, snapshot: Path) -> Night:
    ((block, settings),) = read_blocks(snapshot, block=row["block"])
    settings = replace(
        settings,
        housekeeping=float(row["minutes"]),
        off_slot=float(row["off_slot"]),
        no_show=float(row["no_show"]),
        relocations=row["relocations"],
    )
    return Night(block, settings, snapshot, float(row.get("reference_day_seconds") or 0) or None)


def days(nights: list[Night], judge: Path | None, time_limit: float) -> None:
    print(
        f"  {'block':10}{'min':>4}{'off':>5}{'absent':>7} {'within':6}{'moves':>6}{'night s':>9}"
        f"{'day before':>11}{'after':>8}{'saved':>7}{'relocations':>15}{'of ref.':>8}{'error':>7}"
    )
    results = []
    with ProcessPoolExecutor(os.cpu_count(), get_context("spawn")) as pool:
        outcomes = pool.map(partial(_planned_night, judge, time_limit), nights)
        for night, result in zip(nights, outcomes, strict=True):
            print(_line(night, result), flush=True)
            results.append(result)
    print(f"  the day is shorter by {fmean(1 - r['after'] / r['before'] for r in results):.1%}")
    if ratios := [result["ratio"] for result in results if result["ratio"]]:
        print(f"  against the reference: mean {fmean(ratios):.4f}, worst {max(ratios):.4f}")
    if judge:
        worst = max(abs(result["error"]) for result in results)
        print(f"  expected_day_seconds is within {worst:.2%} of the judge's figure")


def _line(night: Night, result: Row) -> str:
    settings, before, after = night.settings, result["before"], result["after"]
    ratio = f"{result['ratio']:.3f}" if result["ratio"] else "-"
    error = "-" if result["error"] is None else f"{result['error']:+.1%}"
    return (
        f"  {night.block.name:10}{settings.housekeeping:4g}{settings.off_slot:5g}"
        f"{settings.no_show:7g} {settings.relocations:6}{result['moves']:6}{result['night']:9,.0f}"
        f"{before:11,.0f}{after:8,.0f}{1 - after / before:7.1%}"
        f"{result['dug_before']:6.1f} to{result['dug_after']:6.1f}{ratio:>8}{error:>7}"
    )


def _planned_night(judge: Path | None, time_limit: float, night: Night) -> Row:
    solution = plan_block(night.block, replace(night.settings, time_limit=time_limit))
    before, after = solution.expected_day_seconds_without, solution.expected_day_seconds
    dug = solution.expected_day_relocations_without, solution.expected_day_relocations
    assert after is not None, f"{night.block.name} has no expected day"
    seconds, error = solution.plan.housekeeping_seconds, None
    if judge:
        with tempfile.TemporaryDirectory() as folder:
            write_plan(plan := Path(folder, "plan.csv"), night.block, solution.plan)
            without, judged = _judged(judge, night), _judged(judge, night, plan)
        seconds, error = judged["housekeeping_seconds"], after / judged["day_seconds"] - 1
        before, after = without["day_seconds"], judged["day_seconds"]
        dug = without["day_relocations"], judged["day_relocations"]
    assert seconds <= 60 * night.settings.housekeeping + 0.05, "the night is too long"
    return {
        "moves": solution.housekeeping_moves,
        "night": seconds,
        "before": before,
        "after": after,
        "dug_before": dug[0],
        "dug_after": dug[1],
        "ratio": night.reference and after / night.reference,
        "error": error,
    }


def _judged(judge: Path, night: Night, *plan: Path) -> Row:
    settings = night.settings
    command: list[object] = [sys.executable, judge, night.snapshot, night.block.name, *plan]
    command += ["--off-slot", settings.off_slot, "--no-show", settings.no_show]
    command += ["--same-bay"] * (settings.relocations == "bay")
    done = subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, check=True)
    return dict(json.loads(done.stdout))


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
        f"  30 bays, {block.containers:,} containers, a night of {solution.housekeeping_moves} "
        f"moves: {megabytes:.0f} MB at the peak"
    )


if __name__ == "__main__":
    main()
