"""Follows a backtest to its end, and gives its results."""

from pathlib import Path
from typing import NoReturn

from sqlalchemy import Connection, Engine

from pipeline.cli import BLOCK_FAILED, INTERRUPTED
from pipeline.cli.following import Follower
from pipeline.cli.trial_table import show_backtest
from pipeline.files.output import check_output, is_page, write_output
from pipeline.report.backtest.files import check_files, write_files
from pipeline.report.backtest.summary import backtest_outline, backtest_summary
from pipeline.report.figures import counted
from pipeline.report.summary import Summary
from pipeline.report.terminal import tell
from pipeline.store.reporting import steady_view
from pipeline.store.tables.runs import FAILED


def check_places(out: Path | None, page: Path | None) -> None:
    """Prove that the results can be written, before any time is spent on them."""
    if page:
        check_output(page, is_page)
    if out:
        check_files(out)


class TrialFollower(Follower):
    """`out` is the folder for the steps and the trucks, and `page` the HTML file."""

    outline = staticmethod(backtest_outline)

    def __init__(
        self,
        engine: Engine,
        run_id: int,
        as_json: bool,
        out: Path | None = None,
        page: Path | None = None,
    ) -> None:
        super().__init__(engine, run_id, None, as_json)
        check_places(out, page)
        self.out, self.page = out, page

    def finish(self) -> NoReturn:
        with steady_view(self.engine) as connection:
            summary = backtest_summary(connection, self.run_id)
            show_backtest(summary, self.as_json)
            self._write(connection, summary)
        raise SystemExit(
            INTERRUPTED if self.interrupted else BLOCK_FAILED * bool(summary["counts"][FAILED])
        )

    def _write(self, connection: Connection, summary: Summary) -> None:
        if self.out:
            trials = counted(write_files(connection, self.run_id, self.out), "trial")
            tell(f"wrote the steps and the trucks of {trials} to {self.out}")
        if self.page:
            # Imported here so that the terminal does not wait for the templates.
            from pipeline.report.backtest.page import render_backtest

            write_output(self.page, render_backtest(connection, summary).encode(), is_page)
            tell(f"wrote {self.page.absolute()}")
