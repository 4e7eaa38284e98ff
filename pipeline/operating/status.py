"""What `status` knows, as plain JSON values. docs/commands.md promises these keys."""

from datetime import datetime

from sqlalchemy import Connection

from pipeline.report.backtest.summary import backtest_outline, backtest_summary
from pipeline.report.summary import Summary, run_outline, run_summary
from pipeline.store.backtests import is_backtest
from pipeline.store.nights.in_force import Entry, entries, plans_in_force, standing_of
from pipeline.store.nights.intake import inboxes
from pipeline.store.nights.summaries import Night, tonight
from pipeline.store.tables.nights import EXPERIMENT
from pipeline.store.tables.runs import FAILED, QUEUE, UNFINISHED, BlockRow
from pipeline.store.work.progress import block_states, is_abandoned, recent_run_ids
from pipeline.store.work.workers import live_workers, sick_workers, standstill


def run_status(connection: Connection, run_id: int) -> Summary:
    """A run or a backtest. Each block of a run has its `standing`, and the run in force for it."""
    if is_backtest(connection, run_id):
        return backtest_summary(connection, run_id)
    summary, current = run_summary(connection, run_id), plans_in_force(connection)
    entered = {entry.name: entry for entry in entries(connection, BlockRow.run_id == run_id)}
    for block in summary["blocks"]:
        own, in_force = entered.get(block["block"]), current.get(block["block"])
        block |= {"standing": standing_of(own, in_force), "current_run": in_force and in_force.run}
    return summary | {EXPERIMENT: not entered}


def hindrance(connection: Connection, run: Summary) -> str | None:
    """Why a run that has not ended cannot move, if that is so."""
    if run["status"] not in UNFINISHED:
        return None
    if run["mode"] == QUEUE:
        return standstill(connection)
    if is_abandoned(connection, run["run"]):
        return f"the process planning this run has died: use `yardplan retry {run['run']}`"
    return None


def overview(connection: Connection, last: int) -> Summary:
    """Tonight, the `last` runs, the workers and the inboxes."""
    current = set(plans_in_force(connection).values())
    night, known = tonight(connection), inboxes(connection)
    return {
        "night": night and night_outline(night),
        "runs": [_outline(connection, run, current) for run in recent_run_ids(connection, last)],
        "workers": [worker._asdict() for worker in live_workers(connection)],
        "sick_workers": [worker._asdict() for worker in sick_workers(connection)],
        "inboxes": [{"inbox": path, "taken_at": _moment(known[path].taken_at)} for path in known],
        "waiting_files": [
            {"inbox": path, "name": name, **wait._asdict()}
            for path, inbox in known.items()
            for name, wait in inbox.waits.items()
        ],
    }


def night_outline(night: Night) -> Summary:
    return {
        "snapshot_date": night.snapshot_date.isoformat(),
        "due_at": _moment(night.due_at),
        "ready_at": _moment(night.ready_at),
        "late": night.is_late,
        "troubles": night.troubles(),
        "blocks": [block._asdict() for block in night.blocks],
    }


def _outline(connection: Connection, run_id: int, current: set[Entry]) -> Summary:
    blocks = block_states(connection, run_id)
    if is_backtest(connection, run_id):
        return backtest_outline(connection, run_id, blocks) | {"current_for": []}
    own = entries(connection, BlockRow.run_id == run_id)
    held = [entry.name for entry in own if entry.status != FAILED and entry in current]
    return run_outline(connection, run_id, blocks) | {"current_for": held, EXPERIMENT: not own}


def _moment(moment: datetime | None) -> str | None:
    return moment.isoformat() if moment else None
