"""Mends what a hand or a screen did to a position, so that no unit drops out of its stack."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import compress, count, product
from unicodedata import normalize

from pipeline.files.faults import quoted, shown
from pipeline.reading.applying.positions import Places, explained, first_split
from pipeline.reading.applying.table import Table
from pipeline.reading.cells.position_patterns import (
    MAX_POSITION_CHARACTERS,
    ON_A_CARRIER,
    SEPARATORS,
    SIGNS,
    YARD_PREFIX,
    Place,
    looks_like_a_slot,
    marks_of,
    place_in,
    squeezed,
)
from pipeline.reading.grouping import grouped

_PREFIX = re.compile(f"^{YARD_PREFIX}", re.IGNORECASE)
_SLOT = re.compile(r"\d[\dA-Z]{1,7}\d")


class Slips:
    """Reads the positions that fit no form in the way that the file's others are written."""

    def __init__(self, table: Table, places: Places, example: re.Match[str]) -> None:
        self.table, self.places, self.example = table, places, example
        self.blocks = {squeezed(block): block for block in sorted(places.templates) if block}
        # By what comes before the bay in their positions.
        self.openings = {
            opening.format(block=block, row="", tier="").casefold(): block
            for block, template in places.templates.items()
            if "{block" in (opening := template.partition("{bay")[0])
        }

    def mend_retyped(self, *, is_form_stated: bool) -> None:
        """Put in their slots those that were typed in another way, or marked with a sign."""
        table, places = self.table, self.places
        odd = {index: own for index, own in places.odd.items() if self._may_be_a_slot(own[0])}
        # Where all parts touch, a few positions may fit a usual form by chance and be no guide.
        may_be_chance = not is_form_stated and any(text.isalnum() for text, _ in odd.values())
        split = compress(table.cells["position"], places.blocks)
        if may_be_chance and all(map(str.isalnum, split)):
            return
        mended = {index: place for index in odd if (place := self._slot(*odd[index]))}
        for index, place in mended.items():
            places.put(index, place)
            _blame_marks(table, places, index, places.odd.pop(index)[0])
        if unmarked := [index for index in mended if not marks_of(odd[index][0])]:
            read = "block {}, bay {}, row {}, tier {}".format(*mended[unmarked[0]])
            about = f"the position {shown(odd[unmarked[0]][0])} is not written like the others"
            table.warn_of(unmarked, f"{about}, and is read as {read}")

    def blame_near_misses(self) -> None:
        """A position that starts as those of a block do is a slip, and no place outside it."""
        for index, (text, named) in self.places.odd.items():
            if block := self._block_near(text[:MAX_POSITION_CHARACTERS], named):
                cause = f"the position {shown(text)} is not of the form {explained(self.example)}"
                self.places.blocks[index], self.places.faults[index] = block, cause

    def _may_be_a_slot(self, text: str) -> bool:
        is_on_a_carrier = ON_A_CARRIER.match(text) and text[0] not in self.places.templates
        return looks_like_a_slot(text) and not is_on_a_carrier

    def _slot(self, text: str, named_block: str) -> Place | None:
        """None unless exactly one slot of a known block can be meant."""
        text = SIGNS.sub("", normalize("NFKC", text))
        meant = set(self._by_form(text, named_block)) or set(self._by_shape(text, named_block))
        return meant.pop() if len(meant) == 1 else None

    def _by_form(self, text: str, named_block: str) -> Iterator[Place]:
        if found := first_split([text], self.table.profile.position_forms):
            block, bay, row, tier = place_in(found, named_block)
            if squeezed(block) in self.blocks:
                yield self.blocks[squeezed(block)], bay, row, tier
            elif "block" not in found.re.groupindex:
                yield "", bay, row, tier

    def _by_shape(self, text: str, named_block: str) -> Iterator[Place]:
        bare = squeezed(text := _PREFIX.sub("", text))
        # A separator that was typed must still fall between two parts.
        breaks = {len(squeezed(text[: found.start()])) for found in SEPARATORS.finditer(text)}
        for end, shape in product(range(len(bare)), self._shapes):
            block = self.blocks.get(bare[:end] or squeezed(named_block))
            found = shape.fullmatch(bare, end)
            if block and found and breaks <= {*range(end + 1), found.end(1), found.end(2)}:
                yield block, found[1], found[2], found[3]

    @cached_property
    def _shapes(self) -> list[re.Pattern[str]]:
        slots = set(compress(zip(*self.places.labels, strict=True), self.places.blocks))
        return list(map(re.compile, {"".join(map(_shape, labels)) for labels in slots}))

    def _block_near(self, text: str, named_block: str) -> str | None:
        """1A-28-06 and 1A-two-06-1 are near 1A. 1A-HEAP is not, and nor is APRON1 near A."""
        is_as_long = text[-1:].isdigit() and len(text) >= len(self.example.string) - 1
        for end in range(len(text), 0, -1):
            goes_on = text[end : end + 1].isdigit() or (is_as_long and not text[end - 1].isalpha())
            if goes_on and (block := self.openings.get(text[:end].casefold())):
                return block
        if not self.openings and text[:1].isdigit() and named_block in self.places.templates:
            return named_block
        bare = "" if ON_A_CARRIER.match(text) else squeezed(_PREFIX.sub("", text))
        ends = (end for end in range(len(bare), 0, -1) if _SLOT.fullmatch(bare, end))
        return next(filter(None, (self.blocks.get(bare[:end]) for end in ends)), None)


