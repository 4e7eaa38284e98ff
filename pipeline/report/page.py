"""A run as one HTML page that needs no other file and no network."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from sqlalchemy import Connection

from pipeline.replanning.changes import new_lines
from pipeline.report import figures, sections, sentences
from pipeline.report.backtest.page import render_backtest
from pipeline.report.backtest.summary import backtest_summary
from pipeline.report.columns import Column, filled
from pipeline.report.records import PlannedBlock, RunReport, RunTotals, read_report
from pipeline.report.replay_data import replay_data
from pipeline.report.search_curve import search_curves
from pipeline.report.summary import failures
from pipeline.report.templating import render
from pipeline.report.trend import NIGHTS, read_trend
from pipeline.store.backtests import is_backtest
from pipeline.store.plans import load_plan
from pipeline.store.replans import load_parent
from pipeline.store.reporting import run_warnings


def run_page(connection: Connection, of: int | date, nights: int = NIGHTS) -> str:
    """The page of a run or a night, with so long a trend. Each plan is replayed on its way in."""
    if isinstance(of, int) and is_backtest(connection, of):
        return render_backtest(connection, backtest_summary(connection, of))
    report = read_report(connection, of)
    run, planned = report.totals, report.planned
    trend = [] if run.parent_run else read_trend(connection, run.snapshot_date, nights)
    housekept = [block for block in planned if block.expected_day_seconds is not None]
    return render(
        "page",
        run=run,
        title=sentences.title(run),
        sentence=sentences.sentence(run),
        planned=planned,
        unplanned=[block for block in report.blocks if not isinstance(block, PlannedBlock)],
        housekept=housekept,
        columns=_columns(report),
        # The seconds that a full bar stands for.
        longest=max(map(_bar_seconds, housekept or planned), default=0),
        not_housekept=figures.sharing((each.block, each.housekeeping_note) for each in planned),
        until=list(sentences.until_words(planned)),
        failures=failures(block.row for block in report.blocks),
        warnings=[line for each in run.run_ids for line in run_warnings(connection, each)],
        standing_words=sentences.standing_words(planned),
        trend=trend,
        curves=search_curves(connection, report, trend),
        # Asked for one block at a time, to save memory.
        replay_of=lambda block: _replay(connection, run, block),
    )


def _columns(report: RunReport) -> Sequence[Column]:
    times = sections.time_columns(report.totals)
    columns = [*sections.COUNTS, *times]
    if report.totals.expected_day_seconds is not None:
        spare = (each._replace(spare=1) for each in times[1:])
        columns = [times[0], *spare, *sections.EXPECTED_DAY]
    return filled([*sections.block_columns(report.totals)[1:], *columns], report.planned)


def _replay(connection: Connection, run: RunTotals, planned: PlannedBlock) -> dict[str, Any]:
    block, settings, plan = load_plan(connection, planned.block_id)
    data = replay_data(block, settings, plan)
    if run.parent_run is not None:
        parent = load_parent(connection, run.parent_run, block.name)
        # Several cranes have not done just the first moves, so their whole lists are compared.
        rest = parent.plan.steps[run.moves_done if plan.cranes == 1 else 0 :]
        data["changed"] = new_lines(rest, plan.steps)
    return data


def _bar_seconds(block: PlannedBlock) -> float:
    if block.expected_day_seconds is None:
        return block.crane_seconds + block.fair_saving_seconds
    both = block.expected_day_seconds + (block.housekeeping_seconds or 0)
    return max(block.expected_day_seconds_without or 0, both)
