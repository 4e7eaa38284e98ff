"""A file's rows by column, and what its columns and their codes are taken to mean."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress

from pipeline.files.faults import BadValue, locate, quoted, shown
from pipeline.reading.parsed import DOUBT, UNUSED, FileColumn, Reading
from pipeline.reading.units.header_row import Header
from pipeline.reading.units.numbers import is_blank
from pipeline.reading.units.vocabulary import Mapped, SiteWords, is_yes_or_no, may_become

_MOST_CODES_NAMED = 10


@dataclass
class Table:
    """Held by column, so that each distinct value is kept and read only once."""

    header: Header
    reading: Reading
    columns: list[FileColumn]
    site: SiteWords
    mapped: Mapped
    lines: list[int] = field(default_factory=list)
    # For each field in use, the cells of its first column.
    cells: dict[str, list[str]] = field(default_factory=dict)
    # Rows whose cells cannot be trusted to stand under their headings, by line.
    broken: dict[int, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def declined(self) -> set[str]:
        """The fields that the config says to leave unread."""
        return {name for name, given in self.mapped.items() if not given}

    @property
    def source(self) -> str:
        return self.header.grid.source

    @property
    def entry(self) -> str:
        return self.header.grid.entry

    def column(self, name: str) -> list[str]:
        """A field's cells, all blank where the file lacks it."""
        return self.cells.get(name) or [""] * len(self)

    def of(self, *names: str) -> list[FileColumn]:
        """The columns that are used for these fields."""
        return [c for name in names for c in self.columns if c.field == name and c.is_used]

    def heading(self, name: str) -> str:
        return shown(self.of(name)[0].heading)

    def is_open(self, *names: str) -> bool:
        """Whether neither a column nor the config has yet spoken for any of these fields."""
        return self.cells.keys().isdisjoint(names) and self.declined.isdisjoint(names)

    def spare(self) -> list[FileColumn]:
        """The columns with no field that are searched: those with few distinct cells."""
        return [c for c in self.columns if c.cells and not c.field and c.setting is not False]

    def adopt(
        self,
        name: str,
        fits: Callable[[FileColumn], object],
        *,
        many: bool = False,
        guess: str = "",
    ) -> list[FileColumn]:
        """Take spare columns for a field, and give all that it has.

        A `guess` says in a planner's words what such a column is taken for, and gets a warning.
        """
        for column in () if name in self.declined else self.spare():
            if (name in self.cells and not many) or not fits(column):
                continue
            if may_become(column.setting, name):
                self.assign(column, name)
                column.is_guess = bool(guess)
                if guess:
                    line = column.config_line(name)
                    self.warn_about(
                        column,
                        f"is taken for {guess}: confirm it with {line} in the config, "
                        f"or deny it with `{name} = false`",
                    )
            elif column.setting == UNUSED and not column.is_named:
                self.warn_about(
                    column,
                    f"is unused in the config, but now looks like the field `{name}`: under "
                    f"[{self.site.prefix}headings], give it that field, or `false`",
                )
        return self.of(name)

    def assign(self, column: FileColumn, name: str) -> None:
        if column.field and self.cells.get(column.field) is column.cells:
            del self.cells[column.field]
        column.field, column.is_used = name, True
        self.cells.setdefault(name, column.cells)

    def disuse(self, *names: str) -> None:
        """Record that columns were recognised, but that something else took their place."""
        for column in self.of(*names):
            self.cells.pop(column.field or "", None)
            column.is_used = False

    def decode(
        self,
        column: FileColumn,
        read: Callable[[str], str],
        own: Iterable[str] = (),
        safe: str | None = None,
    ) -> dict[str, set[str]]:
        """The terms that each distinct cell means: by the config, or else by `read`.

        `own` are the lists of [values] that apply. A cell that cannot be read means `safe`, with a
        warning. Without that it means nothing, and its fault is kept with the column.
        """
        listed = {cell: term for term in own for cell in self.site.values.get(term, ())}
        given, news = {**(column.given or {}), **listed}, []
        for text in sorted(set(column.cells)):
            try:
                column.codes[text] = str(given.get(text.casefold()) or read(text))
                is_new = column.given is not None and text.casefold() not in given
                if is_new and not (is_blank(text) or is_yes_or_no(text)):
                    news.append((text, f"the code {shown(text)} is not in the config, and"))
            except BadValue as error:
                column.codes[text] = f"{safe or ''} {DOUBT}"
                if safe is None:
                    column.faults[text] = f"{error}, under {shown(column.heading)}"
                else:
                    news.append((text, f"{error}, so to be safe it"))
        section = f"[{self.site.prefix}codes.{quoted(column.label)}]"
        for text, cause in news[:_MOST_CODES_NAMED]:
            meaning = column.codes[text].strip(f" {DOUBT}") or "none"
            self.warn_of(
                column.rows([text]),
                f"under {shown(column.heading)}, {cause} is read as `{meaning}`: "
                f"say what it means under {section}",
            )
        if more := [text for text, _ in news[_MOST_CODES_NAMED:]]:
            self.warn_of(column.rows(more), f"{shown(column.heading)} has more such codes")
        return {text: set(meaning.split()) for text, meaning in column.codes.items()}

    def leave_out(self, rows: Collection[int]) -> None:
        if rows:
            kept = [index not in rows for index in range(len(self))]
            self.lines = list(compress(self.lines, kept))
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

    def warn_about(self, column: FileColumn, what: str) -> None:
        column.is_named = True
        self.warn(f"the column {shown(column.heading)} {what}")

    def suggest(self, column: FileColumn, name: str, condition: str) -> None:
        """Name a column that is left though it might be a field, with the line that uses it."""
        if may_become(column.setting, name) or column.setting is True:
            line = column.config_line(name)
            self.warn_about(column, f"is not used: if it {condition}, put {line} in the config")

    def locate(self, index: int) -> str:
        name = self.cells["container"][index] if "container" in self.cells else ""
        return locate(self.source, self.lines[index], name, self.entry)
