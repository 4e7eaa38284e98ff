"""Each unit's length and flags, from every column that has a word on them."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import compress
from typing import NamedTuple, TypeVar

from pipeline.files.faults import BadValue
from pipeline.reading.units import flags, sizes, trait_clues
from pipeline.reading.units.columns import Table
from pipeline.reading.units.numbers import is_blank
from pipeline.reading.units.word_matching import OwnWords

Value = TypeVar("Value")

# Stands for a set point that cannot be read.
_SOME_DEGREES = 1.0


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
        self,
        table: Table,
        own_words: OwnWords,
        stands: Sequence[object],
        blame: Callable[[int, object], None],
    ) -> None:
        self.table, self.own_words, self.stands, self.blame = table, own_words, stands, blame
        # The entries that were taken on a guess, in which an odd cell fails no block.
        self._guessed: set[str] = set()
        self._values: dict[str, set[str]] = {}

    def read(self) -> Traits:
        table = self.table
        trait_clues.adopt_sizes(table)
        lengths = self._lengths()
        self.types = table.adopt("type", trait_clues.holds_types, many=True)
        overhangs = [] if "oog" in table.declined else trait_clues.adopt_overhangs(table)
        trait_clues.spell_out_turkish(table)
        known = set(table.cells)
        further = trait_clues.adopt_flags(table)
        self._guessed = table.cells.keys() - known
        empty = self._empty()
        hazardous = self._any({"hazardous": flags.hazardous, "imdg_class": flags.hazardous})
        oog = self._any(dict.fromkeys(("oog", *overhangs), flags.oog))
        for flag, marks, read, words in (
            ("hazardous", hazardous, flags.hazardous, flags.HAZARDOUS),
            ("oog", oog, flags.oog, flags.OUT_OF_GAUGE),
        ):
            # A column of types or remarks may say DG or OOG.
            readers = dict.fromkeys(("length", *self.types), partial(flags.mentions, words))
            self._add(marks, flag, {**readers, **dict.fromkeys(further.get(flag, ()), read)})
        traits = Traits(lengths, self._reefers(empty), hazardous, oog, empty)
        trait_clues.warn_of_unused(table, traits.reefer, traits.hazardous)
        return traits

    def _distinct(self, name: str) -> set[str]:
        if name not in self._values:
            self._values[name] = set(self.table.cells.get(name, ()))
        return self._values[name]

    def _read(self, name: str, read: Callable[[str], Value], otherwise: Value) -> list[Value]:
        cells, known, bad = self.table.cells[name], dict[str, Value](), dict[str, str]()
        for text in self._distinct(name):
            try:
                known[text] = read(text)
            except BadValue as error:
                known[text], bad[text] = otherwise, f"{error}, under {self.table.heading(name)}"
        if bad and name in self._guessed:
            rows = self._standing([text in bad for text in cells])
            if rows:
                self.table.warn_of(rows, f"{bad[cells[rows[0]]]}, so to be safe it counts as a yes")
            bad = {}
        for index, text in enumerate(cells if bad else ()):
            if text in bad:
                self.blame(index, bad[text])
        if len(meanings := set(known.values())) == 1:
            return list(meanings) * len(cells)
        return list(map(known.__getitem__, cells))

    def _any(self, readers: Mapping[str, Callable[[str], bool]]) -> list[bool]:
        present = (name for name in readers if name in self.table.cells)
        found = [self._read(name, readers[name], name in self._guessed) for name in present]
        found = [marks for marks in found if True in marks]
        if not found:
            return [False] * len(self.table)
        return found[0] if len(found) == 1 else list(map(any, zip(*found, strict=True)))

    def _standing(self, marks: Sequence[object]) -> list[int]:
        marked = compress(range(len(marks)), marks) if any(marks) else ()
        return [index for index in marked if self.stands[index]]

    def _lengths(self) -> list[int | None]:
        table = self.table
        given = {text for text in self._distinct("length") if not sizes.is_unknown(text)}
        in_teu = given and given <= {"1", "2", "2.25", "2,25", "1.0", "2.0"}
        if in_teu:
            table.reading.note(f"the sizes under {table.heading('length')} are read as TEU")
            lengths = self._read("length", sizes.teu_feet, None)
        elif given:
            table.disuse("teu")
            read = partial(sizes.length_feet, iso_groups=sizes.uses_iso_groups(given))
            lengths = self._read("length", read, None)
        elif "teu" in table.cells and "length" not in table.declined:
            lengths = self._read("teu", sizes.teu_feet, None)
        else:
            return [None] * len(table)
        if None in lengths and any(lengths):
            cells = table.cells["length" if given else "teu"]
            table.warn_of(
                self._standing(list(map(sizes.is_unknown, cells))),
                "it has no length, so it shares a stack only with others that have none",
            )
        return lengths

    def _empty(self) -> list[bool]:
        table, own = self.table, dict[str, bool]()
        if "freight_kind" in table.cells:
            own = flags.freight_letters(
                table.heading("freight_kind"), set(table.cells["freight_kind"])
            )
        for meaning in ("laden", "empty"):
            own |= dict.fromkeys(self.own_words.get(meaning, ()), meaning == "empty")

        def freight_kind(text: str) -> bool:
            said = own.get(text.casefold())
            return flags.empty_freight_kind(text) if said is None else said

        readers = {"empty": flags.empty, "laden": flags.not_laden, "freight_kind": freight_kind}
        marks = self._any(readers)
        if table.cells.keys().isdisjoint(readers) and table.declined.isdisjoint(readers):
            self._add(marks, "empty", dict.fromkeys(self.types, trait_clues.says_empty))
        return marks

    def _add(self, marks: list[bool], flag: str, readers: dict[str, Callable[[str], bool]]) -> None:
        """Mark the units of which only these further columns say so, and name them."""
        for name, read in () if flag in self.table.declined else readers.items():
            if name in self.table.cells:
                said = self._read(name, read, True)
                rows = [index for index in self._standing(said) if not marks[index]]
                self._raise(marks, rows, f"it is taken as {flag} by {self.table.heading(name)}")

    def _raise(self, marks: list[bool], rows: list[int], why: str) -> None:
        self.table.warn_of(rows, why)
        for index in rows:
            marks[index] = True

    def _reefers(self, empty: list[bool]) -> list[bool]:
        """A set point beats a no, a no beats the type, and a type alone means power."""
        table = self.table
        powered = self._any({"reefer": flags.reefer})
        if "reefer" in table.declined:
            return powered
        names = [name for name in ("length", *self.types) if name in table.cells]
        typed = self._any({name: self._reefer_reader(name) for name in names})
        power = table.column("reefer")
        denied = {text for text in self._distinct("reefer") if not is_blank(text)}
        if "set_point" in table.cells:
            rows = [i for i in self._with_set_points(typed, power) if not powered[i]]
            why = f"it has a set point under {table.heading('set_point')}, so it is taken as a"
            self._raise(powered, [i for i in rows if power[i] in denied], f"{why} powered reefer")
            for index in rows:
                powered[index] = True
            table.reading.note(f"a set point under {table.heading('set_point')} means power")
        # In a column of nothing but yeses and blanks, a blank is how the file says no.
        if True not in typed or (
            denied and all(powered[i] for i, text in enumerate(power) if text in denied)
        ):
            return powered
        doubtful = [
            i for i in self._standing(typed) if not (powered[i] or empty[i] or power[i] in denied)
        ]
        self._raise(
            powered,
            doubtful,
            "it is of a reefer type and nothing says whether it is on power, so it is taken as "
            "powered: a column such as Reqs Power would settle it",
        )
        return powered

    def _reefer_reader(self, name: str) -> Callable[[str], bool]:
        """In a remark, REF is a reference and HR is an hour."""
        if trait_clues.holds_remarks(self.table.header.headings[self.table.columns[name]]):
            return lambda text: sizes.is_reefer_type(text) and flags.mentions(flags.REEFER, text)
        return sizes.is_reefer_type

    def _with_set_points(self, typed: list[bool], power: list[str]) -> list[int]:
        odd_is_yes = "set_point" in self._guessed
        degrees = self._read("set_point", flags.set_point, _SOME_DEGREES if odd_is_yes else None)
        rows = self._standing([value is not None for value in degrees])
        # Zero is a real set point, but also what some systems write for every dry box.
        zero_is_none = any(typed) or (None not in degrees and 2 * degrees.count(0) >= len(degrees))
        return [
            i for i in rows if degrees[i] or (is_blank(power[i]) and (typed[i] or not zero_is_none))
        ]
