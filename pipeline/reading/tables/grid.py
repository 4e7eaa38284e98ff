"""Rows of cells, as text files, workbooks and JSON all give them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

# The number that a message gives for the row, and its cells.
Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Grid:
    """One way to see a file: under one separator, or one of its sheets."""

    source: str
    format: str
    # Starts from the top each time that it is called.
    rows: Callable[[], Iterator[Row]]
    entry: str = "line"
    sheet: str | None = None
    # Only with a separator can a missing or surplus cell move its neighbours to other columns.
    separator: str | None = None
    ends_in_line_break: bool = True
