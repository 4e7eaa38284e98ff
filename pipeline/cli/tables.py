"""Gives people a run's results: its summary, what went wrong, and its page."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from rich.console import RenderableType
from rich.text import Text
from sqlalchemy import Connection

from pipeline.files.output import is_page, write_output
from pipeline.report.backtest import words
from pipeline.report.columns import table
from pipeline.report.figures import counted, duration
from pipeline.report.records import read_report
from pipeline.report.sections import run_sections
from pipeline.report.summary import Summary, failures
from pipeline.report.terminal import inert, show, show_json, tell, warn
from pipeline.store.tables.runs import DONE, FAILED, RUNNING, UNFINISHED

_WARNINGS_SHOWN = 10


def show_summary(connection: Connection, summary: Summary, as_json: bool) -> None:
    """Of a run or a backtest. Warnings and failures go to standard error, even beside JSON."""
    has_trials = "trials" in summary
    if as_json:
        show_json(summary)
    elif has_trials:
        show(*_backtest_sections(summary))
    else:
        show(*run_sections(read_report(connection, summary["run"])), _last_word(summary))
    parts = words.failed(summary) if has_trials else summary["blocks"]
    show_troubles(summary["run"], summary["warnings"], parts)


def show_troubles(run_id: int, warnings: Sequence[str], blocks: Sequence[Summary]) -> None:
    for warning in warnings[:_WARNINGS_SHOWN]:
        warn(inert(warning))
    if more := warnings[_WARNINGS_SHOWN:]:
        warn(f"and {len(more):,} more, which `yardplan status {run_id} --json` lists")
    for cause, names in failures(blocks).items():
        tell(f"{names} failed: {cause}".replace("\n", "\n  "), "red")


def write_page(path: Path, page: str) -> None:
    write_output(path, page.encode(), is_page)
    tell(f"wrote {path.absolute()}")


def progress_words(run: Summary) -> str:
    counts = run["counts"]
    part, done = ("trial", "played") if run.get("kind") == "backtest" else ("block", "planned")
    said = [f"{counts[DONE]:,} of {counted(sum(counts.values()), part)} {done}"]
    if counts[FAILED]:
        said.append(f"{counts[FAILED]:,} failed")
    if run["status"] in UNFINISHED and run["seconds_left"] is not None:
        said.append(f"about {duration(max(1, round(run['seconds_left'])))} left")
    return ", ".join(said)


def _backtest_sections(summary: Summary) -> Iterator[RenderableType]:
    yield Text(words.title(summary), "bold")
    yield summary["verdict"]
    yield table(words.COLUMNS, words.table_rows(summary))
    yield from words.no_better(summary)
    progress = "" if summary["status"] == DONE else f" {progress_words(summary)}."
    yield " ".join([*words.key(summary), *words.account(summary)]) + progress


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
