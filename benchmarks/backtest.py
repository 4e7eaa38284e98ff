"""Backtests generated traffic: the waits of blocks and of terminals, and time and memory."""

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

from pipeline.report.backtest.words import change
from testbed.cli import EXECUTABLE
from testbed.terminal import generate_terminal
from testbed.traffic import generate_week

MEASURES = ("waits", "terminals", "growth")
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
    parser.add_argument("--repeats", type=int, default=3, help="of each terminal")
    arguments = parser.parse_args()
    if "waits" in arguments.only:
        waits(arguments.weeks)
    if "terminals" in arguments.only:
        terminals(arguments.repeats)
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
                *rules, none, usual = backtest(Path(folder), "--housekeeping", minutes)[0]["trials"]
                options = "--housekeeping", "0", "--no-errands", "--against", "nearest"
                bare = backtest(Path(folder), *options)[0]["trials"]
                results.append([*rules, bare[-1], none, usual])
        for trials in zip(*results, strict=True):
            cells = [f"{fmean(trial[key] for trial in trials):,.0f}" for key in _FIGURES]
            for key in ("crane_seconds", "spare_seconds"):
                cells.append(f"{fmean(trial[key] for trial in trials) / 3600:.1f}")
            policy = f"{trials[0]['policy']}, {trials[0]['housekeeping']:g} min"
            policy += ", no errands" * (trials[0]["errands"] is False)
            block = f"{kind}, {bays} bays, cranes: {cranes}"
            print(f"| {' | '.join([block, policy, *cells])} |", flush=True)


def terminals(repeats: int) -> None:
    print(
        "| Cranes | Booked | Policy | Weighted, s | Trucks, s | Ships, s | Crane hours | Saving |"
    )
    print("|---|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        generate_terminal(FIRST_SEED, days=2, busy=0.8).write(Path(folder))
        options = "--cranes", "2,3", "--appointments", "0,100", "--repeats", str(repeats)
        for trial in backtest(Path(folder), *options)[0]["trials"]:
            cells = [str(trial["cranes"]), f"{trial['appointments']:g}%", trial["policy"]]
            for whose in ("weighted", "truck", "ship"):
                cells.append(f"{trial[f'{whose}_wait_seconds']:,.0f}")
            cells += (
                f"{trial['crane_seconds'] / 3600:.1f}",
                change(trial) if trial["against"] else "",
            )
            print(f"| {' | '.join(cells)} |", flush=True)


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
