"""Rows of cells, as text files, workbooks and JSON all give them."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from pipeline.reading.parsed import Reading

# The number that a message gives for the row, and its cells.
Row = tuple[int, list[str]]
# Takes the reading, the numbers of the rows that are data, and the columns that are used.
Review = Callable[[Reading, Sequence[int], Collection[int]], None]


@dataclass(frozen=True)
class Grid:
    """One way to see a file: under one separator, or one of its sheets."""

    source: str
    format: str
    # Starts from the top each time that it is called.
    rows: Callable[[], Iterator[Row]]
    # "line", "row", or "record" where row 0 holds the keys and no row is a title or a total.
    entry: str = "line"
    sheet: str | None = None
    # Only with a separator can a missing or surplus cell move its neighbours to other columns.
    separator: str | None = None
    ends_in_line_break: bool = True
    # The day from which a workbook counts its dates. None for any other file.
    day_zero: date | None = None
    # Called once the grid is chosen and read, for the format to note, warn or refuse.
    review: Review = lambda reading, lines, used: None

    def at(self, line: int) -> str:
        """The start of a message about one row."""
        return f"{self.source}, {self.entry} {line}"
