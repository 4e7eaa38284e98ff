"""A run's blocks, the trend and a comparison: each for the terminal, as CSV and as JSON."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from pipeline.planfiles.formats import as_csv
from pipeline.report import sections, trend
from pipeline.report.columns import Column, table
from pipeline.report.comparison import compare
from pipeline.report.figures import counted
from pipeline.report.records import NightTotals, RunReport, RunTotals
from pipeline.report.sections import BLOCK, run_sections
from pipeline.report.sentences import standing_words, title
from pipeline.report.summary import failures
from pipeline.report.terminal import inert
from pipeline.store.reporting import Record
from pipeline.store.tables.runs import DONE


@dataclass(frozen=True)
class Printout:
    rows: Sequence[Record]
    document: dict[str, Any]
    for_terminal: Sequence[RenderableType]

    def as_csv(self) -> bytes:
        return as_csv([*self.rows[:1], *(map(_csv_cell, row.values()) for row in self.rows)])


def run_listing(report: RunReport) -> Printout:
    run, rows = report.totals, [block.row for block in report.blocks]
    times = {block.block: [share.row for share in block.shares] for block in report.planned}
    failed = [Text(f"{names} failed: {cause}", "red") for cause, names in failures(rows).items()]
    document = {"run": run.run, "totals": run.row, "blocks": rows, "crane_times": times}
    return Printout(
        rows, document, [*run_sections(report, *standing_words(report.planned)), *failed]
    )


def trend_listing(nights: Sequence[NightTotals]) -> Printout:
    rows, runs = [each.row for each in nights], [run for each in nights for run in each.run_rows]
    worse = filter(None, map(trend.worse_words, nights))
    document, heading = {"nights": rows, "runs": runs}, Text("Recent nights", style="bold")
    if not nights:
        return Printout(rows, document, ["No night yet: experiments and backtests are in none."])
    return Printout(rows, document, [heading, table(trend.COLUMNS, nights), *worse])


def comparison_listing(report: RunReport, other: RunReport) -> Printout:
    (rows, totals), ours, theirs = compare(report, other), report.totals, other.totals
    document = {"run": ours.run, "other_run": theirs.run, "totals": totals, "blocks": rows}
    return Printout(rows, document, list(_comparison(ours, theirs, rows, totals)))


def _comparison(
    run: RunTotals, other: RunTotals, rows: Sequence[Record], totals: Record
) -> Iterator[RenderableType]:
    def pair(column: Column) -> Iterator[Column]:
        heading = column.heading.replace("\n", " ")
        yield column._replace(heading=f"{heading}\nrun {other.run}", key=f"other_{column.key}")
        yield column._replace(heading=f"{heading}\nrun {run.run}")

    yield Text(f"{title(run)}\nagainst {title(other)}\n", style="bold")
    change = Column("Change", "crane_percent_change", "{:+z.1f}%".format)
    columns = (BLOCK, *pair(sections.MOVES), *pair(sections.CRANE_TIME), change)
    remarked = [row | {"remark": _remark(row, run.run, other.run)} for row in rows]
    yield table((*columns, Column("", "remark")), remarked, totals if totals["blocks"] else None)
    if not totals["blocks"]:
        yield "No block was planned in both runs."
        return
    yield f"The total is of the {counted(totals['blocks'], 'block')} planned in both runs."
    for each in (other, run):
        if each.parent_run:
            yield f"Run {each.run} is a replan: it holds only the moves that were still to make."
    both = [row for row in rows if row["same_input"] is not None]
    if run.has_several_cranes or other.has_several_cranes:
        yield from ("", table((BLOCK, *pair(sections.MAKESPAN)), both))
    if run.housekeeping_moves or other.housekeeping_moves:
        yield Text("\nThe same crane time, as housekeeping and day", "bold")
        phases = *pair(sections.HOUSEKEEPING), *pair(sections.PLANNED_DAY)
        yield table((BLOCK, *phases), both, totals)
        yield Text("\nThe expected day, with trucks served as they come", "bold")
        yield table((BLOCK, *pair(sections.EXPECTED_DAY[0])), both, totals)
        if any(row["same_arrivals"] is False for row in rows):
            yield "The runs differ in how trucks come, so their expected days do not compare."


def _remark(row: Record, run: int, other_run: int) -> str:
    if row["same_input"] is not None:
        if not row["same_input"]:
            return "different input"
        if not row["same_cranes"]:
            return "different cranes"
        return "different housekeeping" if row["housekeeping_seconds_change"] else ""
    states = ((other_run, row["other_status"]), (run, row["status"]))
    return ", ".join(f"{state or 'not'} in run {which}" for which, state in states if state != DONE)


def _csv_cell(value: object) -> object:
    if isinstance(value, str):
        return inert(value, lines=True)
    if isinstance(value, bool):
        return str(value).lower()
    return value.isoformat() if isinstance(value, date) else value
