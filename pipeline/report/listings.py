"""A run's blocks, the trend and a comparison: each for the terminal, as CSV and as JSON."""

import csv
import io
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from pipeline.files.cells import as_text
from pipeline.report import sections
from pipeline.report.columns import Column, table
from pipeline.report.comparison import compare, compared_totals
from pipeline.report.figures import (
    counted,
    duration,
    failures,
    happenings,
    has_several_cranes,
    number,
    outcome,
    percent,
    sentence,
    title,
)
from pipeline.report.terminal import inert
from pipeline.store.reporting import Record
from pipeline.store.tables import DONE


@dataclass(frozen=True)
class Printout:
    rows: Sequence[Record]
    document: dict[str, Any]
    for_terminal: Sequence[RenderableType]

    def as_json(self) -> str:
        return json.dumps(self.document, indent=2, default=lambda value: value.isoformat()) + "\n"

    def as_csv(self) -> str:
        text = io.StringIO()
        writer = csv.writer(text)
        writer.writerows(self.rows[:1])
        writer.writerows(map(_csv_cell, row.values()) for row in self.rows)
        return text.getvalue()


_BLOCKS = (
    Column("Block", "block"),
    Column("Status", "status", str, words=True),
    Column("Retrievals", "retrievals", number, spare=3),
    Column("Moves", "moves", number),
    Column("Moves over\nbound", "moves_gap_percent", percent, spare=2),
)
_RUNS = (
    Column("Run", "run", str),
    Column("Snapshot", "snapshot_date", str, words=True),
    Column("Until", "until", str, spare=2, words=True),
    Column("Label", "label"),
    Column("Planned", "planned", str),
    Column("Failed", "blocks_failed", number, spare=5),
    sections.NIGHT,
    sections.PLANNED_DAY,
    Column("Saved", "saving_percent", percent),
    Column("Expected\nday saved", "day_saving_percent", percent, spare=1),
    sections.GAP._replace(spare=3),
)
_change = "{:+z.1f}%".format


def run_listing(
    run: Record, blocks: Sequence[Record], times: Mapping[str, Sequence[Record]]
) -> Printout:
    """`times` has the cranes' figures, by block."""
    failed = [Text(f"{names} failed: {cause}", "red") for cause, names in failures(blocks).items()]
    rows, total = list(map(sections.judged, blocks)), sections.judged(run)
    planned = [row for row in rows if row["status"] == DONE]
    if run["parent_run"]:
        opening = list(sections.replan_section(run, happenings(run)))
    else:
        # A night's section has its own sentence.
        opening = [sentence(run) if run["housekeeping_moves"] is None else outcome(run)]
    return Printout(
        rows=blocks,
        document={"run": run["run"], "totals": run, "blocks": blocks, "crane_times": times},
        for_terminal=[
            *(Text(title(run), style="bold"), *opening, ""),
            table((*_BLOCKS, *sections.time_columns(total)), rows, total if planned else None),
            *sections.under_the_blocks(planned, total, times),
            *failed,
        ],
    )


def trend_listing(runs: Sequence[Record]) -> Printout:
    rows = [
        sections.judged(run) | {"planned": f"{run['blocks_done']} of {run['blocks']}"}
        for run in runs
    ]
    return Printout(runs, {"runs": runs}, [Text("Recent runs", style="bold"), table(_RUNS, rows)])


def comparison_listing(
    run: Record, blocks: Sequence[Record], other: Record, other_blocks: Sequence[Record]
) -> Printout:
    rows = compare(blocks, other_blocks)
    totals = compared_totals(rows)
    return Printout(
        rows=rows,
        document={"run": run["run"], "other_run": other["run"], "totals": totals, "blocks": rows},
        for_terminal=list(_comparison(run, other, rows, totals)),
    )


def _comparison(
    run: Record, other: Record, rows: Sequence[Record], totals: Record
) -> Iterator[RenderableType]:
    ours, theirs, shared = run["run"], other["run"], totals["blocks"]

    def pair(heading: str, key: str, show: Any = duration, spare: int = 0) -> Iterator[Column]:
        yield Column(f"{heading}\nrun {theirs}", f"other_{key}", show, spare)
        yield Column(f"{heading}\nrun {ours}", key, show, spare)

    yield Text(f"{title(run)}\nagainst {title(other)}\n", style="bold")
    columns = (
        Column("Block", "block"),
        *pair("Moves", "moves", number, spare=1),
        *pair("Crane time", "crane_seconds"),
        Column("Change", "crane_percent_change", _change),
        Column("", "remark"),
    )
    remarked = [row | {"remark": _remark(row, ours, theirs)} for row in rows]
    yield table(columns, remarked, totals if shared else None)
    if not shared:
        yield "No block was planned in both runs."
        return
    yield f"The total is of the {counted(shared, 'block')} planned in both runs."
    for each in (other, run):
        if each["parent_run"]:
            yield f"Run {each['run']} is a replan: it holds only the moves that were still to make."
    both = [row for row in rows if row["same_input"] is not None]
    if has_several_cranes(run) or has_several_cranes(other):
        columns = (Column("Block", "block"), *pair("Makespan", "makespan_seconds"))
        yield from ("", table(columns, both))
    if run["housekeeping_moves"] or other["housekeeping_moves"]:
        yield Text("\nThe same crane time, as night and day", "bold")
        phases = *pair("Night", "housekeeping_seconds"), *pair("Planned day", "day_seconds")
        yield table((Column("Block", "block"), *phases), both, totals)
        yield Text("\nThe expected day, with trucks served as they come", "bold")
        expected = pair("Expected day", "expected_day_seconds")
        yield table((Column("Block", "block"), *expected), both, totals)
        if any(row["same_arrivals"] is False for row in rows):
            yield "The runs differ in how trucks come, so their expected days do not compare."


def _remark(row: Record, run: int, other_run: int) -> str:
    if row["same_input"] is not None:
        if not row["same_input"]:
            return "different input"
        if not row["same_cranes"]:
            return "different cranes"
        return "different night" if row["housekeeping_seconds_change"] else ""
    states = ((other_run, row["other_status"]), (run, row["status"]))
    return ", ".join(f"{state or 'not'} in run {which}" for which, state in states if state != DONE)


def _csv_cell(value: object) -> object:
    if isinstance(value, str):
        return as_text(inert(value, lines=True))
    if isinstance(value, bool):
        return str(value).lower()
    return value.isoformat() if isinstance(value, date) else value
