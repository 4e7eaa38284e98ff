"""A run as plain JSON values. docs/reports.md promises these keys."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import Connection, Row

from pipeline.report.estimate import estimate
from pipeline.report.figures import sharing
from pipeline.store.reporting import Record, crane_times, find_replan, run_warnings
from pipeline.store.runs import find_run
from pipeline.store.tables.runs import DONE, FAILED, QUEUED, RUNNING
from pipeline.store.work.progress import block_states

Summary = dict[str, Any]

_AS_STORED = (
    *("status", "error", "source", "bays", "containers", "retrievals", "relocations"),
    *("relocations_between_bays", "moves", "moves_lower_bound", "crane_seconds"),
    *("baseline_moves", "baseline_crane_seconds"),
    *("housekeeping_moves", "housekeeping_seconds", "housekeeping_note"),
    *("expected_day_seconds", "expected_day_seconds_without"),
    *("expected_day_relocations", "expected_day_relocations_without"),
    *("crane_seconds_lower_bound", "optimal", "objective"),
    *("crane_gap", "makespan_seconds_lower_bound", "crane_note", "until", "due_later"),
)
_EXTRAS = [f"extra_{part}_seconds" for part in ("crane", "night", "day", "makespan")]


def run_summary(connection: Connection, run_id: int) -> Summary:
    """The run, its warnings and each of its blocks."""
    blocks, times = block_states(connection, run_id), crane_times(connection, run_id)
    return run_outline(connection, run_id, blocks) | {
        "warnings": run_warnings(connection, run_id),
        "blocks": [_block(block, times.get(block.name)) for block in blocks],
    }


def run_outline(connection: Connection, run_id: int, blocks: Sequence[Row[Any]]) -> Summary:
    """The run as a whole, from its `block_states`."""
    run = find_run(connection, run_id)
    counts, ahead = Counter(block.status for block in blocks), estimate(connection, run, blocks)
    return {
        "run": run.id,
        "label": run.label,
        "snapshot_date": run.snapshot_date.isoformat(),
        "until": min((block.until for block in blocks if block.until), default=None),
        "mode": run.mode,
        "created_at": run.created_at.isoformat(timespec="seconds"),
        "status": _status(counts, any(block.started_at for block in blocks)),
        "counts": {status: counts[status] for status in (QUEUED, RUNNING, DONE, FAILED)},
        "progress": round(ahead.share_done, 3),
        "seconds_left": ahead.seconds_left and round(ahead.seconds_left, 1),
    } | _lineage(find_replan(connection, run_id))


def failures(blocks: Iterable[Record]) -> dict[str, str]:
    """Each cause with its blocks' names. Those of a cancelled run all share one."""
    return sharing((each["block"], each["error"]) for each in blocks if each["status"] == FAILED)


def _lineage(replan: Row[Any] | None) -> Summary:
    return {
        "parent_run": replan and replan.parent_id,
        "moves_done": replan and replan.moves_done,
        "events": replan and replan.events.splitlines(),
        "moves_changed": replan and replan.moves_changed,
        "last_done": replan and (replan.last_done or "").splitlines(),
        **{key: replan and getattr(replan, key) for key in _EXTRAS},
    }


def _status(counts: Counter[str], begun: bool) -> str:
    if counts[QUEUED] or counts[RUNNING]:
        return RUNNING if begun else QUEUED
    return FAILED if counts[FAILED] else DONE


def _block(block: Row[Any], times: list[Record] | None) -> Summary:
    housekeeping, whole = block.housekeeping_seconds or 0, block.crane_seconds
    return {
        "block": block.name,
        **{key: getattr(block, key) for key in _AS_STORED},
        "day_seconds": whole and round(whole - housekeeping, 3),
        # Old rows have neither, and are of one crane.
        "cranes": block.bays and (block.cranes or 1),
        "makespan_seconds": block.makespan_seconds or whole,
        "dawn_seconds": block.dawn_seconds or housekeeping or None,
        "crane_times": times,
        # A replan has no task for each bay.
        "bays_done": block.bays if block.status == DONE else block.bays_done or 0,
        "search_seconds": round(block.task_search_seconds or 0.0, 6),
        "iterations": int(block.task_iterations or 0),
    }
