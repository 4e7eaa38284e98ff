"""Writes small files and reads them as a night."""

import io
from pathlib import Path

from openpyxl import Workbook

from pipeline.reading.parsed import ParsedSnapshots, ReadOptions
from pipeline.reading.snapshots import read_night
from pipeline.yard.block import Block

HEADER = "block,bay,row,tier,container,priority,length"
CLEAN = f"""{HEADER}
1A,2,1,1,XAAU0000011,1,40
1A,2,1,2,XAAU0000022,3,40
1A,2,2,1,XAAU0000033,,40
1A,5,3,1,XAAU0000044,2,20
1B,14,1,1,XAAU0000055,2,45
"""
ROWS = [line.split(",") for line in CLEAN.splitlines()]
# CLEAN, as `contents` gives it.
YARD = {
    "1A": {
        (2, 1): [("XAAU0000011", 1, 40), ("XAAU0000022", 3, 40)],
        (2, 2): [("XAAU0000033", None, 40)],
        (5, 3): [("XAAU0000044", 2, 20)],
    },
    "1B": {(14, 1): [("XAAU0000055", 2, 45)]},
}


def contents(night: ParsedSnapshots) -> dict:
    assert not night.refusals, night.refusals[0].cause
    return {
        read.block.name: {
            stack: [(unit.name, unit.priority, unit.length) for unit in pile]
            for stack, pile in read.block.stacks.items()
        }
        for read in night.blocks
    }


def workbook(**sheets: list) -> bytes:
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


class Desk:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def write(self, name: str, content: str | bytes) -> Path:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def read(
        self, content, *, name="yard.csv", order=None, config=None, **options
    ) -> ParsedSnapshots:
        if order is not None:
            options["order"] = self.write("list.csv", order)
        if config is not None:
            options["config"] = self.write("site.toml", config)
        return read_night([self.write(name, content)], ReadOptions(**options))

    def block(self, content, **options) -> Block:
        night = self.read(content, **options)
        assert not night.refusals, night.refusals[0].cause
        return night.blocks[0].block

    def refusal(self, content, **options) -> str:
        (refusal,) = self.read(content, **options).refusals
        return refusal.cause

    def column(self, heading: str, cells, attribute: str, **options) -> list:
        """What each cell of one column is read as."""
        block = self.block(one_column(heading, cells), **options)
        return [getattr(unit, attribute) for unit in block]


def units(headings: str, *rows: str) -> str:
    """A table under `unit;position` and these headings, with C1 at 1A-01-01-1, C2 in bay 2..."""
    lines = (f"C{bay};1A-{bay:02}-01-1;{row}" for bay, row in enumerate(rows, 1))
    return "\n".join([f"unit;position;{headings}", *lines, ""])


def leaving(night: ParsedSnapshots) -> str:
    """The order of retrieval, as in "C2 C1=C3", where C1 and C3 leave in any order."""
    assert not night.refusals, night.refusals[0].cause
    due = {}
    for unit in (unit for read in night.blocks for unit in read.block):
        if unit.priority is not None:
            due.setdefault(unit.priority, []).append(unit.name)
    return " ".join("=".join(sorted(due[priority])) for priority in sorted(due))


def said(night: ParsedSnapshots) -> str:
    return "\n".join(night.warnings)


def one_column(heading: str, cells) -> str:
    """A container in each of several bays, with these cells under one more heading."""
    # A snapshot needs an order, if only a blank one.
    last = "note" if heading in ("priority", "ETD") else "rank"
    lines = [f'C{bay};{bay};1;1;"{cell}";' for bay, cell in enumerate(cells, 1)]
    return "\n".join([f"container;bay;row;tier;{heading};{last}", *lines, ""])
