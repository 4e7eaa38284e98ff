"""A backtest as one self-contained HTML page."""

from sqlalchemy import Connection

from pipeline.report.backtest import words
from pipeline.report.backtest.charts import chart_data
from pipeline.report.summary import Summary, failures
from pipeline.report.templating import render


def render_backtest(connection: Connection, summary: Summary) -> str:
    rows, failed = words.table_rows(summary), words.failed(summary)
    return render(
        "backtest",
        summary=summary,
        words=words,
        rows=rows,
        charts=chart_data(connection, summary) if summary["totals"] else None,
        failures=failures(failed),
        trials_failed=len(failed),
    )
