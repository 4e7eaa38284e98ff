"""A run's blocks, the trend and a comparison: each for the terminal, as CSV and as JSON."""

import csv
import io
import json
from collections.abc import Iterator, Sequence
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
    failures,
    hours,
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
class Listing:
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
    Column("Crane h", "crane_seconds", hours),
    Column("Saved h", "saving_seconds", hours, spare=1),
    Column("Saved", "saving_percent", percent),
    sections.GAP,
)
_RUNS = (
    Column("Run", "run", str),
    Column("Snapshot", "snapshot_date", str, words=True),
    Column("Label", "label"),
    Column("Planned", "planned", str),
    Column("Failed", "blocks_failed", number, spare=4),
    Column("Crane h", "crane_seconds", hours),
    Column("Saved h", "saving_seconds", hours, spare=3),
    Column("Saved", "saving_percent", percent),
    Column("Night h", "housekeeping_seconds", hours),
    Column("Day\nsaved h", "day_saving_seconds", hours),
    sections.GAP._replace(spare=2),
)
_change = "{:+z.1f}%".format


def run_listing(run: Record, blocks: Sequence[Record]) -> Listing:
    failed = [Text(f"{names} failed: {cause}", "red") for cause, names in failures(blocks).items()]
    rows, total = list(map(sections.judged, blocks)), sections.judged(run)
    planned = [row for row in rows if row["status"] == DONE]
    if run["parent_run"]:
        opening = list(sections.replan_section(run, run["events"].splitlines()))
    else:
        # A night's section has its own sentence.
        opening = [sentence(run) if run["housekeeping_moves"] is None else outcome(run)]
    return Listing(
        rows=blocks,
        document={"run": run["run"], "totals": run, "blocks": blocks},
        for_terminal=[
            *(Text(title(run), style="bold"), *opening, ""),
            table(_BLOCKS, rows, total if planned else None),
            *sections.bound_section(planned, total),
            *sections.housekeeping_section(planned, total),
            *failed,
        ],
    )


def trend_listing(runs: Sequence[Record]) -> Listing:
    rows = [
        sections.judged(run) | {"planned": f"{run['blocks_done']} of {run['blocks']}"}
        for run in runs
    ]
    shown: list[RenderableType] = [Text("Recent runs", style="bold"), table(_RUNS, rows)]
    if any(run["housekeeping_moves"] for run in runs):
        shown.append("Crane h includes the night. Day saved is what it takes off the expected day.")
    return Listing(runs, {"runs": runs}, shown)


def comparison_listing(
    run: Record, blocks: Sequence[Record], other: Record, other_blocks: Sequence[Record]
) -> Listing:
    rows = compare(blocks, other_blocks)
    totals = compared_totals(rows)
    return Listing(
        rows=rows,
        document={"run": run["run"], "other_run": other["run"], "totals": totals, "blocks": rows},
        for_terminal=list(_comparison(run, other, rows, totals)),
    )


def _comparison(
    run: Record, other: Record, rows: Sequence[Record], totals: Record
) -> Iterator[RenderableType]:
    ours, theirs, shared = run["run"], other["run"], totals["blocks"]

    def pair(heading: str, key: str, show: Any = hours, spare: int = 0) -> Iterator[Column]:
        yield Column(f"{heading}\nrun {theirs}", f"other_{key}", show, spare)
        yield Column(f"{heading}\nrun {ours}", key, show, spare)

    yield Text(f"{title(run)}\nagainst {title(other)}\n", style="bold")
    columns = (
        Column("Block", "block"),
        *pair("Moves", "moves", number),
        *pair("Crane h", "crane_seconds"),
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
    if run["housekeeping_moves"] or other["housekeeping_moves"]:
        yield Text("\nThe same crane time, as night and day", "bold")
        columns = (
            Column("Block", "block"),
            *pair("Night h", "housekeeping_seconds"),
            *pair("Day h", "day_seconds"),
            *pair("Expected\nday h", "expected_day_seconds"),
        )
        yield table(columns, [row for row in rows if row["same_input"] is not None], totals)
        yield "Day is with trucks in the plan's order; the expected day, with trucks as they come."
        if any(row["same_arrivals"] is False for row in rows):
            yield "The runs differ in how trucks come, so their expected days do not compare."


def _remark(row: Record, run: int, other_run: int) -> str:
    if row["same_input"] is not None:
        if not row["same_input"]:
            return "different input"
        return "different night" if row["housekeeping_seconds_change"] else ""
    states = ((other_run, row["other_status"]), (run, row["status"]))
    return ", ".join(f"{state or 'not'} in run {which}" for which, state in states if state != DONE)


def _csv_cell(value: object) -> object:
    if isinstance(value, str):
        return as_text(inert(value, lines=True))
    if isinstance(value, bool):
        return str(value).lower()
    return value.isoformat() if isinstance(value, date) else value
