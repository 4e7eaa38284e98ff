"""How well `calibrate` finds a crane from one day, and what planning with that crane saves.

The day is planned with the default crane and worked by a true one, whose history is fitted. The
blocks are then planned again with the fitted crane, and with the true one, and every plan is timed
on the true one. Iterations are fixed, so the figures do not depend on the machine.
"""

import argparse
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from benchmarks.quality import SAMPLE_NIGHT
from pipeline.actuals.calibration import calibrate
from pipeline.actuals.moves import cycles, in_order
from testbed.histories import random_crane, timed_on, worked
from yardplan import Block, Crane, Plan, Settings, plan_block, read_blocks

Planned = list[tuple[Block, Settings, Plan]]


class Outcome(NamedTuple):
    """In percent: each crane's mean error in a move's time, and crane time saved on the default."""

    default_error: float
    fitted_error: float
    fitted_saving: float
    true_saving: float


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--snapshot", type=Path, default=SAMPLE_NIGHT)
    parser.add_argument("--cranes", type=int, default=10, help="how many true cranes to try")
    parser.add_argument("--iterations", type=int, default=10_000)
    arguments = parser.parse_args()
    blocks = [
        (block, Settings(iterations=arguments.iterations))
        for block, _ in read_blocks(arguments.snapshot)
    ]
    default, outcomes = plan_with(Crane(), blocks), []
    print(f"{sum(plan.moves for *_, plan in default)} moves in {len(blocks)} blocks")
    print(f"{'crane':14}" + "".join(f"{name:>15}" for name in Outcome._fields))
    for seed in range(arguments.cranes):
        true = random_crane(seed)
        outcomes.append(measure(true, default, seed))
        show(f"{seed} {true.axes}", outcomes[-1])
    columns = list(zip(*outcomes, strict=True))
    show("mean", map(fmean, columns))
    show("least", map(min, columns))
    show("most", map(max, columns))


def plan_with(crane: Crane, blocks: list[tuple[Block, Settings]]) -> Planned:
    return [(b, s, plan_block(b, replace(s, crane=crane)).plan) for b, s in blocks]


def measure(true: Crane, default: Planned, seed: int) -> Outcome:
    blocks = [(block, settings) for block, settings, _ in default]
    moves = [move for block, _, plan in default for move in worked(block, plan, true, seed)]
    fitted = calibrate(moves, blocks).crane
    made = [cycle for block, _ in blocks for cycle in cycles(in_order(moves, block), block, true)]

    def error(crane: Crane) -> float:
        return 100 * fmean(abs(c.seconds_on(crane) / c.seconds_on(true) - 1) for c in made)

    def seconds(plans: Planned) -> float:
        return sum(timed_on(true, *planned).crane_seconds for planned in plans)

    def saving(crane: Crane) -> float:
        return 100 * (1 - seconds(plan_with(crane, blocks)) / seconds(default))

    return Outcome(error(Crane()), error(fitted), saving(fitted), saving(true))


def show(name: str, outcome: Iterable[float]) -> None:
    print(f"{name:14}" + "".join(f"{figure:14.1f}%" for figure in outcome), flush=True)


if __name__ == "__main__":
    main()
