"""A backtest as the page's script reads it (scripts/backtest.js)."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import Any

from sqlalchemy import Connection

from pipeline.backtesting.results import Visit, Worked
from pipeline.backtesting.trials import FIRST_COME, Trial
from pipeline.reading.traffic.log import LogClock
from pipeline.report.backtest import words
from pipeline.report.backtest.longest_wait import cause_words, truck_words, wait_of
from pipeline.report.summary import Summary
from pipeline.report.terminal import inert
from pipeline.store.backtests import load_log, load_visits, trial_states
from pipeline.store.trials import load_work

# The upper ends of the classes of waits, in minutes. A last class has all that are longer.
_CLASSES = (2, 3, 4, 5, 7, 10, 15, 20, 30, 60)
# At some 25 bytes each, so many keep the page light enough to mail.
_MOST_STEPS = 200_000


def chart_data(connection: Connection, summary: Summary) -> dict[str, Any]:
    """For the blocks whose trials are all done. A trial is found by its block and its setting."""
    _, clock, _ = load_log(connection, summary["run"])
    rows = trial_states(connection, summary["run"])
    unfinished = {row.name for row in rows if row.trucks is None}
    rows = [row for row in rows if row.name not in unfinished]
    first_shown = [total["setting"] for total in words.headline(summary["totals"])]
    worst = {total["setting"]: total["longest_wait_seconds"] for total in summary["totals"]}
    blocks: dict[str, dict[int, Any]] = defaultdict(dict)
    steps = 0
    for row in sorted(rows, key=lambda row: row.setting not in first_shown):
        served = [v for v in load_visits(connection, row.id) if v.wait_seconds is not None]
        drawn = blocks[row.name][row.setting] = _waits(served, clock)
        work: Sequence[Worked] = ()
        if steps < _MOST_STEPS or row.longest_wait_seconds == worst[row.setting]:
            trial, work = load_work(connection, row.id)
        if steps < _MOST_STEPS:
            drawn |= _paths(trial, work, clock)
            steps += len(work)
        if served:
            drawn["longest"] = _longest(max(served, key=wait_of), work, clock)
    return {
        "midnight": clock.midnight.isoformat(),
        "classes": _CLASSES,
        "shown": first_shown[0],
        "settings": [
            {"setting": t["setting"], "yardstick": t["yardstick"], "name": words.setting_words(t)}
            for t in summary["totals"]
            if t["policy"] != FIRST_COME
        ],
        "blocks": [{"name": inert(name), "trials": trials} for name, trials in blocks.items()],
    }


def _waits(served: Sequence[Visit], clock: LogClock) -> dict[str, Any]:
    """Each hour since the first midnight with its trucks and their mean wait, and the classes."""
    by_hour = defaultdict(list)
    for visit in served:
        by_hour[int(clock.on_the_wall(visit.time) // 3600)].append(wait_of(visit))
    classes = Counter(bisect_right(_CLASSES, wait_of(visit) / 60) for visit in served)
    return {
        "hours": [(hour, len(waits), round(fmean(waits))) for hour, waits in by_hour.items()],
        "classes": [classes[number] for number in range(len(_CLASSES) + 1)],
    }


def _longest(visit: Visit, work: Sequence[Worked], clock: LogClock) -> dict[str, Any]:
    return {
        "seconds": visit.wait_seconds,
        "came": round(clock.on_the_wall(visit.time)),
        "truck": truck_words(visit, clock),
        "cause": cause_words(visit, work) if work else None,
    }


def _paths(trial: Trial, work: Sequence[Worked], clock: LogClock) -> dict[str, Any]:
    """Each crane's steps: the start, the seconds, the first and last bay, and 1 for spare work."""
    paths: list[list[tuple[int, ...]]] = [[] for _ in range(trial.settings.cranes)]
    for step, spare, _ in work:
        seconds = round(clock.on_the_wall(step.start_seconds)), round(step.duration_ms / 1000)
        bays = step.source.bay, (step.target or step.source).bay
        paths[step.crane - 1].append((*seconds, *bays, int(spare)))
    return {"paths": paths, "bays": [trial.block.bays[0], trial.block.bays[-1]]}
