"""Mends what a hand or a screen did to a position, so that no unit drops out of its stack."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count, product
from unicodedata import normalize

from pipeline.files.faults import shown
from pipeline.reading.applying.positions import Places
from pipeline.reading.applying.table import Table
from pipeline.reading.cells.position_patterns import (
    MAX_POSITION_CHARACTERS,
    SEPARATORS,
    SIGNS,
    YARD_PREFIX,
    Place,
    marks_of,
    place_in,
    squeezed,
)
from pipeline.reading.grouping import grouped

_PREFIX = re.compile(f"^{YARD_PREFIX}", re.IGNORECASE)


class SlipReader:
    """Reads a position that fits no form in the way that the file's other positions are written."""

    def __init__(self, sound: Sequence[Place], forms: Sequence[re.Pattern[str]]) -> None:
        self.forms = forms
        self.blocks = {squeezed(block): block for block, *_ in sound}
        shapes = {tuple(map(_shape, labels)) for _, *labels in set(sound)}
        self.shapes = [re.compile("".join(shape)) for shape in shapes]

    def mend(self, text: str, named_block: str) -> Place | None:
        """None unless exactly one slot of a known block can be meant."""
        if len(text) > MAX_POSITION_CHARACTERS:
            return None
        text = SIGNS.sub("", normalize("NFKC", text))
        meant = set(self._by_form(text, named_block)) or set(self._by_shape(text, named_block))
        return meant.pop() if len(meant) == 1 else None

    def opening_block(self, text: str) -> str | None:
        """The block whose name a position begins with, if the rest looks like a slot."""
        bare = squeezed(_PREFIX.sub("", text))
        for end in range(min(len(bare), MAX_POSITION_CHARACTERS), 0, -1):
            if bare[:end] in self.blocks and re.fullmatch(r"\d[\dA-Z]{1,7}\d", bare[end:]):
                return self.blocks[bare[:end]]
        return None

    def _by_form(self, text: str, named_block: str) -> Iterator[Place]:
        if found := next(filter(None, (form.fullmatch(text) for form in self.forms)), None):
            block, bay, row, tier = place_in(found, named_block)
            if squeezed(block) in self.blocks:
                yield self.blocks[squeezed(block)], bay, row, tier
            elif "block" not in found.re.groupindex:
                yield "", bay, row, tier

    def _by_shape(self, text: str, named_block: str) -> Iterator[Place]:
        bare = squeezed(text := _PREFIX.sub("", text))
        # A separator that was typed must still fall between two parts.
        breaks = {len(squeezed(text[: found.start()])) for found in SEPARATORS.finditer(text)}
        for end, shape in product(range(len(bare)), self.shapes):
            block = self.blocks.get(bare[:end] or squeezed(named_block))
            found = shape.fullmatch(bare, end)
            if block and found and breaks <= {*range(end + 1), found.end(1), found.end(2)}:
                yield block, found[1], found[2], found[3]


def _shape(label: str) -> str:
    return rf"(\d{{{len(label)}}})" if label.isdecimal() else r"(0*[A-Z])"


def misnamed_blocks(table: Table, places: Places) -> dict[str, str]:
    """The names that are another block's, but for case, a sign or a space, and that block.

    Two names are one block only if no slot is in both. Otherwise they are two blocks.
    """
    counts = Counter(places.blocks)
    by_use = sorted(filter(None, counts), key=lambda name: (-counts[name], len(name), name))
    alike = grouped((squeezed(name).lstrip("0") or name, name) for name in by_use)
    groups = [names for names in alike.values() if names[1:]]
    rows = grouped(zip(places.blocks, count())) if groups else {}
    slips = dict[str, str]()
    for names in groups:
        # The name without the sign is the block's own, however many positions are marked.
        main = min(names, key=lambda name: bool(SIGNS.search(name)))
        for name in names:
            if name != main and _is_a_slip(table, places, rows[name], rows[main]):
                slips[name] = main
    return slips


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
