"""The columns of the page's table of blocks, which depend on what kind of run it shows."""

from collections.abc import Callable
from operator import itemgetter
from typing import Any, NamedTuple

from pipeline.report.figures import (
    duration,
    gap_cell,
    has_several_cranes,
    is_like_baseline,
    number,
    percent,
)
from pipeline.report.sections import day_relocations
from pipeline.store.reporting import Record

# A style of the page: a narrow screen leaves these out.
_WIDE = "wide"


class PageColumn(NamedTuple):
    heading: str
    # What the rows are sorted by. None where a block has no such figure.
    value: Callable[[Record], float | None]
    text: Callable[[Record], str]
    style: str = ""


def plan_columns(run: Record, bounded: bool) -> list[PageColumn]:
    """For a run with no simulated day."""
    columns = [
        _column("Containers", "containers", number, _WIDE),
        _column("Retrievals", "retrievals", number, _WIDE),
        _column("Relocations", "relocations", number, _WIDE),
        _column("Moves", "moves", number, _WIDE),
    ]
    if run["housekeeping_moves"]:
        columns += [_NIGHT, _PLANNED_DAY._replace(style=_WIDE * has_several_cranes(run))]
    else:
        columns.append(_column("Moves over bound", "moves_gap_percent", percent, _WIDE))
        columns.append(_column("Crane time", "crane_seconds", duration))
    if is_like_baseline(run):
        columns.append(_column("Saved", "saving_percent", percent))
    return columns + [_MAKESPAN] * has_several_cranes(run) + [_GAP] * bounded


def day_columns(run: Record, bounded: bool) -> list[PageColumn]:
    """For a run with housekeeping: the night, the planned day, and the expected day."""
    planned = [_PLANNED_DAY] + [_MAKESPAN] * has_several_cranes(run) + [_GAP] * bounded
    return [
        _NIGHT,
        *(column._replace(style=_WIDE) for column in planned),
        _column("Expected day", "expected_day_seconds", duration),
        _column("Without the night", "expected_day_seconds_without", duration, _WIDE),
        _column("Day saved", "day_saving_percent", percent),
        PageColumn(
            "Relocations by day",
            itemgetter("expected_day_relocations"),
            lambda row: day_relocations(row) or "",
            _WIDE,
        ),
    ]


def _column(heading: str, key: str, show: Callable[[Any], str], style: str = "") -> PageColumn:
    return PageColumn(
        heading, itemgetter(key), lambda row: "" if row[key] is None else show(row[key]), style
    )


def gap_percent(row: Record) -> float | None:
    return row.get("makespan_gap_percent" if has_several_cranes(row) else "crane_gap_percent")


def _gap(row: Record) -> str:
    cell = gap_cell(row)
    return f"≤ {cell}" if cell.endswith("%") else cell


_NIGHT = _column("Night", "housekeeping_seconds", duration)
_PLANNED_DAY = _column("Planned day", "day_seconds", duration)
_MAKESPAN = _column("Makespan", "makespan_seconds", duration)
_GAP = PageColumn("Above best", gap_percent, _gap)
