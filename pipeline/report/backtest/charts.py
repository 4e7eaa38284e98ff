"""A backtest as the page's script reads it (scripts/backtest.js)."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import Any

from sqlalchemy import Connection

from pipeline.backtesting.results import SHIPS, Visit, Worked
from pipeline.backtesting.trials import Trial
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
    """The first repeat, where a block's trials are all done. Each goes by block and setting."""
    _, clock, _ = load_log(connection, summary["run"])
    rows = trial_states(connection, summary["run"])
    unfinished = {row.name for row in rows if row.trucks is None}
    rows = [row for row in rows if row.name not in unfinished and row.repeat == 1]
    first_shown = [total["setting"] for total in words.headline(summary["totals"])]
    worst = {total["setting"]: total["longest_wait_seconds"] for total in summary["totals"]}
    blocks: dict[str, dict[int, Any]] = defaultdict(dict)
    steps, terminal = 0, None
    for row in sorted(rows, key=lambda row: row.setting not in first_shown):
        served = [v for v in load_visits(connection, row.id) if v.wait_seconds is not None]
        drawn = blocks[row.name][row.setting] = {}
        work: Sequence[Worked] = ()
        if steps < _MOST_STEPS or row.longest_wait_seconds == worst[row.setting]:
            trial, work = load_work(connection, row.id)
        if steps < _MOST_STEPS:
            drawn |= _paths(trial, work, served, clock)
            steps, terminal = steps + len(work), terminal or _terminal(trial)
        for whose, by_ship in (("trucks", False), ("ships", True)):
            own = [visit for visit in served if (visit.kind in SHIPS) == by_ship]
            longest = _longest(max(own, key=wait_of), work, clock) if own else None
            drawn[whose] = _waits(own, clock) | {"longest": longest}
    return {
        "midnight": clock.midnight.isoformat(),
        "classes": _CLASSES,
        "shown": first_shown[0],
        "settings": [
            {key: total[key] for key in ("setting", "yardstick")}
            | {"name": words.setting_words(total), "rule": words.NAMES[total["against"]]}
            for total in summary["totals"]
            if total["against"]
        ],
        "vehicles": ["trucks", "ships"] if summary["ship_moves"] else ["trucks"],
        "terminal": terminal,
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


def _paths(
    trial: Trial, work: Sequence[Worked], served: Sequence[Visit], clock: LogClock
) -> dict[str, Any]:
    """Each crane's steps: the start, the seconds, the first and last bay, and 1 for spare work.

    A terminal's end with the number of the block. It also has where each crane starts, and for
    each vehicle its coming, its wait, its block, and 1 if it is a ship's.
    """
    numbers = {name: n for n, name in enumerate(trial.layout.blocks if trial.layout else ())}
    paths: list[list[tuple[int, ...]]] = [[] for _ in range(trial.cranes)]
    for step, spare, _, block, _ in work:
        seconds = round(clock.on_the_wall(step.start_seconds)), round(step.duration_ms / 1000)
        bays = step.source.bay, (step.target or step.source).bay
        where = [numbers[block]] if numbers else []
        paths[step.crane - 1].append((*seconds, *bays, int(spare), *where))
    if not trial.layout:
        return {"paths": paths, "bays": [trial.blocks[0][0].bays[end] for end in (0, -1)]}
    cranes = [(inert(name), numbers[at.block], at.bay) for name, at in trial.layout.cranes.items()]
    queues = [
        (
            round(clock.on_the_wall(v.time)),
            round(wait_of(v)),
            numbers[v.block],
            int(v.kind in SHIPS),
        )
        for v in served
        if v.block
    ]
    return {"paths": paths, "cranes": cranes, "queues": queues}


def _terminal(trial: Trial) -> list[dict[str, Any]] | None:
    """Its blocks by their numbers, each with its place on the ground and its end bays."""
    if not trial.layout:
        return None
    ends = {block.name: (block.bays[0], block.bays[-1]) for block, _ in trial.blocks}
    return [
        {"name": inert(name), "lane": lane, "column": column, "bays": ends[name]}
        for lane, names in enumerate(trial.layout.lanes)
        for column, name in enumerate(names)
    ]
