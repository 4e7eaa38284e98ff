"""A backtest as one self-contained HTML page."""

from sqlalchemy import Connection

from pipeline.report.backtest import words
from pipeline.report.backtest.charts import chart_data
from pipeline.report.columns import filled
from pipeline.report.summary import Summary, failures
from pipeline.report.templating import environment, script_hash, scripts, styles


def render_backtest(connection: Connection, summary: Summary) -> str:
    script, failed = scripts("dom", "chart", "terminal", "backtest"), words.failed(summary)
    rows, totals = words.table_rows(summary), summary["totals"]
    template = environment().get_template("backtest.html")
    return template.render(
        summary=summary,
        words=words,
        rows=rows,
        columns=filled(words.COLUMNS, rows),
        charts=chart_data(connection, summary) if totals else None,
        failures=failures(failed),
        blocks_failed=len(failed),
        part="trial",
        inputs="the snapshot and the log",
        warnings=summary["warnings"],
        is_replan=False,
        styles=styles("page", "charts", "backtest", "print"),
        script=script,
        script_hash=script_hash(script),
    )
