"""Reads a history's positions as the blocks that they lie in spell them."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pipeline.actuals.moves import Slot
from pipeline.files.faults import BadValue
from pipeline.files.names import loose_name
from pipeline.reading.applying.positions import split_positions
from pipeline.reading.cells.axes import label_number
from pipeline.reading.cells.position_patterns import MAX_POSITION_CHARACTERS, place_in
from pipeline.reading.inferring.positions import position_forms
from pipeline.yard.block import Block


class Place(NamedTuple):
    block: str
    slot: Slot


class Places:
    """The places of some positions. One that is in none of the blocks is on a vehicle."""

    def __init__(self, blocks: Sequence[Block], positions: Iterable[str], pattern: str | None):
        # The longest name first, or 11-02-3-1 might pass for a position of block 1.
        longest_first = sorted(blocks, key=lambda block: -len(block.name))
        self._blocks = {loose_name(block.name): block for block in longest_first}
        texts = sorted({text for text in positions if len(text) <= MAX_POSITION_CHARACTERS})
        found = split_positions(texts, position_forms(texts, pattern))
        self._usual = dict(zip(texts, found, strict=True))

    def find(self, position: str, named_block: str) -> Place | None:
        """`named_block` is the line's own, for a position that names none."""
        if position not in self._usual:
            return None
        if not named_block and len(self._blocks) == 1:
            [named_block] = self._blocks
        upper, named = position.upper(), loose_name(named_block)
        for name, block in self._blocks.items():
            names_itself = "{block" in block.spelling.template
            may_be = block.name.upper() in upper if names_itself else name == named
            if may_be and (labels := block.spelling.labels(block.name, position)):
                return _place(block, labels)
        # The history may be written in another way than the snapshot was.
        labels = self._usual[position]
        known = labels and self._blocks.get(loose_name(place_in(labels, named_block)[0]))
        return _place(known, labels) if known and labels else None

    def is_doubtful(self, position: str) -> bool:
        """Whether a position that was not found begins as if it were in one of the blocks."""
        return loose_name(re.split(r"[\W_]", position)[0]) in self._blocks


def _place(block: Block, labels: re.Match[str]) -> Place | None:
    try:
        bay, row, tier = (
            label_number(name, getattr(block.spelling, name), labels[name].strip())
            for name in Slot._fields
        )
    except BadValue:
        return None
    return Place(block.name, Slot(bay, row, tier))
