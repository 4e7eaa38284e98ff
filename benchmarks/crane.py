"""What planning for a real crane saves over planning for a flat one, both timed on the real one.

The flat crane is the nearest that has no hoist, no slower load and no overlap of the axes: its
handling takes in the hoisting of a relocation at the block's usual height.
"""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from benchmarks.public import lee_sample
from benchmarks.quality import SAMPLE_NIGHT
from benchmarks.tuning import REAL_CRANE
from pipeline.search.appraisal import judge_day
from pipeline.search.shared.crane_times import crane_times
from pipeline.search.warmup import compile_kernels
from pipeline.yard.replay import block_after, replay
from yardplan import Block, Plan, Settings, plan_block, read_blocks

MEASURES = ("yards", "nights", "lee")
HOUSEKEEPING_MINUTES = 120


class Comparison(NamedTuple):
    """The real crane's seconds for one block's day, planned both ways."""

    block: str
    for_flat: float
    for_real: float
    # Of a day without housekeeping.
    bound: float | None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=1)
    parser.add_argument("--only", nargs="+", choices=MEASURES, default=MEASURES)
    parser.add_argument("--yards", nargs="+", type=Path, default=[SAMPLE_NIGHT], metavar="SNAPSHOT")
    parser.add_argument(
        "--config", type=Path, help="with your crane, in place of the example in docs/crane-time.md"
    )
    arguments = parser.parse_args()
    compile_kernels(print)
    for measure in arguments.only:
        print(f"{measure}:", flush=True)
        snapshots = lee_sample().values() if measure == "lee" else arguments.yards
        minutes = HOUSEKEEPING_MINUTES if measure == "nights" else 0
        cases = []
        for snapshot in snapshots:
            for block, read in read_blocks(snapshot, config=arguments.config):
                crane = read.crane if arguments.config else REAL_CRANE
                limits = replace(read, time_limit=arguments.time_limit, housekeeping=minutes)
                cases.append((block, replace(limits, crane=crane)))
        report([case for case in cases if case[0].retrievals])


def report(cases: list[tuple[Block, Settings]]) -> None:
    print(f"  {'block':18}{'for flat':>10}{'for real':>10}{'ratio':>8}{'above bound':>13}")
    ratios = []
    with ProcessPoolExecutor(os.cpu_count(), get_context("spawn")) as pool:
        for block, for_flat, for_real, bound in pool.map(compare, *zip(*cases, strict=True)):
            ratios.append(for_real / for_flat)
            gap = f"{for_real / bound - 1:.1%}" if bound else "-"
            print(f"  {block:18}{for_flat:10,.0f}{for_real:10,.0f}{ratios[-1]:8.3f}{gap:>13}")
    print(f"  mean {fmean(ratios):.4f}, worst {max(ratios):.4f}", flush=True)


def compare(block: Block, settings: Settings) -> Comparison:
    handling = crane_times(block, settings).usual_handling / 1000
    level = replace(settings.crane, handling_seconds=handling, hoist_seconds=0)
    flat = replace(level, loaded_gantry_seconds=None, axes="in-turn")
    for_flat, for_real = (
        plan_block(block, replace(settings, crane=c)) for c in (flat, settings.crane)
    )
    days = (day_seconds(block, settings, found.plan) for found in (for_flat, for_real))
    bound = None if settings.housekeeping else for_real.crane_seconds_lower_bound
    return Comparison(block.name, next(days), next(days), bound)


def day_seconds(block: Block, settings: Settings, plan: Plan) -> float:
    """The plan's time, or with housekeeping the expected day after as much of that as fits."""
    timed = replay(block, [step.move for step in plan.steps], settings)
    if not settings.housekeeping:
        return timed.crane_seconds
    housekeeping = timed.steps[: plan.housekeeping_moves]
    made = [step for step in housekeeping if step.end_seconds <= 60 * settings.housekeeping]
    return judge_day(block_after(block, made, settings), settings).seconds


if __name__ == "__main__":
    main()
