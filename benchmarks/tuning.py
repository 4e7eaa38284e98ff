"""Scores the search on generated yards. Tune on these, and keep the public instances for judging.

Run it before and after a change. The spread between seeds shows what is only noise.
"""

import argparse
from dataclasses import replace
from statistics import fmean

from testbed.yards import level_bay, random_block, working_block
from yardplan import Block, Crane, Settings, plan_block

_FAST_CRANE = Settings(crane=Crane(handling_seconds=30))
# The worked example of docs/crane-time.md.
REAL_CRANE = Crane(
    trolley_seconds=2.4,
    gantry_seconds=1.44,
    loaded_gantry_seconds=2.17,
    gantry_start_seconds=12,
    hoist_seconds=8.4,
    handling_seconds=38,
    axes="together",
)


def yards() -> dict[str, tuple[list[Block], Settings]]:
    shapes = [(2, 6), (2, 8), (4, 6), (4, 8), (6, 6), (8, 6)]
    blocks = [random_block("B", bays, 16, tiers, 12 * bays * tiers, bays) for bays, tiers in shapes]
    level = [(6, 5), (8, 5), (10, 5), (6, 6), (10, 6), (6, 10), (10, 10)]
    working = [working_block(seed) for seed in range(5)]
    return {
        "block": (blocks, _FAST_CRANE),
        "bay": (blocks, replace(_FAST_CRANE, relocations="bay")),
        "working": (working, Settings()),
        "short-night": (working, Settings(housekeeping=120)),
        "long-night": (working, Settings(housekeeping=240, off_slot=0.2, no_show=0.1)),
        "real-block": (blocks, Settings(crane=REAL_CRANE)),
        "real-working": (working, Settings(crane=REAL_CRANE)),
        "real-night": (working, Settings(crane=REAL_CRANE, housekeeping=120)),
        "moves": (
            [level_bay(rows, height, seed) for rows, height in level for seed in range(3)],
            Settings(objective="moves"),
        ),
    }


def main() -> None:
    sets = yards()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=sets, default=sets)
    parser.add_argument("--time-limit", type=float, default=0.5)
    parser.add_argument("--seeds", type=int, default=2)
    arguments = parser.parse_args()
    for name in arguments.only:
        blocks, settings = sets[name]
        limited = replace(settings, time_limit=arguments.time_limit)
        scores = [score(blocks, replace(limited, seed=seed)) for seed in range(arguments.seeds)]
        of = "the day without housekeeping" if settings.housekeeping else "the baseline"
        print(f"{name:12}", *(f"{value:.2%}" for value in scores), "of", of, flush=True)


def score(blocks: list[Block], settings: Settings) -> float:
    solutions = [plan_block(block, settings) for block in blocks]
    if settings.housekeeping:
        return fmean(
            (found.expected_day_seconds or 0) / (found.expected_day_seconds_without or 1)
            for found in solutions
        )
    if settings.objective == "moves":
        return fmean(found.plan.moves / found.baseline_moves for found in solutions)
    return fmean(found.plan.crane_seconds / found.baseline_crane_seconds for found in solutions)


if __name__ == "__main__":
    main()
