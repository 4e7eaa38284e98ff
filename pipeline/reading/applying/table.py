"""A file's rows, held by column so that each distinct cell is kept and read only once."""

from array import array
from collections.abc import Collection, Iterable, MutableSequence, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress, count, filterfalse

from pipeline.files.faults import Faults, locate, shown
from pipeline.reading.cells.marks import Mark, Meaning
from pipeline.reading.cells.numbers import is_blank
from pipeline.reading.parsed import Reading
from pipeline.reading.profile import ColumnProfile, Profile
from pipeline.reading.tables.grid import Grid, Row


@dataclass(frozen=True)
class Header:
    """A grid's headings. One that has none gets "column 1" and so on, above its first row."""

    grid: Grid
    line: int = 0
    headings: Sequence[str] = ()
    titles: Sequence[Row] = ()
    is_written: bool = True


@dataclass(eq=False)
class Column:
    profile: ColumnProfile
    # None are kept of a column that has no field and many distinct cells.
    cells: list[str] = field(default_factory=list)

    @property
    def heading(self) -> str:
        return self.profile.heading

    @cached_property
    def values(self) -> set[str]:
        """Its distinct cells, but for blanks."""
        return set(filterfalse(is_blank, set(self.cells)))

    def rows(self, texts: Iterable[str]) -> list[int]:
        wanted = set(texts)
        return list(compress(count(), map(wanted.__contains__, self.cells))) if wanted else []

    def keep(self, kept: Sequence[bool]) -> None:
        self.cells[:] = compress(self.cells, kept)
        vars(self).pop("values", None)

    def clear(self, rows: Iterable[int]) -> None:
        for index in rows:
            self.cells[index] = ""
        vars(self).pop("values", None)

    @property
    def field(self) -> str | None:
        return self.profile.field


@dataclass
class Table:
    header: Header
    profile: Profile
    reading: Reading
    columns: list[Column]
    lines: MutableSequence[int] = field(default_factory=lambda: array("I"))
    # Rows whose cells cannot be trusted to stand under their headings, by line.
    broken: dict[int, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def source(self) -> str:
        return self.header.grid.source

    @property
    def entry(self) -> str:
        return self.header.grid.entry

    @cached_property
    def cells(self) -> dict[str, list[str]]:
        """For each field in use, the cells of its first column."""
        return {c.field: c.cells for c in reversed(self.columns) if c.field and c.profile.is_used}

    def column(self, name: str) -> list[str]:
        """A field's cells, all blank where the file lacks it."""
        return self.cells.get(name) or [""] * len(self)

    def of(self, *names: str) -> list[Column]:
        """The columns that are used for these fields."""
        return [c for name in names for c in self.columns if c.field == name and c.profile.is_used]

    def heading(self, name: str) -> str:
        return shown(self.of(name)[0].heading)

    def meanings(self, column: Column) -> dict[str, Meaning]:
        """What each distinct cell means: by the config, or else as it was inferred."""
        stated, codes = self.profile.stated_codes(column.profile), column.profile.codes or {}
        return {t: stated.get(t.casefold()) or codes.get(t, Meaning()) for t in set(column.cells)}

    def rows_with(self, marks: Mark, *names: str) -> set[int]:
        """The rows of which a column of these fields says all of these marks."""
        rows = set[int]()
        for column in self.of(*names):
            meanings = self.meanings(column)
            rows.update(column.rows(text for text in meanings if marks in meanings[text].marks))
        return rows

    def use(self, column: Column, name: str) -> None:
        column.profile.field, column.profile.is_used = name, True
        vars(self).pop("cells", None)

    def disuse(self, *names: str) -> None:
        """Record that columns were recognised, but that something else takes their place."""
        for column in self.of(*names):
            column.profile.is_used = False
        vars(self).pop("cells", None)

    def leave_out(self, rows: Collection[int]) -> None:
        if rows:
            kept = [index not in rows for index in range(len(self))]
            self.lines = array("I", compress(self.lines, kept))
            for column in self.columns:
                column.keep(kept)

    def warn(self, what: str) -> None:
        self.reading.warn(f"{self.source}: {what}")

    def warn_of(self, rows: Sequence[int], what: str) -> None:
        """One warning for rows that are alike: it names the first few, and counts them all."""
        if rows:
            names = self.cells.get("container")
            others = [(names and names[i]) or f"{self.entry} {self.lines[i]}" for i in rows[1:6]]
            also = f" (so too {', '.join(others)}: {len(rows):,} in all)" if others else ""
            self.reading.warn(f"{self.locate(rows[0])}: {what}{also}")

    def warn_about(self, column: Column, what: str) -> None:
        column.profile.is_named = True
        self.warn(f"the column {shown(column.heading)} {what}")

    def broken_lines(self) -> Faults:
        faults = Faults(self.source, self.entry)
        for line, cause in self.broken.items():
            faults.add(line, cause)
        return faults

    def locate(self, index: int) -> str:
        name = self.cells["container"][index] if "container" in self.cells else ""
        return locate(self.source, self.lines[index], name, self.entry)
