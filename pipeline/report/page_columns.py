"""The columns of the page's table of blocks, which depend on what kind of run it shows."""

from collections.abc import Callable
from operator import itemgetter
from typing import Any, NamedTuple

from pipeline.report.figures import gap_cell, hours, number, percent
from pipeline.store.reporting import Record

# A style of the page: a narrow screen leaves these out.
_WIDE = "wide"


class Column(NamedTuple):
    heading: str
    # What the rows are sorted by. None where a block has no such figure.
    value: Callable[[Record], float | None]
    text: Callable[[Record], str]
    style: str = ""


class Group(NamedTuple):
    heading: str
    columns: list[Column]
    style: str = ""


def rounded(mean: float) -> str:
    """A mean count, with a decimal only where it is small."""
    return f"{mean:,.0f}" if mean >= 9.95 else f"{round(mean, 1):g}"


def plan_columns(run: Record, bounded: bool) -> list[Column]:
    """For a run with no simulated day."""
    columns = [
        _column("Containers", "containers", number, _WIDE),
        _column("Retrievals", "retrievals", number, _WIDE),
        _column("Relocations", "relocations", number, _WIDE),
        _column("Moves", "moves", number),
        _column("Moves over bound", "moves_gap_percent", percent, _WIDE),
        _column("Crane h", "crane_seconds", hours),
    ]
    # The baseline has no night, and a replan is its own baseline.
    if run["housekeeping_moves"]:
        columns.append(_column("Night h", "housekeeping_seconds", hours))
    elif run["parent_run"] is None:
        columns.append(_column("Saved h", "saving_seconds", hours, _WIDE if bounded else ""))
        columns.append(_column("Saved", "saving_percent", percent))
    return columns + [_GAP] * bounded


def day_groups(bounded: bool) -> list[Group]:
    """For a run with housekeeping: the night's cost stands beside what it saves."""
    day = [
        _column("Before", "expected_day_seconds_without", hours),
        _column("After", "expected_day_seconds", hours),
        _column("Saved", "day_saving_percent", percent),
    ]
    night = [
        _column("Alone", "housekeeping_seconds", hours),
        _column("With day", _night_and_day, hours),
    ]
    relocations = [
        _column("Before", "expected_day_relocations_without", rounded),
        _column("After", "expected_day_relocations", rounded),
    ]
    return [
        _group("Expected day, h", day),
        _group("Night, h", night),
        _group("Relocations by day", relocations, _WIDE),
        _group("Planned day", [_column("Hours", "day_seconds", hours), *[_GAP] * bounded], _WIDE),
    ]


def _column(
    heading: str,
    figure: str | Callable[[Record], float | None],
    show: Callable[[Any], str],
    style: str = "",
) -> Column:
    value = itemgetter(figure) if isinstance(figure, str) else figure
    return Column(heading, value, lambda row: "" if value(row) is None else show(value(row)), style)


def _group(heading: str, columns: list[Column], style: str = "") -> Group:
    first, *rest = (column._replace(style=style) for column in columns)
    return Group(heading, [first._replace(style=f"{style} opens"), *rest], style)


def _night_and_day(row: Record) -> float | None:
    day = row["expected_day_seconds"]
    return None if day is None else float(day + row["housekeeping_seconds"])


def _gap(row: Record) -> str:
    cell = gap_cell(row)
    return f"≤ {cell}" if cell.endswith("%") else cell


_GAP = Column("Above best", itemgetter("crane_gap_percent"), _gap)
