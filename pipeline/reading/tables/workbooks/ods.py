"""An OpenDocument workbook's errors, uncalculated formulas and merged cells."""

import re
import zipfile
from collections import defaultdict
from collections.abc import Callable
from itertools import product

from pipeline.files import limits
from pipeline.reading.tables.markup import by_local_name, count_in, walk
from pipeline.reading.tables.sheets import Formulas, Marks
from pipeline.reading.tables.workbooks.xlsx import chunks_of, holds

_MARKED = re.compile(rb""":formula=|rows-spanned=["'](?!1["'])|type=["']error""")
_VALUES = ("value", "date-value", "time-value", "boolean-value", "string-value")
_CELLS = ("table-cell", "covered-table-cell")


def marks_of(source: str, archive: zipfile.ZipFile) -> Callable[[str], Marks]:
    cells = _Cells(source)
    if holds(archive, "content.xml", _MARKED):
        walk(source, chunks_of(archive, "content.xml"), cells, inline=("span", "a", "s"))
    return cells.sheets.__getitem__


class _Cells:
    """A row or a cell may stand for many equal ones."""

    def __init__(self, source: str) -> None:
        self.source, self.count = source, 0
        self.sheets = defaultdict[str, Marks](Marks)
        self.marks, self.formulas = Marks(), Formulas()
        self.rows = self.columns = range(0)
        self.given: dict[str, str] = {}
        self.is_error, self.text = False, ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        given = by_local_name(attributes)
        if tag in _CELLS:
            self.columns = _after(self.columns, count_in(given, "number-columns-repeated", 1))
            # Two attributes are called value-type, and only LibreOffice's own says "error".
            self.given, self.is_error, self.text = given, "error" in attributes.values(), ""
        elif tag == "table-row":
            self.rows = _after(self.rows, count_in(given, "number-rows-repeated", 1))
            self.columns = range(0)
        elif tag == "table":
            self.marks, self.formulas = self.sheets[given.get("name", "")], Formulas()
            self.rows = range(1)

    def end(self, tag: str, text: str) -> None:
        if tag == "p":
            self.text = text
        elif tag in _CELLS:
            self._end_cell()
        elif tag == "table":
            self.marks.uncalculated = self.formulas.uncalculated(written_by_program=None)

    def _end_cell(self) -> None:
        given = self.given
        if (below := count_in(given, "number-rows-spanned", 1) - 1) > 0:
            self.marks.merged[self.rows.start, self.columns.start] = below
        if not ("formula" in given or self.is_error):
            return
        self.count += len(self.rows) * len(self.columns)
        limits.require_within(self.source, self.count, limits.MAX_CELLS, "cells")
        # LibreOffice saves an empty result with no type, so no value counts only as much as a 0.
        value = next(filter(None, map(given.get, _VALUES)), self.text)
        for place in product(self.rows, self.columns):
            self.formulas.add(place, value)
            if self.is_error:
                self.marks.errors[place] = self.text or "#VALUE!"


def _after(before: range, count: int) -> range:
    return range(before.stop, before.stop + count)
