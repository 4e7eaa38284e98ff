"""Each unit's length and flags, from every column that has a word on them.

Each distinct cell is first put into terms, such as `40 reefer` or `laden`, which are also what the
config's [codes] are written in. The terms of a row then give its unit's traits.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from pipeline.files.faults import BadValue, shown
from pipeline.reading.parsed import DOUBT, OPEN, FileColumn
from pipeline.reading.units import flags, sizes, trait_clues
from pipeline.reading.units.numbers import has_failed, is_blank
from pipeline.reading.units.table import Table
from pipeline.reading.units.vocabulary import FLAGS
from pipeline.reading.words import has_stem, lists_of, means, mentions

_MARKS = ("reefer", "powered", "hazardous", "oog", "empty")
_DESCRIBING = ("length", "teu", "type", "remarks")
_BY_THEIR_CELLS = ("type", "remarks", "set_point", "overhang")
# For each field that is a flag: its reader, and the terms for a yes and for a no.
_ANSWERS = {
    "reefer": (flags.reefer, "powered", "unpowered"),
    "hazardous": (flags.hazardous, "hazardous", "none"),
    "imdg_class": (flags.hazardous, "hazardous", "none"),
    "oog": (flags.oog, "oog", "none"),
    "overhang": (flags.oog, "oog", "none"),
    "empty": (flags.empty, "empty", "laden"),
    "laden": (flags.not_laden, "empty", "laden"),
    "freight_kind": (flags.empty_freight_kind, "empty", "laden"),
}
_IN_TEU = {"1", "2", "2.25", "2,25", "1.0", "2.0"}
# A ship has an IMO number too.
_SHIP = re.compile(r"imo\W*(?:no\W*)?\d{7}", re.IGNORECASE)


class Traits(NamedTuple):
    """Lists with an item for each row of the table."""

    lengths: list[int | None]
    reefer: list[bool]
    hazardous: list[bool]
    oog: list[bool]
    empty: list[bool]


class TraitReader:
    """`stands` is true for each unit in a stack, and `blame` hears of every cell that is bad."""

    def __init__(
        self, table: Table, stands: Sequence[object], blame: Callable[[int, object], None]
    ) -> None:
        self.table, self.stands, self.blame = table, stands, blame
        # For each term, the rows of which each column says it.
        self.said: dict[str, dict[FileColumn, list[int]]] = defaultdict(dict)

    def read(self) -> Traits:
        table = self.table
        trait_clues.adopt_columns(table)
        lengths = self._lengths()
        for column in table.of("type", "remarks"):
            self._decode(column, partial(self._described, column), safe="reefer hazardous")
            if column.field == "remarks":
                column.is_used = any(column in said for said in self.said.values())
        for column in table.of(*(name for names in FLAGS.values() for name in names)):
            self._decode(column, *self._flag_reader(column))
        marked = {flag: self._marked(flag) for flag in ("hazardous", "oog", "empty")}
        marked["reefer"] = self._powered(marked["empty"])
        trait_clues.suggest_the_rest(table, marked)
        traits = Traits(lengths, *([False] * len(table) for _ in FLAGS))
        for flag, rows in marked.items():
            for index in rows:
                getattr(traits, flag)[index] = True
        return traits

    def _decode(
        self, column: FileColumn, read: Callable[[str], str], safe: str = ""
    ) -> dict[str, set[str]]:
        """Only under a heading that is known by itself does an odd cell fail its block."""
        is_known = column.setting == OPEN and column.given is None and not column.is_guess
        is_strict = is_known and column.field not in _BY_THEIR_CELLS
        own = ("laden", "empty") if column.field == "freight_kind" else ()
        terms = self.table.decode(column, read, own, None if is_strict else safe)
        for index in column.rows(column.faults):
            self.blame(index, column.faults[column.cells[index]])
        for term in (*_MARKS, "unpowered", "zero"):
            if rows := column.rows(text for text in terms if term in terms[text]):
                self.said[term][column] = rows
        return terms

    def _rows(self, term: str) -> set[int]:
        return set().union(*self.said[term].values())

    def _warn(self, rows: set[int], what: str) -> None:
        self.table.warn_of([index for index in sorted(rows) if self.stands[index]], what)

    def _lengths(self) -> list[int | None]:
        table = self.table
        sized = (c for c in table.of("length", "teu") if not all(map(sizes.is_unknown, c.values)))
        if "length" in table.declined or not (column := next(sized, None)):
            return [None] * len(table)
        read: Callable[[str], int | None] = sizes.teu_feet
        if column.field == "length":
            table.disuse("teu")
            if {text for text in column.values if not sizes.is_unknown(text)} <= _IN_TEU:
                table.reading.note(f"the sizes under {shown(column.heading)} are read as TEU")
            else:
                is_iso = any(map(sizes.reads_two_ways, column.values))
                is_iso = is_iso and sizes.uses_iso_groups(column.cells)
                read = partial(sizes.length_feet, iso_groups=is_iso)

        def terms_of(text: str) -> str:
            doubt = DOUBT * sizes.reads_two_ways(text)
            return f"{read(text) or ''} {self._described(column, text)} {doubt}"

        terms = self._decode(column, terms_of, safe="" if column.given is None else "reefer")
        feet = {text: next(map(int, filter(str.isdecimal, terms[text])), None) for text in terms}
        self._warn(
            set(column.rows(text for text in feet if not (feet[text] or text in column.faults))),
            "it has no length, so it shares a stack only with others that have none",
        )
        return list(map(feet.__getitem__, column.cells))

    def _described(self, column: FileColumn, text: str) -> str:
        """The marks among the words of a size, a type or a remark."""
        if column.field == "type":
            flags.require_value(text)
        words, is_remark = _SHIP.sub("", text), column.field == "remarks"
        has_empties = column.field != "length" and self.table.is_open(*FLAGS["empty"])
        found = {
            "reefer": sizes.is_reefer_type(text) and (not is_remark or mentions(words, "REEFER")),
            "hazardous": mentions(words, "HAZARDOUS"),
            "oog": mentions(words, "OUT_OF_GAUGE"),
            "empty": has_empties and len(text) > 1 and means(text, "empty_word"),
        }
        terms = {term for term in found if found[term]}
        is_odd = any(map(str.isalpha, text)) and not (sizes.is_a_type(text) or is_blank(text))
        if column.given is not None and is_odd and not terms:
            # A new code may be of any kind that the column has had, and any size may be a reefer.
            terms = {"reefer", *" ".join(column.given.values()).split()} & set(_MARKS[:-1])
        return " ".join(sorted(terms))

    def _flag_reader(self, column: FileColumn) -> tuple[Callable[[str], str], str]:
        """What gives the terms of a flag's cell, and the terms that are safe in doubt."""
        name, own = column.field or "", trait_clues.own_answers(column)
        if name == "set_point":
            return _cooling, "powered"
        if name.startswith("not_"):
            read: Callable[[str], bool] = partial(_is_no, name)
            yes, no = self._opposites(column)
        else:
            read, yes, no = _ANSWERS[name]
        # Beside a column that says which reefers are off, "Reefer" is only the kind of box.
        is_kind = "not_reefer" in self.table.cells and not has_stem(column.heading, "power_stem")
        yes = "reefer" if name == "reefer" and is_kind else yes
        initials = _initials(column) if name == "freight_kind" else {}

        def terms_of(text: str) -> str:
            said = initials.get(text.casefold())
            return yes if (read(own.get(text.casefold(), text)) if said is None else said) else no

        def blank_or_terms(text: str) -> str:
            if has_failed(text) or not is_blank(text):
                return terms_of(text)
            # In a column of nothing but yeses and blanks, a blank is how the file says no.
            if name == "reefer":
                return no * _are_all(column, terms_of, yes)
            return yes * (name in ("not_hazardous", "not_oog") and _are_all(column, terms_of, no))

        # A unit that may be empty or laden is safe only if it is set on no empty, and none on it.
        is_new_kind = yes == "empty" and column.setting != OPEN
        return blank_or_terms, "laden oog" if is_new_kind else yes.replace("none", "reefer")

    def _opposites(self, column: FileColumn) -> tuple[str, str]:
        """The terms for a no and for a yes, in a column that means "not"."""
        if column.field != "not_reefer":
            return (column.field or "").removeprefix("not_"), "none"
        # A dry box is no non-operating reefer either, so the types say which of the noes are live.
        is_about_power = (
            means(column.heading, "OFF_POWER")
            or mentions(column.heading, "reefer") is not False
            or mentions(column.heading, "powered") in (True, False)
        )
        return "none" if is_about_power and self._rows("reefer") else "reefer", "unpowered"

    def _marked(self, flag: str) -> set[int]:
        """Any column's yes counts. One that only describes, or was guessed, names its units."""
        said = self.said[flag]
        if flag in self.table.declined:
            said = {c: rows for c, rows in said.items() if c.field not in _DESCRIBING}
        aside = [c for c in said if c.is_guess or (c.field in _DESCRIBING and c.given is None)]
        rows = set[int]().union(*(said[column] for column in said if column not in aside))
        for column in aside:
            if not column.is_guess or column is not self.table.of(*FLAGS[flag], *_DESCRIBING)[0]:
                self._warn(
                    set(said[column]) - rows, f"it is taken as {flag} by {shown(column.heading)}"
                )
            rows.update(said[column])
        return rows

    def _powered(self, empty: set[int]) -> set[int]:
        """A yes or a set point beats a no, a no beats the type, and a type alone means power."""
        table, typed, powered = self.table, self._rows("reefer"), self._rows("powered")
        if "reefer" in table.declined:
            return set()
        denied = {i for c, rows in self.said["unpowered"].items() for i in rows if c.cells[i]}
        for column in table.of("set_point"):
            where = f"a set point under {shown(column.heading)}"
            table.reading.note(f"{where} means power")
            cooled, zeros = (set(self.said[term].get(column, ())) for term in ("powered", "zero"))
            self._warn(cooled & denied, f"it has {where}, so it is taken as a powered reefer")
            # Zero is a real set point, but also what some systems write for every dry box.
            is_filler = len(cooled | zeros) == len(table) <= 2 * len(zeros)
            powered |= (zeros & typed if typed or is_filler else zeros) - denied
        doubtful = typed - powered - empty - self._rows("unpowered")
        if "not_reefer" not in table.cells:
            unconfirmed = (rows for c, rows in self.said["reefer"].items() if c.given is None)
            self._warn(
                doubtful & set().union(*unconfirmed),
                "it is of a reefer type and nothing says whether it is on power, so it is taken as "
                "powered: a column such as Reqs Power would settle it",
            )
        return powered | doubtful


def _cooling(text: str) -> str:
    degrees = flags.set_point(text)
    return "powered" if degrees else "zero" * (degrees == 0)


def _is_no(name: str, text: str) -> bool:
    """Whether a column that means "not" says no. A word in it, such as NOR, means what it says."""
    said = flags.yes_or_no(text)
    return trait_clues.READERS[name.removeprefix("not_")](text) if said is None else not said


def _are_all(column: FileColumn, terms_of: Callable[[str], str], terms: str) -> bool:
    try:
        return set(map(terms_of, column.values)) == {terms}
    except BadValue:
        return False


def _initials(column: FileColumn) -> dict[str, bool]:
    """Whether each initial means empty. V is voll or vacío, so the heading or its partner tells."""
    cells = {text.casefold() for text in column.values}
    by_heading = [own for *own, word in lists_of("initials_under") if column.has_any([word])]
    by_partner = [own for own in lists_of("empty_and_laden") if cells <= set(own)]
    for initials in [*by_heading, *(own for own in by_partner if len(cells) > 1 or "f" in own)]:
        return {initial: initial == initials[0] for initial in initials}
    return {}
