"""Prints a backtest's summary."""

import json

import click
from rich.text import Text

from pipeline.cli.tables import progress_words, show_troubles
from pipeline.report.backtest import words
from pipeline.report.columns import table
from pipeline.report.summary import Summary
from pipeline.report.terminal import show
from pipeline.store.tables.runs import DONE


def show_backtest(summary: Summary, as_json: bool) -> None:
    if as_json:
        click.echo(json.dumps(summary, indent=2))
    else:
        progress = "" if summary["status"] == DONE else f" {progress_words(summary)}."
        show(
            Text(words.title(summary), "bold"),
            summary["verdict"],
            table(words.COLUMNS, words.table_rows(summary)),
            *words.no_better(summary),
            " ".join([*words.key(summary), *words.account(summary)]) + progress,
        )
    show_troubles(summary, words.failed(summary))
