"""Prints a run's summary, and the list of runs."""

import json
from collections.abc import Sequence

import click
from rich.text import Text

from pipeline.report import sections
from pipeline.report.columns import Column, table
from pipeline.report.figures import counted, duration, failures, number, title
from pipeline.report.summary import Summary
from pipeline.report.terminal import inert, show, tell, warn
from pipeline.store.tables import DONE, FAILED, QUEUED, RUNNING, UNFINISHED

_COLOURS = {QUEUED: "", RUNNING: "cyan", DONE: "green", FAILED: "red"}
_STATUS = Column("Status", "status", lambda status: Text(status, _COLOURS[status]), words=True)
_BLOCKS = (
    Column("Block", "block"),
    _STATUS,
    Column("Retrievals", "retrievals", number, spare=2),
    Column("Relocations", "relocations", number, spare=1),
    Column("Leave\nbay", "relocations_between_bays", number, spare=5),
    Column("Moves", "moves", number),
    Column("Moves\nbound", "moves_lower_bound", number, spare=3),
)
_SEARCH = Column("Search", "search_seconds", duration, spare=4)
_RUNS = (
    Column("Run", "run", str),
    Column("Label", "label"),
    Column("Snapshot", "snapshot_date", str, spare=1, words=True),
    Column("Until", "until", str, spare=2, words=True),
    _STATUS,
    Column("Blocks", "progress_words"),
    Column("Current plan of", "current_words"),
)
_TOTALS = (
    *("retrievals", "relocations", "relocations_between_bays", "moves", "moves_lower_bound"),
    *("crane_seconds", "day_seconds", "baseline_crane_seconds", "search_seconds"),
    *("housekeeping_moves", "housekeeping_seconds"),
    *("expected_day_seconds", "expected_day_seconds_without"),
    *("expected_day_relocations", "expected_day_relocations_without"),
)
_WARNINGS_SHOWN, _NAMES_SHOWN = 10, 4

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print the summary as JSON, and nothing else."
)


def show_run(summary: Summary, as_json: bool) -> None:
    """Warnings and failures go to standard error, whatever the form of the rest."""
    if as_json:
        click.echo(json.dumps(summary, indent=2))
    else:
        _show_plans(summary)
    show_troubles(summary, summary["blocks"])


def show_troubles(summary: Summary, blocks: Sequence[Summary]) -> None:
    warnings = summary["warnings"]
    for warning in warnings[:_WARNINGS_SHOWN]:
        warn(inert(warning))
    if (more := len(warnings) - _WARNINGS_SHOWN) > 0:
        warn(f"and {more:,} more, which `yardplan status {summary['run']} --json` lists")
    _show_failures(blocks)


def show_runs(runs: Sequence[Summary]) -> None:
    def words(run: Summary) -> str:
        parent = run["parent_run"]
        return f"replan of run {parent}" if parent else progress_words(run)

    rows = [run | {"progress_words": words(run), "current_words": _current(run)} for run in runs]
    show(table(_RUNS, rows))


def _current(run: Summary) -> str:
    """The blocks for which no later run has a plan."""
    names = run.get("current_for", [])
    if 1 < len(names) == sum(run["counts"].values()):
        return "all"
    more = f" +{len(names) - _NAMES_SHOWN:,}" if names[_NAMES_SHOWN:] else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more


def progress_words(run: Summary) -> str:
    counts = run["counts"]
    part, done = ("trial", "played") if run.get("kind") == "backtest" else ("block", "planned")
    words = [f"{counts[DONE]:,} of {counted(sum(counts.values()), part)} {done}"]
    if counts[FAILED]:
        words.append(f"{counts[FAILED]:,} failed")
    if run["status"] in UNFINISHED and run["seconds_left"] is not None:
        words.append(f"about {duration(max(1, round(run['seconds_left'])))} left")
    return ", ".join(words)


def _show_plans(summary: Summary) -> None:
    lineage = {"parent_run": summary["parent_run"]}
    blocks = [sections.judged(_with_savings(block) | lineage) for block in summary["blocks"]]
    done = _done(blocks)
    total = sections.judged(_with_savings(_total(done)) | lineage)
    columns = (*_BLOCKS, *sections.time_columns(total), _SEARCH)
    happened = [*(summary["last_done"] or ()), *(summary["events"] or ())]
    show(
        Text(title(summary), "bold"),
        *sections.replan_section(summary, happened),
        table(columns, blocks, total if len(done) > 1 else None),
        _last_word(summary),
        *sections.under_the_blocks(done, total, {b["block"]: b["crane_times"] for b in done}),
    )


def _total(done: Sequence[Summary]) -> Summary:
    """As `run_summary` adds them up."""
    known = {key: [block[key] for block in done if block[key] is not None] for key in _TOTALS}
    bounds = [block["crane_seconds_lower_bound"] for block in done]
    return {key: sum(values) if values else None for key, values in known.items()} | {
        "crane_seconds_lower_bound": sum(bounds) if bounds and None not in bounds else None,
        "makespan_seconds": max((block["makespan_seconds"] for block in done), default=None),
        "blocks_done": len(done),
        "blocks_with_several_cranes": sum(block["cranes"] > 1 for block in done),
        "blocks_with_housekeeping": len(known["housekeeping_seconds"]),
    }


def _with_savings(record: Summary) -> Summary:
    savings = {}
    for name, after, before in (
        ("saving", record["crane_seconds"], record["baseline_crane_seconds"]),
        ("day_saving", record["expected_day_seconds"], record["expected_day_seconds_without"]),
    ):
        if after is not None:
            savings[f"{name}_seconds"] = before - after
            savings[f"{name}_percent"] = 100 * (1 - after / before) if before else 0
    return record | savings


def _last_word(summary: Summary) -> str:
    sentences = [progress_words(summary)]
    if summary["status"] == RUNNING:
        sentences.append(f"{summary['progress']:.0%} of the work is done")
    if done := _done(summary["blocks"]):
        relocations = counted(sum(block["relocations"] for block in done), "relocation")
        leaving = sum(block["relocations_between_bays"] for block in done)
        verb = "leaves its" if leaving == 1 else "leave their"
        sentences.append(f"Of {relocations}, {leaving:,} {verb} bay")
    if summary["warnings"]:
        sentences.append(counted(len(summary["warnings"]), "warning"))
    return ". ".join(sentences) + "."


def _show_failures(blocks: Sequence[Summary]) -> None:
    for cause, names in failures(blocks).items():
        first, *rest = cause.split("\n")
        tell("\n  ".join([f"{names} failed: {first}", *rest]), "red")


def _done(blocks: Sequence[Summary]) -> list[Summary]:
    return [block for block in blocks if block["status"] == DONE]
