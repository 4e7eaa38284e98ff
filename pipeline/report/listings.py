"""A run's blocks, the trend and a comparison: each for the terminal, as CSV and as JSON."""

import csv
import io
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from pipeline.files.cells import as_text
from pipeline.report.comparison import compare, compared_totals
from pipeline.report.figures import counted, failures, hours, number, percent, sentence, title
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


class _Column(NamedTuple):
    heading: str
    key: str
    show: Callable[[Any], str] = inert


_TIMES = (
    _Column("Crane h", "crane_seconds", hours),
    _Column("Saved h", "saving_seconds", hours),
    _Column("Saved", "saving_percent", percent),
)
_BLOCKS = (
    _Column("Block", "block"),
    _Column("Status", "status"),
    _Column("Retrievals", "retrievals", number),
    _Column("Moves", "moves", number),
    _Column("Over bound", "moves_gap_percent", percent),
    *_TIMES,
)
_RUNS = (
    _Column("Run", "run"),
    _Column("Snapshot", "snapshot_date"),
    _Column("Label", "label"),
    _Column("Planned", "planned", str),
    _Column("Failed", "blocks_failed", number),
    *_TIMES,
)


def run_listing(run: Record, blocks: Sequence[Record]) -> Listing:
    failed = [Text(f"{names} failed: {cause}", "red") for cause, names in failures(blocks).items()]
    table = _table(_BLOCKS, blocks, total=run if run["blocks_done"] else None)
    return Listing(
        rows=blocks,
        document={"run": run["run"], "totals": run, "blocks": blocks},
        for_terminal=[Text(title(run), style="bold"), sentence(run), table, *failed],
    )


def trend_listing(runs: Sequence[Record]) -> Listing:
    rows = [run | {"planned": f"{run['blocks_done']} of {run['blocks']}"} for run in runs]
    return Listing(runs, {"runs": runs}, [Text("Recent runs", style="bold"), _table(_RUNS, rows)])


def comparison_listing(
    run: Record, blocks: Sequence[Record], other: Record, other_blocks: Sequence[Record]
) -> Listing:
    rows = compare(blocks, other_blocks)
    totals = compared_totals(rows)
    ours, theirs, shared = run["run"], other["run"], totals["blocks"]
    columns = (
        _Column("Block", "block"),
        _Column(f"Moves\nrun {theirs}", "other_moves", number),
        _Column(f"Moves\nrun {ours}", "moves", number),
        _Column(f"Crane h\nrun {theirs}", "other_crane_seconds", hours),
        _Column(f"Crane h\nrun {ours}", "crane_seconds", hours),
        _Column("Change", "crane_percent_change", "{:+z.1f}%".format),
        _Column("", "remark"),
    )
    remarked = [row | {"remark": _remark(row, ours, theirs)} for row in rows]
    return Listing(
        rows=rows,
        document={"run": ours, "other_run": theirs, "totals": totals, "blocks": rows},
        for_terminal=[
            Text(f"{title(run)}\nagainst {title(other)}", style="bold"),
            _table(columns, remarked, total=totals if shared else None),
            f"The total is of the {counted(shared, 'block')} planned in both runs."
            if shared
            else "No block was planned in both runs.",
        ],
    )


def _remark(row: Record, run: int, other_run: int) -> str:
    if row["same_input"] is not None:
        return "" if row["same_input"] else "different input"
    states = ((other_run, row["other_status"]), (run, row["status"]))
    return ", ".join(f"{state or 'not'} in run {which}" for which, state in states if state != DONE)


def _table(
    columns: Sequence[_Column], rows: Sequence[Record], total: Record | None = None
) -> Table:
    def cells(row: Record) -> list[str]:
        return ["" if row.get(key) is None else show(row[key]) for _, key, show in columns]

    table = Table(box=box.SIMPLE, pad_edge=False, collapse_padding=True, show_footer=bool(total))
    footers = cells((total or {}) | {"block": "Total"})
    for column, footer in zip(columns, footers, strict=True):
        if column.show is inert:
            table.add_column(column.heading, footer, overflow="fold")
        else:
            table.add_column(column.heading, footer, justify="right", no_wrap=True)
    for row in rows:
        table.add_row(*cells(row))
    return table


def _csv_cell(value: object) -> object:
    if isinstance(value, str):
        return as_text(inert(value, lines=True))
    if isinstance(value, bool):
        return str(value).lower()
    return value.isoformat() if isinstance(value, date) else value
