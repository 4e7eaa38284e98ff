"""`yardplan status`."""

import json
from datetime import datetime

import click
from sqlalchemy import Connection

from pipeline.cli import BLOCK_FAILED
from pipeline.cli.run_options import RUN
from pipeline.cli.tables import json_option, show_run, show_runs
from pipeline.cli.trial_table import show_backtest
from pipeline.report.backtest.summary import backtest_outline, backtest_summary
from pipeline.report.figures import counted
from pipeline.report.summary import Summary, run_outline, run_summary
from pipeline.report.terminal import console, inert, tell, warn
from pipeline.store.backtests import is_backtest
from pipeline.store.database import NoDatabaseError, open_database
from pipeline.store.intake import last_intakes, waiting_files
from pipeline.store.lineage import current_runs
from pipeline.store.progress import block_states, is_abandoned, recent_run_ids
from pipeline.store.reporting import steady_view
from pipeline.store.tables import FAILED, QUEUE, UNFINISHED
from pipeline.store.workers import NO_WORKER, live_workers, sick_note, sick_workers, standstill

_NAMES_SHOWN = 5


@click.command()
@click.argument("run_id", metavar="[RUN]", type=RUN, required=False)
@click.option(
    "--last",
    metavar="N",
    type=click.IntRange(1, 100_000),
    default=10,
    show_default=True,
    help="How many recent runs to list.",
)
@json_option
def status(run_id: int | None, last: int, as_json: bool) -> None:
    """Show how far a run is, or list the recent runs and the files that wait."""
    if run_id is not None:
        _show_one(run_id, as_json)
    elif as_json:
        click.echo(json.dumps(_overview(last), indent=2))
    else:
        _show_overview(_overview(last))


def _show_one(run_id: int, as_json: bool) -> None:
    with steady_view(open_database()) as connection:
        has_trials = is_backtest(connection, run_id)
        summary = (backtest_summary if has_trials else _with_current_runs)(connection, run_id)
        hindrance = _hindrance(connection, summary)
    (show_backtest if has_trials else show_run)(summary, as_json)
    if not has_trials and not as_json:
        _name_newer_plans(summary)
    if hindrance:
        warn(hindrance)
    if summary["counts"][FAILED]:
        raise SystemExit(BLOCK_FAILED)


def _with_current_runs(connection: Connection, run_id: int) -> Summary:
    summary, current = run_summary(connection, run_id), current_runs(connection)
    blocks = [block | {"current_run": current[block["block"]]} for block in summary["blocks"]]
    return summary | {"blocks": blocks}


def _name_newer_plans(summary: Summary) -> None:
    outdated = [block for block in summary["blocks"] if block["current_run"] != summary["run"]]
    for block in outdated[:_NAMES_SHOWN]:
        tell(f"the current plan of block {block['block']} is that of run {block['current_run']}")
    if more := len(outdated[_NAMES_SHOWN:]):
        tell(f"and there is a newer plan for {counted(more, 'more block')}")


def _hindrance(connection: Connection, run: Summary) -> str | None:
    if run["status"] not in UNFINISHED:
        return None
    if run["mode"] == QUEUE:
        return standstill(connection)
    if is_abandoned(connection, run["run"]):
        return f"the process planning this run has died: use `yardplan retry {run['run']}`"
    return None


def _overview(last: int) -> Summary:
    try:
        engine = open_database()
    except NoDatabaseError as error:
        warn(str(error))
        return {"runs": [], "workers": [], "sick_workers": [], "inboxes": [], "waiting_files": []}
    with steady_view(engine) as connection:
        run_ids, current = recent_run_ids(connection, last), current_runs(connection)
        return {
            "runs": [_outline(connection, run_id, current) for run_id in run_ids],
            "workers": [worker._asdict() for worker in live_workers(connection)],
            "sick_workers": [worker._asdict() for worker in sick_workers(connection)],
            "inboxes": [
                {"inbox": inbox, "taken_at": taken_at and taken_at.isoformat()}
                for inbox, taken_at in last_intakes(connection).items()
            ],
            "waiting_files": [file._asdict() for file in waiting_files(connection)],
        }


def _outline(connection: Connection, run_id: int, current: dict[str, int]) -> Summary:
    outline = backtest_outline if is_backtest(connection, run_id) else run_outline
    blocks = block_states(connection, run_id)
    current_for = [block.name for block in blocks if current.get(block.name) == run_id]
    return outline(connection, run_id, blocks) | {"current_for": current_for}


def _show_overview(overview: Summary) -> None:
    runs, workers, sick = overview["runs"], overview["workers"], overview["sick_workers"]
    lines = []
    if runs:
        show_runs(runs)
    else:
        lines.append("No runs yet.")
    if workers:
        cores = sum(worker["concurrency"] for worker in workers)
        lines.append(f"{counted(len(workers), 'worker')} listening, on {counted(cores, 'core')}.")
    elif not sick and any(run["mode"] == QUEUE and run["status"] in UNFINISHED for run in runs):
        warn(NO_WORKER)
    lines += (sick_note(**worker) for worker in sick)
    lines += map(_inbox_line, overview["inboxes"])
    for file in overview["waiting_files"]:
        lines.append(f"{file['name']} waits in {file['inbox']}: {file['reason']}")
    for line in lines:
        console().print(inert(line), soft_wrap=True)


def _inbox_line(inbox: Summary) -> str:
    if not inbox["taken_at"]:
        return f"The inbox {inbox['inbox']} has not been taken yet."
    moment = datetime.fromisoformat(inbox["taken_at"]).astimezone()
    return f"The inbox {inbox['inbox']} was last taken at {moment:%F %R %Z}."
