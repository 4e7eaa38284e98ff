"""A backtest as plain JSON values. docs/backtest.md promises these keys."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from itertools import groupby
from math import ceil
from operator import attrgetter
from statistics import fmean, stdev
from typing import Any

from sqlalchemy import Connection, Row

from pipeline.backtesting.results import FIGURES, SERVED, TrialFigures
from pipeline.backtesting.trials import YARDPLAN
from pipeline.reading.grouping import grouped
from pipeline.report.backtest.words import caveats, verdict
from pipeline.report.summary import Summary, run_outline
from pipeline.store.backtests import load_log, load_visits, trial_states
from pipeline.store.reporting import run_warnings
from pipeline.store.tables.columns import clock
from pipeline.store.tables.runs import DONE, RUNNING, UNFINISHED
from pipeline.store.work.progress import block_states
from pipeline.yard.durations import DAY

_OF_ANY_RUN = ("run", "label", "snapshot_date", "mode", "created_at", "status", "counts")
_ADDED_UP = ("relocations", "transfers", "crane_seconds", "spare_seconds")
# Until so much is done, the pace says little about the rest.
_ENOUGH_TO_ESTIMATE = 0.05


def backtest_outline(connection: Connection, run_id: int, blocks: Sequence[Row[Any]]) -> Summary:
    """How far it is, with the keys of any run's outline. It counts trials where that has blocks."""
    outline = run_outline(connection, run_id, blocks) | {"kind": "backtest"}
    if outline["status"] not in UNFINISHED:
        return outline
    trials = trial_states(connection, run_id)
    # The plain rules take little time.
    slow = [t for t in trials if t.policy == YARDPLAN and t.status in (*UNFINISHED, DONE)]
    share = sum(trial.share_done for trial in slow) / len(slow) if slow else 1
    left = None
    if share >= _ENOUGH_TO_ESTIMATE and any(block.status == RUNNING for block in blocks):
        last_queued = max(block.queued_at for block in blocks)
        began = min(b.started_at for b in blocks if b.started_at and b.started_at >= last_queued)
        left = round((clock(connection) - began).total_seconds() * (1 - share) / share, 1)
    return outline | {"progress": round(share, 3), "seconds_left": left}


def backtest_summary(connection: Connection, run_id: int) -> Summary:
    outline = backtest_outline(connection, run_id, block_states(connection, run_id))
    rows = trial_states(connection, run_id)
    log, log_clock, left_out = load_log(connection, run_id)
    played = [row for row in rows if row.policy]
    summary = {key: outline[key] for key in (*_OF_ANY_RUN, "progress", "seconds_left", "kind")} | {
        "traffic": log.source,
        "start": log_clock.local(log.start_seconds).isoformat(),
        "vehicles": log.trucks + log.ship_moves,
        # As in `TrialFigures`.
        "trucks": log.trucks + (0 if log.ship_weight else log.ship_moves),
        "ship_moves": log.ship_moves,
        "ship_weight": log.ship_weight,
        "left_out": dict(Counter(truck.reason for truck in left_out)),
        "warnings": run_warnings(connection, run_id),
        "refused": [{"block": row.name, "error": row.error} for row in rows if not row.policy],
        "trials": _compared(map(_trial, _grouped(played, "name", "setting"))),
        "totals": _compared(_totals(connection, played, log)),
    }
    return summary | {"verdict": " ".join([verdict(summary), *caveats(summary)])}


def _grouped(rows: Iterable[Row[Any]], *keys: str) -> list[list[Row[Any]]]:
    return list(grouped((attrgetter(*keys)(row), row) for row in rows).values())


def _trial(repeats: Sequence[Row[Any]]) -> Summary:
    """It stands as the repeat that has failed, or else as one that is not done."""
    last = min(repeats, key=lambda row: (not row.error, row.status == DONE))
    figures = [{name: getattr(row, name) for name in FIGURES} for row in repeats]
    state = {"status": last.status, "error": last.error}
    return {"block": last.name} | _setting(repeats) | state | _mean(figures)


def _mean(repeats: Sequence[Summary]) -> Summary:
    """Counts are whole. A vehicle that only one repeat does not serve still shows."""
    mean: dict[str, Any] = dict.fromkeys(FIGURES)
    for name in FIGURES:
        if None not in (values := [repeat[name] for repeat in repeats]):
            whole = (ceil if name.endswith("not_served") else int)(fmean(values))
            mean[name] = round(fmean(values), 1) if name.endswith("_seconds") else whole
    return mean | {
        "repeats": len(repeats),
        "weighted_wait_by_repeat": [repeat["weighted_wait_seconds"] for repeat in repeats],
    }