def _shape(label: str) -> str:
    return rf"(\d{{{len(label)}}})" if label.isdecimal() else r"(0*[A-Z])"


def _blame_marks(table: Table, places: Places, index: int, text: str) -> None:
    """Screens mark a position that is only planned, and then the unit is not there."""
    marks, harmless = marks_of(text), table.profile.own_cells("marks") or ()
    if marks and marks.casefold() not in harmless and "position" in table.cells:
        places.faults[index] = (
            f"the position {shown(table.cells['position'][index])} is marked with "
            f"{shown(marks)}, which may mean that the unit is only planned there. If it "
            f"stands there, put `marks = [{quoted(marks)}]` under [values] in the config"
        )


def mend_block_names(table: Table, places: Places) -> None:
    """A name that is another block's, but for case, a sign or a space, becomes that.

    Two names are one block only if no slot is in both. Otherwise they are two blocks.
    """
    counts = Counter(places.blocks)
    by_use = sorted(filter(None, counts), key=lambda name: (-counts[name], len(name), name))
    alike = grouped((squeezed(name).lstrip("0") or name, name) for name in by_use)
    groups = [names for names in alike.values() if names[1:]]
    rows = grouped(zip(places.blocks, count())) if groups else {}
    for names in groups:
        # The name without the sign is the block's own, however many positions are marked.
        main = min(names, key=lambda name: bool(SIGNS.search(name)))
        for name in names:
            if name != main and _is_a_slip(table, places, rows[name], rows[main]):
                for index in rows[name]:
                    places.blocks[index] = main
                    _blame_marks(table, places, index, name)


def _is_a_slip(table: Table, places: Places, rows: list[int], main_rows: list[int]) -> bool:
    slots, main_slots = (
        {tuple(column[i].upper().lstrip("0") for column in places.labels) for i in own}
        for own in (rows, main_rows)
    )
    name, main = (places.place(own[0])[0] for own in (rows, main_rows))
    is_apart, taken = slots.isdisjoint(main_slots), f"block {shown(name)} is taken for"
    if marks_of(name) and "position" in table.cells:
        if is_apart or 2 * len(slots) <= len(main_slots):
            return True
        why = "since both have a unit in the same slot"
        table.warn_of(rows[:1], f"{taken} another block than {shown(main)}, {why}")
    elif is_apart and {slot[0] for slot in slots} & {slot[0] for slot in main_slots}:
        table.warn_of(rows[:1], f"{taken} {shown(main)}")
        return True
    return False
