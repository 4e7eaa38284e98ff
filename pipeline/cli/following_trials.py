"""Follows a backtest to its end, and gives its results."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Engine, Row

from pipeline.cli.following import Follower
from pipeline.cli.tables import show_summary, write_page
from pipeline.report.backtest.files import check_files, write_files
from pipeline.report.backtest.summary import backtest_outline, backtest_summary
from pipeline.report.figures import counted
from pipeline.report.terminal import tell


class TrialFollower(Follower):
    """`out` is the folder for the steps and the trucks, and `page` the HTML file."""

    outline = staticmethod(backtest_outline)

    def __init__(
        self, engine: Engine, run_id: int, as_json: bool, out: Path | None, page: Path | None = None
    ) -> None:
        super().__init__(engine, run_id, None, as_json)
        self.out, self.page = out, page
        if out:
            check_files(out)

    def _give_results(self, connection: Connection, blocks: Sequence[Row[Any]]) -> None:
        show_summary(connection, summary := backtest_summary(connection, self.run_id), self.as_json)
        if self.out:
            trials = counted(write_files(connection, self.run_id, self.out), "trial")
            tell(f"wrote the steps and the trucks of {trials} to {self.out}")
        if self.page:
            # Imported here so that the terminal does not wait for the templates.
            from pipeline.report.backtest.page import render_backtest

            write_page(self.page, render_backtest(connection, summary))
