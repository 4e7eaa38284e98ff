"""Each unit's length and marks, from what its cells mean. Any column's yes counts."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import repeat

from pipeline.files.faults import shown
from pipeline.reading.applying.table import Column, Table
from pipeline.reading.cells.fields import DESCRIBING_FIELDS, FLAG_FIELDS, FLAGS
from pipeline.reading.cells.marks import Mark
from pipeline.yard.block import Container


@dataclass
class Evidence:
    """The rows that have a mark, by how well that is known."""

    rows: set[int] = field(default_factory=set)
    # By a column that is there for that mark, or by a code that the config lists.
    stated: set[int] = field(default_factory=set)
    # By a column whose meaning is a guess. Its units stand or fall together.
    guessed: set[int] = field(default_factory=set)


class Traits:
    """`stands` is true for each unit in a stack, and `blame` hears of every cell that is bad."""

    def __init__(
        self, table: Table, stands: Sequence[object], blame: Callable[[int, object], None]
    ) -> None:
        self.table, self.stands = table, stands
        columns = table.of(*DESCRIBING_FIELDS, *FLAG_FIELDS)
        self.meanings = {column: table.meanings(column) for column in columns}
        for column, meanings in self.meanings.items():
            for index in column.rows(text for text in meanings if meanings[text].fault):
                blame(index, meanings[column.cells[index]].fault)
        self.lengths = self._lengths()
        hazard = self._evidence(Mark.HAZARDOUS, "hazardous")
        self.hazardous = hazard.rows
        self.oog = self._evidence(Mark.OOG, "oog").rows
        self.empty = self._evidence(Mark.EMPTY, "empty").rows
        if "oog" not in table.profile.declined:
            self.oog |= self._evidence(Mark.PLATFORM).rows - self.empty
        self.reefer, on_plugs = self._reefers()
        # The units that do not show their bay to be in their mark's zone.
        self.doubtful = {
            "reefer": self.reefer - on_plugs,
            "hazardous": hazard.rows - (hazard.stated or hazard.guessed),
        }

    def containers(self, names: Sequence[str], priorities: Iterable[int | None]) -> list[Container]:
        marked = self.reefer, self.hazardous, self.oog, self.empty
        everyone, classes = range(len(names)), self._classes()
        flags = (map(rows.__contains__, everyone) if rows else repeat(False) for rows in marked)
        units = list(map(Container.__new__, repeat(Container, len(names))))
        # A field at a time, in C. Calling the frozen class would be a tenth of all the reading.
        columns = names, priorities, self.lengths, *flags, repeat(())
        for own, column in zip(fields(Container), columns, strict=True):
            deque(map(getattr(Container, own.name).__set__, units, column), maxlen=0)
        for index, imdg_classes in classes.items():
            units[index] = replace(units[index], imdg_classes=imdg_classes)
        return units

    def _lengths(self) -> Iterable[int | None]:
        for column in self.table.of("length", "teu")[:1]:
            meanings = self.meanings[column]
            self._warn(
                set(column.rows(t for t, own in meanings.items() if not (own.feet or own.fault))),
                "it has no length, so it shares a stack only with others that have none",
            )
            return map({text: own.feet for text, own in meanings.items()}.get, column.cells)
        return repeat(None)

    def _classes(self) -> dict[int, tuple[str, ...]]:
        classes = defaultdict[int, tuple[str, ...]](tuple)
        for column, meanings in self.meanings.items() if self.hazardous else ():
            for index in column.rows(text for text in meanings if meanings[text].imdg_classes):
                classes[index] += meanings[column.cells[index]].imdg_classes
        return {index: classes[index] for index in classes.keys() & self.hazardous}

    def _said(self, mark: Mark) -> Iterator[tuple[Column, set[int], set[int]]]:
        """Each column that gives a mark, its rows, and those of them that are beyond doubt."""
        for column, meanings in self.meanings.items():
            if texts := [text for text in meanings if mark in meanings[text].marks]:
                sure = (text for text in texts if Mark.DOUBTFUL not in meanings[text].marks)
                yield column, set(column.rows(texts)), set(column.rows(sure))

    def _evidence(self, mark: Mark, flag: str = "") -> Evidence:
        """Where a `flag` is named, the units that have it only by a guess are named too."""
        evidence, is_declined = Evidence(), flag in self.table.profile.declined
        announced = self.table.of(*FLAGS.get(flag, ()))[:1]
        for column, rows, sure in sorted(self._said(mark), key=lambda said: _is_a_guess(said[0])):
            if is_declined and column.field in DESCRIBING_FIELDS:
                continue
            if flag and _is_a_guess(column) and column not in announced:
                heading = shown(column.heading)
                self._warn(sure - evidence.rows, f"it is taken as {flag} by {heading}")
            (evidence.guessed if _is_a_guess(column) else evidence.stated).update(sure)
            evidence.rows |= rows
        return evidence

    def _reefers(self) -> tuple[set[int], set[int]]:
        """A yes or a set point beats a no, a no beats the type, and a type alone means power."""
        if "reefer" in self.table.profile.declined:
            return set(), set()
        powered, typed = self._evidence(Mark.POWERED), self._evidence(Mark.REEFER)
        off, denied = set[int](), set[int]()
        for column, meanings in self.meanings.items():
            noes = {text for text in meanings if Mark.UNPOWERED in meanings[text].marks}
            noes -= {text for text in noes if Mark.DOUBTFUL in meanings[text].marks}
            off |= {index for index in typed.rows if column.cells[index] in noes}
            denied |= {index for index in powered.rows if (column.cells[index] or None) in noes}
        self._warn(denied, "its cells disagree on power, so it is taken as a powered reefer")
        by_type = typed.rows - powered.rows - self.empty - off
        if "not_reefer" not in self.table.cells:
            self._warn(
                by_type & typed.guessed,
                "it is of a reefer type and nothing says whether it is on power, so it is taken as "
                "powered: a column such as Reqs Power would settle it",
            )
        # The file's best evidence shows which bays have plugs, but a guess alone never does.
        live = set() if powered.rows & typed.rows else by_type & (typed.stated | typed.guessed)
        live -= self.table.rows_with(Mark.UNPOWERED, "remarks")
        best = powered.stated or powered.guessed & typed.rows or live
        return powered.rows | by_type, best - denied - self.empty

    def _warn(self, rows: set[int], what: str) -> None:
        self.table.warn_of([index for index in sorted(rows) if self.stands[index]], what)


def _is_a_guess(column: Column) -> bool:
    is_described = column.field in DESCRIBING_FIELDS and column.profile.stated_codes is None
    return column.profile.is_guess or is_described
