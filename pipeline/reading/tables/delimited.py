"""Text as rows of cells, under each of the usual separators."""

import csv
import re
from bisect import bisect_right
from collections.abc import Iterator
from functools import partial
from itertools import islice

from pipeline.files.text import Text
from pipeline.reading.tables.grid import Grid, Row
from pipeline.yard.errors import InputError

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_DECLARED = re.compile(r'"?sep=([^"\r\n])', re.IGNORECASE)
_PHRASE = re.compile(r"\S+(?: \S+)*")


def text_grids(text: Text) -> list[Grid]:
    """The text under every separator that it might have. The headings decide between them."""
    head = list(islice(text.lines(), 200))
    if declared := _DECLARED.match(text.start):
        separators = [declared[1]]
    else:
        separators = [mark for mark in _SEPARATORS if any(mark in line for line in head)] or [","]
    grids, is_whole = [], text.content[-200:].rstrip(b" \t").endswith((b"\r", b"\n"))
    for mark in separators:
        form = f"text separated by {_SEPARATORS.get(mark, repr(mark))}, {text.encoding}"
        rows = partial(_separated, text, mark)
        grids.append(Grid(text.source, form, rows, separator=mark, ends_in_line_break=is_whole))
    if " " in separators and (starts := _column_starts(head)):
        rows = partial(_aligned, text, starts)
        grids.insert(-1, Grid(text.source, f"text in aligned columns, {text.encoding}", rows))
    return grids


def _separated(text: Text, separator: str) -> Iterator[Row]:
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        yield from text.lines()
        ended = True

    reader, line = csv.reader(lines(), delimiter=separator, skipinitialspace=True), 1
    try:
        for cells in reader:
            if ended or (reader.line_num > line and _swallows_rows(cells, separator)):
                cause = "or the file is cut short" if ended else "so it swallows the next lines"
                raise InputError(f"{text.source}, line {line}: a quote is not closed, {cause}")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{text.source}, line {line}: a quote is not closed, or a cell is over the limit "
            f"of {csv.field_size_limit():,} characters"
        ) from None


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell that spans lines holds the separators of a whole row."""
    spanning = (cell for cell in cells if "\n" in cell or "\r" in cell)
    return any(cell.count(separator) >= max(len(cells) - 1, 2) for cell in spanning)


def _column_starts(head: list[str]) -> list[int]:
    """Where the columns of a printed report begin, from its first line with the most of them."""
    spans = max(([found.span() for found in _PHRASE.finditer(line)] for line in head), key=len)
    if len(spans) < 2 or any("\t" in line for line in head):
        return []
    return [start for start, _ in spans]


def _aligned(text: Text, starts: list[int]) -> Iterator[Row]:
    """Cells placed by where they end, which holds for left and right alignment and for blanks."""
    for number, line in enumerate(text.lines(), 1):
        phrases = list(_PHRASE.finditer(line))
        if len(phrases) in (1, len(starts)):
            yield number, [phrase[0] for phrase in phrases]
            continue
        cells = [""] * len(starts)
        for phrase in phrases:
            cells[max(bisect_right(starts, phrase.end() - 1) - 1, 0)] += f" {phrase[0]}"
        yield number, cells
