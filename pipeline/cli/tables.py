"""Prints a run's summary."""

import json
from collections.abc import Sequence

import click
from sqlalchemy import Connection

from pipeline.report.figures import counted, duration, failures
from pipeline.report.records import read_report
from pipeline.report.sections import run_sections
from pipeline.report.summary import Summary
from pipeline.report.terminal import inert, show, tell, warn
from pipeline.store.tables.runs import DONE, FAILED, RUNNING, UNFINISHED

_WARNINGS_SHOWN = 10

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print the summary as JSON, and nothing else."
)


def show_summary(connection: Connection, summary: Summary, as_json: bool) -> None:
    """Warnings and failures go to standard error, whatever the form of the rest."""
    if as_json:
        click.echo(json.dumps(summary, indent=2))
    else:
        show(*run_sections(read_report(connection, summary["run"])), _last_word(summary))
    show_troubles(summary, summary["blocks"])


def show_troubles(summary: Summary, blocks: Sequence[Summary]) -> None:
    warnings = summary["warnings"]
    for warning in warnings[:_WARNINGS_SHOWN]:
        warn(inert(warning))
    if (more := len(warnings) - _WARNINGS_SHOWN) > 0:
        warn(f"and {more:,} more, which `yardplan status {summary['run']} --json` lists")
    for cause, names in failures(blocks).items():
        tell(f"{names} failed: {cause}".replace("\n", "\n  "), "red")


def progress_words(run: Summary) -> str:
    counts = run["counts"]
    part, done = ("trial", "played") if run.get("kind") == "backtest" else ("block", "planned")
    words = [f"{counts[DONE]:,} of {counted(sum(counts.values()), part)} {done}"]
    if counts[FAILED]:
        words.append(f"{counts[FAILED]:,} failed")
    if run["status"] in UNFINISHED and run["seconds_left"] is not None:
        words.append(f"about {duration(max(1, round(run['seconds_left'])))} left")
    return ", ".join(words)


def _last_word(summary: Summary) -> str:
    sentences = [progress_words(summary)]
    if summary["status"] == RUNNING:
        sentences.append(f"{summary['progress']:.0%} of the work is done")
    if done := [block for block in summary["blocks"] if block["status"] == DONE]:
        relocations = counted(sum(block["relocations"] for block in done), "relocation")
        leaving = sum(block["relocations_between_bays"] for block in done)
        verb = "leaves its" if leaving == 1 else "leave their"
        sentences.append(f"Of {relocations}, {leaving:,} {verb} bay")
    if summary["warnings"]:
        sentences.append(counted(len(summary["warnings"]), "warning"))
    return ". ".join(sentences) + "."