def _setting(rows: Sequence[Row[Any]]) -> Summary:
    """What the blocks differ in is None."""

    def shared(values: set[float]) -> float | None:
        return values.pop() if len(values) == 1 else None

    return {
        "policy": rows[0].policy,
        "cranes": shared({row.cranes for row in rows}),
        "housekeeping": shared({row.housekeeping_minutes for row in rows}),
        "appointments": rows[0].appointments_percent,
        "patience": shared({row.patience_minutes for row in rows}),
        "errands": shared({row.errands for row in rows}),
        "setting": rows[0].setting,
    }


def _totals(connection: Connection, rows: Sequence[Row[Any]], log: Row[Any]) -> list[Summary]:
    """Each setting over the blocks whose trials are all done, so that like is set against like."""
    unfinished = {row.name for row in rows if row.status != DONE}
    settings = _grouped((row for row in rows if row.name not in unfinished), "setting")
    totals, end = list[Summary](), log.start_seconds
    for alike in settings:
        repeats, why = [], Counter[str]()
        for blocks in _grouped(alike, "repeat"):
            visits = [visit for row in blocks for visit in load_visits(connection, row.id)]
            work = {key: sum(getattr(row, key) for row in blocks) for key in _ADDED_UP}
            repeats.append(asdict(TrialFigures.of(visits, log.ship_weight, **work)))
            why.update(visit.outcome for visit in visits if visit.outcome != SERVED)
            end = max([end, *(visit.time + (visit.wait_seconds or 0) for visit in visits)])
        causes = {"not_served": {cause: ceil(count / len(repeats)) for cause, count in why.items()}}
        totals.append({"blocks": len(blocks)} | _setting(alike) | _mean(repeats) | causes)
    for total, alike in zip(totals, settings, strict=True):
        # Every crane is there until the last vehicle of any trial has left, with work or without.
        on_duty = sum(_on_duty(row, log.start_seconds, end) for row in alike if row.repeat == 1)
        total["standing_seconds"] = round(max(0, on_duty - total["crane_seconds"]), 1)
    return totals


def _on_duty(row: Row[Any], start: float, end: float) -> float:
    """The seconds for which a trial's cranes have drivers, to the minute where they keep hours."""
    rosters = [crane["hours"] for _, crane in row.fleet or () if crane["hours"]]
    seconds: float = (row.cranes - len(rosters)) * (end - start)
    for hours in rosters:
        # Imported here so that `status` waits for pydantic only where there are hours.
        from pipeline.yard.terminal import span_of

        minutes = {at % DAY for spell in hours for at in range(*span_of(spell), 60)}
        seconds += 60 * sum(
            at % DAY in minutes for at in range(int(start // 60) * 60, int(end), 60)
        )
    return seconds


def _compared(records: Iterable[Summary]) -> list[Summary]:
    """The rules come first, and then the dispatcher's trials that are held against them."""
    runs = [list(own) for _, own in groupby(records, lambda own: own["policy"] == YARDPLAN)]
    return [own for pair in zip(runs[::2], runs[1::2], strict=True) for own in _against(*pair)]


def _against(rules: list[Summary], ours: list[Summary]) -> Iterator[Summary]:
    """The yardstick is the rule with the least wait. While one has none, there is no saving."""
    best = min(rules, key=lambda rule: rule["weighted_wait_seconds"] or 0)
    for record in (*rules, *ours):
        saving = spread = extra = None
        waits = record["weighted_wait_by_repeat"], best["weighted_wait_by_repeat"]
        if record["policy"] == YARDPLAN and all(map(all, waits)):
            saving = round(100 * (1 - sum(waits[0]) / sum(waits[1])), 3)
            extra = round(record["crane_seconds"] - best["crane_seconds"], 1)
            savings = [100 * (1 - own / theirs) for own, theirs in zip(*waits, strict=True)]
            spread = round(stdev(savings), 3) if savings[1:] else None
        yield record | {
            "wait_saving_percent": saving,
            "wait_saving_spread_percent": spread,
            "extra_crane_seconds": extra,
            "yardstick": best["setting"],
            "against": best["policy"] if record["policy"] == YARDPLAN else None,
        }
