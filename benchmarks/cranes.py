"""Makespans for several cranes: of the public blocks to publish, or of generated ones to tune on.

The cranes are the default one, on rails that go on beyond the block unless --run-off-bays says
less. Public plans are made by the command, and their files verified.
"""

import argparse
import csv
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from benchmarks.public import AN_HOUR, Row, instances
from pipeline.planfiles.verification import verify_plan
from pipeline.reading.parsed import ReadOptions
from pipeline.reading.snapshots import read_night
from testbed.cli import Yardplan
from testbed.yards import random_block, working_block
from yardplan import Settings, plan_block

_GAP = 2
# A shorter block has little room for a second crane.
_FEWEST_BAYS = 4
_COLUMNS = ("cranes", "makespan_seconds", "makespan_seconds_lower_bound", "crane_seconds", "moves")


def public_files(every: bool) -> dict[str, Path]:
    """Unless `every` is asked for: Lee's first block of each kind, and Shin's random ones."""
    lee, shin = instances("lee"), instances("shin")
    return {
        name: path
        for name, path in (lee | shin).items()
        if int(name[1:3]) >= _FEWEST_BAYS
        and (every or (name.endswith("_001") if name in lee else name.startswith("R")))
    }


def planned(files: dict[str, Path], cranes: int, time_limit: float, run_off: int) -> list[Row]:
    """Each block's summary, once its plan file has been replayed to the same makespan."""
    options = ReadOptions(settings={"cranes": cranes, "crane_gap": _GAP, "run_off_bays": run_off})
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # A block is named after its file.
        copies = [shutil.copy(file, folder / f"{block}.txt") for block, file in files.items()]
        blocks: list[Row] = Yardplan(folder).json(
            *("plan", *copies, "--out", "plans", "--time-limit", time_limit),
            *("--cranes", cranes, "--crane-gap", _GAP, "--run-off-bays", run_off),
            timeout=AN_HOUR,
        )["blocks"]
        for block in blocks:
            night = read_night([folder / f"{block['block']}.txt"], options)
            (verdict,), _ = verify_plan(folder / "plans" / f"{block['block']}.csv", night)
            if not verdict.plan:
                sys.exit(f"{block['block']} is illegal: {verdict.error}")
            if abs(verdict.plan.makespan_seconds - block["makespan_seconds"]) > 0.051:
                sys.exit(f"{block['block']} replays to {verdict.plan.makespan_seconds} s")
    return blocks


def publish(arguments: argparse.Namespace) -> None:
    files, table = public_files(arguments.all), csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(("instance", "crane_gap", *_COLUMNS))
    for cranes in arguments.cranes:
        for block in planned(files, cranes, arguments.time_limit, arguments.run_off_bays):
            table.writerow((block["block"], _GAP, *(block[column] for column in _COLUMNS)))
        sys.stdout.flush()


def tune(arguments: argparse.Namespace) -> None:
    sets = {
        "strict": ([random_block("B", bays, 16, 6, 72 * bays, bays) for bays in (8, 12)], 2),
        "tight": ([random_block("B", 12, 8, 5, 360, seed) for seed in range(2)], 4),
        "slots": ([working_block(seed) for seed in range(2)], 4),
    }
    for name, (blocks, gap) in sets.items():
        for cranes in arguments.cranes:
            settings = Settings(
                cranes=cranes,
                crane_gap=gap,
                time_limit=arguments.time_limit,
                run_off_bays=arguments.run_off_bays,
            )
            found = [plan_block(block, replace(settings, seed=arguments.seed)) for block in blocks]
            ends = fmean(each.plan.makespan_seconds / each.baseline_crane_seconds for each in found)
            busy = fmean(each.plan.crane_seconds / each.plan.makespan_seconds for each in found)
            print(f"{name:7} {cranes} cranes: {ends:.2%} of the baseline, {busy:.2f} at work")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("blocks", nargs="?", choices=("public", "generated"), default="public")
    parser.add_argument("--cranes", type=int, nargs="+", default=(2, 3))
    parser.add_argument("--time-limit", type=float, default=1.0)
    parser.add_argument("--run-off-bays", type=int, default=100)
    parser.add_argument("--all", action="store_true", help="every public block of 4 bays or more")
    parser.add_argument("--seed", type=int, default=0, help="for the generated blocks")
    arguments = parser.parse_args()
    (publish if arguments.blocks == "public" else tune)(arguments)


if __name__ == "__main__":
    main()
