"""Prints a run's summary, and the list of runs."""

import json
from collections.abc import Sequence

import click
from rich import box
from rich.table import Column, Table
from rich.text import Text

from pipeline.report.figures import counted, duration, failures, number, percent, title
from pipeline.report.summary import Summary
from pipeline.report.terminal import console, inert, tell, warn
from pipeline.store.tables import DONE, FAILED, QUEUED, RUNNING, UNFINISHED

_COLOURS = {QUEUED: "", RUNNING: "cyan", DONE: "green", FAILED: "red"}
_FIGURES = {
    "retrievals": "Retrie-\nvals",
    "relocations": "Reloca-\ntions",
    "relocations_between_bays": "Leave\nbay",
    "moves": "Moves",
    "moves_lower_bound": "Lower\nbound",
}
_TOTALS = (*_FIGURES, "crane_seconds", "baseline_crane_seconds", "search_seconds")
_WARNINGS_SHOWN = 10

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print the summary as JSON, and nothing else."
)


def show_run(summary: Summary, as_json: bool) -> None:
    """Warnings and failures go to standard error, whatever the form of the rest."""
    if as_json:
        click.echo(json.dumps(summary, indent=2))
    else:
        out = console()
        out.print(title(summary), style="bold", soft_wrap=True)
        out.print(_blocks_table(summary["blocks"]))
        out.print(_last_word(summary), soft_wrap=True)
    warnings = summary["warnings"]
    for warning in warnings[:_WARNINGS_SHOWN]:
        warn(inert(warning))
    if (more := len(warnings) - _WARNINGS_SHOWN) > 0:
        warn(f"and {more:,} more, which `yardplan status {summary['run']} --json` lists")
    _show_failures(summary["blocks"])


def show_runs(runs: Sequence[Summary]) -> None:
    table = _table("Run", Column("Label", overflow="fold"), "Snapshot", "Status", "Blocks")
    for run in runs:
        cells = str(run["run"]), inert(run["label"] or ""), run["snapshot_date"]
        table.add_row(*cells, _status(run["status"]), progress_words(run))
    console().print(table)


def progress_words(run: Summary) -> str:
    counts = run["counts"]
    words = [f"{counts[DONE]:,} of {counted(sum(counts.values()), 'block')} planned"]
    if counts[FAILED]:
        words.append(f"{counts[FAILED]:,} failed")
    if run["status"] in UNFINISHED and run["seconds_left"] is not None:
        words.append(f"about {duration(max(1, round(run['seconds_left'])))} left")
    return ", ".join(words)


def _blocks_table(blocks: Sequence[Summary]) -> Table:
    headings = *_FIGURES.values(), "Crane\ntime", "Saved", "Search\ns"
    figures = (Column(heading, justify="right", no_wrap=True) for heading in headings)
    table = _table(Column("Block", overflow="fold", max_width=40), "Status", *figures)
    for block in blocks:
        table.add_row(inert(block["block"]), _status(block["status"]), *_figures(block))
    if len(done := _done(blocks)) > 1:
        table.add_section()
        totals = {key: sum(block[key] for block in done) for key in _TOTALS}
        table.add_row("Total", "", *_figures(totals), style="bold")
    return table


def _figures(block: Summary) -> list[str]:
    counts = ["" if block[key] is None else number(block[key]) for key in _FIGURES]
    seconds, baseline = block["crane_seconds"], block["baseline_crane_seconds"]
    if seconds is None:
        return counts
    minutes, second = divmod(round(seconds), 60)
    saved = percent(100 * (1 - seconds / baseline) if baseline else 0)
    clock = f"{minutes // 60}:{minutes % 60:02}:{second:02}"
    return [*counts, clock, saved, f"{block['search_seconds']:,.1f}"]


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


def _status(status: str) -> Text:
    return Text(status, _COLOURS[status])


def _table(*columns: Column | str) -> Table:
    return Table(*columns, box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=0)
