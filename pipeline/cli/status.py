"""`yardplan status`."""

from datetime import datetime

import click

from pipeline.cli import BLOCK_FAILED
from pipeline.cli.options import json_option
from pipeline.cli.run_options import run_or_latest
from pipeline.cli.tables import progress_words, show_summary
from pipeline.files.lists import some_of
from pipeline.operating.status import hindrance, overview, run_status
from pipeline.report.columns import Column, table
from pipeline.report.figures import counted
from pipeline.report.sections import STATUS
from pipeline.report.sentences import in_force_words
from pipeline.report.summary import Summary
from pipeline.report.terminal import console, inert, show, show_json, tell, warn
from pipeline.store.reporting import steady_view
from pipeline.store.server.database import NoDatabaseError, open_database
from pipeline.store.tables.nights import EXPERIMENT, IN_FORCE
from pipeline.store.tables.runs import DONE, FAILED, QUEUE, UNFINISHED
from pipeline.store.work.workers import NO_WORKER, sick_note

_BLOCKS_SHOWN = 5
_LISTS = "runs", "workers", "sick_workers", "inboxes", "waiting_files"
_RUNS = (
    Column("Run", "run", str),
    Column("Label", "label"),
    Column("Snapshot", "snapshot_date", str, spare=1, words=True),
    Column("Until", "until", str, spare=2, words=True),
    STATUS,
    Column("Blocks", "progress_words"),
    Column("In force for", "in_force_words"),
)


@click.command()
@click.argument("run_id", metavar="[RUN]", type=run_or_latest, required=False)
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
    """Show how far a run is, or else the latest night, the recent runs and the files that wait."""
    if run_id is not None:
        _show_one(run_id, as_json)
    elif as_json:
        show_json(_overview(last))
    else:
        _show_overview(_overview(last))


def _show_one(run_id: int, as_json: bool) -> None:
    with steady_view(open_database()) as connection:
        summary = run_status(connection, run_id)
        show_summary(connection, summary, as_json)
        _name_plans_in_force([] if as_json else summary.get("blocks", []))
        if trouble := hindrance(connection, summary):
            warn(trouble)
    if summary["counts"][FAILED]:
        raise SystemExit(BLOCK_FAILED)


def _name_plans_in_force(blocks: list[Summary]) -> None:
    others = [block for block in blocks if block["standing"] != IN_FORCE]
    for block in others[:_BLOCKS_SHOWN]:
        words = in_force_words(block["standing"], block["current_run"])
        tell(f"block {block['block']}: {words}")
    if more := len(others[_BLOCKS_SHOWN:]):
        tell(f"nor is this run in force for {counted(more, 'more block')}")


def _overview(last: int) -> Summary:
    try:
        engine = open_database()
    except NoDatabaseError as error:
        warn(str(error))
        return {"night": None} | {key: [] for key in _LISTS}
    with steady_view(engine) as connection:
        return overview(connection, last)


def _show_overview(whole: Summary) -> None:
    runs, workers, sick = whole["runs"], whole["workers"], whole["sick_workers"]
    if runs:
        show(table(_RUNS, list(map(_with_words, runs))))
    lines = [] if runs else ["No runs yet."]
    if night := whole["night"]:
        lines += [_night_line(night), *(f"  {trouble}" for trouble in night["troubles"])]
    if workers:
        cores = sum(worker["concurrency"] for worker in workers)
        lines.append(f"{counted(len(workers), 'worker')} listening, on {counted(cores, 'core')}.")
    elif not sick and any(run["mode"] == QUEUE and run["status"] in UNFINISHED for run in runs):
        warn(NO_WORKER)
    lines += (sick_note(**worker) for worker in sick)
    for inbox in whole["inboxes"]:
        taken = inbox["taken_at"]
        when = f"was last taken at {_local(taken)}" if taken else "has not been taken yet"
        lines.append(f"The inbox {inbox['inbox']} {when}.")
    for file in whole["waiting_files"]:
        lines.append(f"{file['name']} waits in {file['inbox']}: {file['reason']}")
    for line in lines:
        console().print(inert(line), soft_wrap=True)


def _with_words(run: Summary) -> Summary:
    parent, names = run["parent_run"], run["current_for"]
    in_force = "all" if 1 < len(names) == sum(run["counts"].values()) else some_of(names)
    return run | {
        "progress_words": f"replan of run {parent}" if parent else progress_words(run),
        "in_force_words": f"({EXPERIMENT})" if run.get(EXPERIMENT) else in_force,
    }


def _night_line(night: Summary) -> str:
    done = sum(block["status"] == DONE for block in night["blocks"])
    words = [f"{done:,} of {counted(len(night['blocks']), 'block')} planned"]
    words += [f"{key} at {_local(at)}" for key in ("due", "ready") if (at := night[f"{key}_at"])]
    return f"The night of {night['snapshot_date']}: {', '.join(words)}."


def _local(moment: str) -> str:
    return f"{datetime.fromisoformat(moment).astimezone():%F %R %Z}"
