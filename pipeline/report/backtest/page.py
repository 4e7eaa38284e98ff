"""A backtest as one self-contained HTML page."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import Any

from sqlalchemy import Connection, Row

from pipeline.backtesting.results import Visit
from pipeline.backtesting.trials import FIRST_COME
from pipeline.reading.traffic.log import LogClock
from pipeline.report.backtest import words
from pipeline.report.figures import failures
from pipeline.report.summary import Summary
from pipeline.report.templating import environment, script_hash, scripts, styles
from pipeline.report.terminal import inert
from pipeline.store.backtests import load_log, load_visits, trial_states
from pipeline.store.trials import load_work

# The upper ends of the classes of waits, in minutes. A last class has all that are longer.
_CLASSES = (2, 3, 4, 5, 7, 10, 15, 20, 30, 60)
# At some 25 bytes each, so many keep the page light enough to mail.
_MOST_STEPS = 200_000


def render_backtest(connection: Connection, summary: Summary) -> str:
    script, failed = scripts("dom", "backtest"), words.failed(summary)
    rows, totals = words.table_rows(summary), summary["totals"]
    template = environment().get_template("backtest.html")
    return template.render(
        summary=summary,
        words=words,
        rows=rows,
        columns=[c for c in words.COLUMNS if any(row[c.key] is not None for row in rows)],
        groups=[
            [total for total in totals if total["yardstick"] == first["setting"]]
            for first in totals
            if first["policy"] == FIRST_COME
        ],
        charts=_chart_data(connection, summary) if totals else None,
        failures=failures(failed),
        blocks_failed=len(failed),
        part="trial",
        inputs="the snapshot and the log",
        warnings=summary["warnings"],
        is_replan=False,
        styles=styles("page", "charts", "backtest", "print"),
        script=script,
        script_hash=script_hash(script),
    )


def _chart_data(connection: Connection, summary: Summary) -> dict[str, Any]:
    """For the blocks whose trials are all done. A trial is found by its block and its setting."""
    _, clock, _ = load_log(connection, summary["run"])
    rows = trial_states(connection, summary["run"])
    unfinished = {row.name for row in rows if row.trucks is None}
    rows = [row for row in rows if row.name not in unfinished]
    first_shown = [total["setting"] for total in words.headline(summary["totals"])]
    blocks: dict[str, dict[int, Any]] = defaultdict(dict)
    steps = 0
    for row in sorted(rows, key=lambda row: row.setting not in first_shown):
        trial = blocks[row.name][row.setting] = _waits(load_visits(connection, row.id), clock)
        if steps < _MOST_STEPS:
            trial |= _paths(connection, row, clock)
            steps += sum(len(path) for path in trial["paths"])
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


def _waits(visits: Iterable[Visit], clock: LogClock) -> dict[str, Any]:
    """The trucks and their mean wait in each hour of the week, and the trucks in each class."""
    by_hour, classes = defaultdict(list), Counter[int]()
    for visit in visits:
        if visit.wait_seconds is not None:
            came = clock.local(visit.time)
            by_hour[24 * came.weekday() + came.hour].append(visit.wait_seconds)
            classes[bisect_right(_CLASSES, visit.wait_seconds / 60)] += 1
    return {
        "hours": [_trucks_and_mean(by_hour[hour]) for hour in range(7 * 24)],
        "classes": [classes[number] for number in range(len(_CLASSES) + 1)],
    }


def _trucks_and_mean(waits: Sequence[float]) -> tuple[int, int]:
    return len(waits), round(fmean(waits or [0]))


def _paths(connection: Connection, row: Row[Any], clock: LogClock) -> dict[str, Any]:
    """Each crane's steps: the start, the seconds, the first and last bay, and 1 for spare work."""
    trial, work = load_work(connection, row.id)
    paths: list[list[tuple[int, ...]]] = [[] for _ in range(trial.settings.cranes)]
    for step, spare, _ in work:
        start, bays = (
            clock.on_the_wall(step.start_seconds),
            (step.source, step.target or step.source),
        )
        seconds = round(start), round(step.duration_ms / 1000)
        paths[step.crane - 1].append((*seconds, *(stack.bay for stack in bays), int(spare)))
    return {"paths": paths, "bays": [trial.block.bays[0], trial.block.bays[-1]]}
