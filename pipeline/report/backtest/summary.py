"""A backtest as plain JSON values. docs/backtest.md promises these keys."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from sqlalchemy import Connection, Row

from pipeline.backtesting.results import FIGURES, SERVED, TrialFigures
from pipeline.backtesting.trials import FIRST_COME
from pipeline.report.backtest.words import caveats, verdict
from pipeline.report.summary import Summary, run_outline
from pipeline.store.backtests import load_log, load_visits, trial_states
from pipeline.store.columns import clock
from pipeline.store.progress import block_states
from pipeline.store.reporting import run_warnings
from pipeline.store.tables import DONE, RUNNING, UNFINISHED

_OF_ANY_RUN = ("run", "label", "snapshot_date", "mode", "created_at", "status", "counts")
_ADDED_UP = ("relocations", "crane_seconds", "spare_seconds")
# Until so much is done, the pace says little about the rest.
_ENOUGH_TO_ESTIMATE = 0.05


def backtest_outline(connection: Connection, run_id: int, blocks: Sequence[Row[Any]]) -> Summary:
    """How far it is, with the keys of any run's outline. It counts trials where that has blocks."""
    outline = run_outline(connection, run_id, blocks) | {"kind": "backtest"}
    if outline["status"] not in UNFINISHED:
        return outline
    trials = trial_states(connection, run_id)
    # First come takes next to no time.
    slow = [t for t in trials if t.policy != FIRST_COME and t.status in (*UNFINISHED, DONE)]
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
    totals = _totals(connection, played, log.start_seconds)
    summary = {key: outline[key] for key in (*_OF_ANY_RUN, "progress", "seconds_left", "kind")} | {
        "traffic": log.source,
        "start": log_clock.local(log.start_seconds).isoformat(),
        "trucks": log.trucks,
        "left_out": dict(Counter(truck.reason for truck in left_out)),
        "warnings": run_warnings(connection, run_id),
        "refused": [{"block": row.name, "error": row.error} for row in rows if not row.policy],
        "trials": _compared([_trial(row) for row in played]),
        "totals": _compared(totals),
    }
    return summary | {"verdict": " ".join([verdict(summary), *caveats(summary)])}


def _trial(row: Row[Any]) -> Summary:
    return {
        "block": row.name,
        **_setting([row]),
        "status": row.status,
        "error": row.error,
        **{name: getattr(row, name) for name in FIGURES},
    }


def _setting(rows: Sequence[Row[Any]]) -> Summary:
    """What the blocks differ in is None."""

    def shared(values: set[float]) -> float | None:
        return values.pop() if len(values) == 1 else None

    return {
        "policy": rows[0].policy,
        "cranes": shared({row.cranes for row in rows}),
        "housekeeping": shared({row.housekeeping_minutes for row in rows}),
        "patience": shared({row.patience_minutes for row in rows}),
        "errands": shared({row.errands for row in rows}),
        "setting": rows[0].setting,
    }


def _totals(connection: Connection, rows: Sequence[Row[Any]], start: float) -> list[Summary]:
    """Each setting over the blocks whose trials are all done, so that like is set against like."""
    unfinished = {row.name for row in rows if row.status != DONE}
    by_setting = defaultdict(list)
    for row in rows:
        if row.name not in unfinished:
            by_setting[row.setting].append(row)
    totals, end = list[Summary](), start
    for alike in by_setting.values():
        visits = [visit for row in alike for visit in load_visits(connection, row.id)]
        figures = TrialFigures.of(
            visits, *(sum(getattr(row, key) for row in alike) for key in _ADDED_UP)
        )
        why = {"not_served": dict(Counter(v.outcome for v in visits if v.outcome != SERVED))}
        totals.append({"blocks": len(alike)} | _setting(alike) | asdict(figures) | why)
        end = max([end, *(visit.time + (visit.wait_seconds or 0) for visit in visits)])
    for total, alike in zip(totals, by_setting.values(), strict=True):
        # Every crane is there until the last truck of any trial has left, with work or without.
        on_duty = sum(row.cranes for row in alike) * (end - start)
        total["standing_seconds"] = round(max(0, on_duty - total["crane_seconds"]), 1)
    return totals


def _compared(records: Sequence[Summary]) -> list[Summary]:
    """Each against its yardstick, which is the last first come before it."""
    compared, yardstick = [], {}
    for record in records:
        saving = extra = None
        if record["policy"] == FIRST_COME:
            yardstick = record
        elif record["mean_wait_seconds"] and yardstick["mean_wait_seconds"]:
            saving = round(
                100 * (1 - record["mean_wait_seconds"] / yardstick["mean_wait_seconds"]), 3
            )
            extra = round(record["crane_seconds"] - yardstick["crane_seconds"], 1)
        against = {"wait_saving_percent": saving, "extra_crane_seconds": extra}
        compared.append(record | against | {"yardstick": yardstick["setting"]})
    return compared
