"""Prints a backtest's summary."""

from pipeline.cli.tables import show_summary
from pipeline.report.summary import Summary


def show_backtest(summary: Summary, as_json: bool) -> None:
    show_summary(None, summary, as_json)  # type: ignore[arg-type]
