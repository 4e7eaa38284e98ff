"""Tables of records that fit the terminal, with no heading or figure broken."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from rich import box
from rich.table import Table
from rich.text import Text

from pipeline.report.terminal import inert, screen_width

_GAP = 2
# No figure is given up to show more of a name than this on one line.
_NAME_WIDTH = 24


class Column(NamedTuple):
    heading: str
    key: str
    show: Callable[[Any], str | Text] = inert
    # On a narrow screen the column with the highest goes first. One with 0 always stays.
    spare: int = 0
    # Words stand to the left. Only users' words, which `inert` shows, may be folded.
    words: bool = False

    def value(self, row: object) -> Any:
        """None where the row has no such figure. A row is a record, or an object of some JSON."""
        return row.get(self.key) if isinstance(row, Mapping) else getattr(row, self.key, None)

    def cell(self, row: object) -> str | Text:
        return "" if (value := self.value(row)) is None else self.show(value)

    @property
    def style(self) -> str:
        """Its classes on a page, where a phone leaves out the spare ones."""
        kind = "name" if self.show is inert else "unbroken" if self.words else "number"
        return f"{kind} wide" if self.spare else kind


def filled(columns: Sequence[Column], rows: Sequence[object]) -> list[Column]:
    """The columns that have anything in them."""
    return [column for column in columns if any(map(column.cell, rows))]


def table(columns: Sequence[Column], rows: Sequence[object], total: object = None) -> Table:
    """A column with nothing in it is left out, and so are spare ones that do not fit."""
    records = [*rows, total] if total else rows
    cells = {
        column: [Text.assemble(column.cell(row)) for row in records]
        for column in filled(columns, records)
    }
    for column in cells if total else ():
        if column.key in ("block", "run"):
            cells[column][-1] = Text("Total" * (column.key == "block"))
    room = screen_width() + _GAP
    for column in sorted(cells, key=lambda column: -column.spare):
        if column.spare and sum(_width(*each) + _GAP for each in cells.items()) > room:
            del cells[column]
    made = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, _GAP - 1, 0, 0))
    for heading, _, show, _, words in cells:
        if show is inert:
            made.add_column(heading, overflow="fold")
        else:
            made.add_column(heading, justify="left" if words else "right", no_wrap=True)
    for line, texts in enumerate(zip(*cells.values(), strict=True)):
        made.add_row(*texts, style="bold" if line == len(rows) else None)
    return made


def _width(column: Column, cells: Sequence[Text]) -> int:
    heading = max(map(len, column.heading.split("\n")))
    widest = max((cell.cell_len for cell in cells), default=0)
    return max(heading, min(widest, _NAME_WIDTH) if column.show is inert else widest)
