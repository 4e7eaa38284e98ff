"""Backtests generated weeks: the trucks' waits, and the time and memory of one week and of ten."""

import argparse
import json
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from statistics import fmean
from typing import Any, Literal

import psutil

from testbed.cli import EXECUTABLE
from testbed.traffic import generate_week

MEASURES = ("waits", "growth")
# The kind of block, its bays and its cranes.
BLOCKS: tuple[tuple[Literal["import", "export"], int, int], ...] = (
    ("import", 20, 1),
    ("export", 20, 1),
    ("import", 40, 2),
)
# Seeds that nothing was tuned on.
FIRST_SEED = 1_000
_FIGURES = ("mean_wait_seconds", "p95_wait_seconds", "longest_wait_seconds")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=MEASURES, default=MEASURES)
    parser.add_argument("--weeks", type=int, default=3, help="of each kind, for the waits")
    arguments = parser.parse_args()
    if "waits" in arguments.only:
        waits(arguments.weeks)
    if "growth" in arguments.only:
        growth()


def waits(weeks: int) -> None:
    print("| Block | Policy | Mean wait, s | 95%, s | Longest, s | Crane hours | Of it spare |")
    print("|---|---|---|---|---|---|---|")
    for kind, bays, cranes in BLOCKS:
        results = []
        for seed in range(FIRST_SEED, FIRST_SEED + weeks):
            with tempfile.TemporaryDirectory() as folder:
                week = generate_week(kind, seed, bays=bays, cranes=cranes)
                week.write(Path(folder))
                minutes = f"0,{week.settings.housekeeping:g}"
                first_come, *usual = backtest(Path(folder), "--housekeeping", minutes)[0]["trials"]
                bare = backtest(Path(folder), "--housekeeping", "0", "--no-errands")[0]["trials"]
                results.append([first_come, bare[-1], *usual])
        for trials in zip(*results, strict=True):
            cells = [f"{fmean(trial[key] for trial in trials):,.0f}" for key in _FIGURES]
            for key in ("crane_seconds", "spare_seconds"):
                cells.append(f"{fmean(trial[key] for trial in trials) / 3600:.1f}")
            policy = f"{trials[0]['policy']}, {trials[0]['housekeeping']:g} min"
            policy += ", no errands" * (trials[0]["errands"] is False)
            block = f"{kind}, {bays} bays, cranes: {cranes}"
            print(f"| {' | '.join([block, policy, *cells])} |", flush=True)


def growth() -> None:
    for days in (7, 70):
        with tempfile.TemporaryDirectory() as folder:
            generate_week(seed=FIRST_SEED, days=days).write(Path(folder))
            summary, seconds, megabytes = backtest(Path(folder))
        print(f"{days} days, {summary['trucks']:,} trucks: {seconds:.1f} s, {megabytes:.0f} MB")


def backtest(folder: Path, *options: str) -> tuple[Any, float, float]:
    """The command's summary, its seconds, and the most memory that its processes held together."""
    words = ["backtest", "yard.csv", "--traffic", "traffic.csv", "--json", *options]
    environment = {"YARDPLAN_DATABASE_URL": "sqlite:///yardplan.db"}
    began, most = time.perf_counter(), 0
    with (folder / "summary.json").open("w+") as summary:
        command = psutil.Popen([EXECUTABLE, *words], cwd=folder, env=environment, stdout=summary)
        while command.poll() is None:
            with suppress(psutil.Error):
                family = [command, *command.children(recursive=True)]
                # A page that forked processes share counts once.
                most = max(most, sum(process.memory_full_info().pss for process in family))
            time.sleep(0.2)
        if command.returncode:
            raise subprocess.CalledProcessError(command.returncode, words)
        summary.seek(0)
        return json.load(summary), time.perf_counter() - began, most / 2**20


if __name__ == "__main__":
    main()
