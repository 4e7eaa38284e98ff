"""Where each unit of a table stands: its block, and the labels of its bay, row and tier."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from operator import itemgetter
from sys import intern
from typing import NamedTuple

from pipeline.files.faults import shown
from pipeline.reading.applying.table import Table
from pipeline.reading.cells import position_patterns as patterns
from pipeline.reading.cells.fields import PLACE_FIELDS, SLOT_FIELDS
from pipeline.reading.cells.numbers import is_blank, whole_number

_IN_THE_YARD = re.compile(patterns.YARD_PREFIX, re.IGNORECASE)


class Stray(NamedTuple):
    """A slot in which a unit may stand, though the block is read without it."""

    place: patterns.Place
    why: str


@dataclass
class Places:
    """Lists with an item for each row of the table. A unit in no stack has no block."""

    blocks: list[str | None]
    bays: list[str]
    rows: list[str]
    tiers: list[str]
    # By block, where positions are written as one string.
    templates: dict[str, str] = field(default_factory=dict)
    # By block, where the file names terminals.
    terminals: dict[str, str] = field(default_factory=dict)
    # The file names no block, so its own name stands in.
    named_by_file: bool = False
    # By row: a position that fits no form, and the block that is named beside it.
    odd: dict[int, tuple[str, str]] = field(default_factory=dict)
    # By row: why a position that seems to lie in its block cannot be taken.
    faults: dict[int, str] = field(default_factory=dict)
    # The rows of a slot list that hold no unit, and those of them in which nothing may be set.
    free: set[int] = field(default_factory=set)
    blocked: set[int] = field(default_factory=set)
    # By row: why a unit that is kept may not be there, and where one that is left out may be.
    unsure: dict[int, str] = field(default_factory=dict)
    strays: dict[int, Stray] = field(default_factory=dict)

    @property
    def labels(self) -> tuple[list[str], list[str], list[str]]:
        return self.bays, self.rows, self.tiers

    def place(self, index: int) -> patterns.Place:
        return self.blocks[index] or "", self.bays[index], self.rows[index], self.tiers[index]

    def put(self, index: int, place: patterns.Place) -> None:
        self.blocks[index], self.bays[index], self.rows[index], self.tiers[index] = place

    def set_aside(self, index: int, why: str) -> None:
        if self.blocks[index]:
            self.strays[index], self.blocks[index] = Stray(self.place(index), why), None


def read_places(table: Table, file_block: str) -> Places:
    """`file_block` names the block of a file that names none."""
    named = table.cells.get("block") or [file_block] * len(table)
    places = (_from_positions if table.profile.position_forms else _from_columns)(table, named)
    in_positions = any("{block" in template for template in places.templates.values())
    places.named_by_file = not ("block" in table.cells or in_positions)
    return places


def place_text(table: Table, index: int) -> str:
    """A row's place as the file has it."""
    cells = table.cells
    if "position" in cells:
        return cells["position"][index]
    parts = (cells[name][index] for name in PLACE_FIELDS if name in cells)
    return "-".join(filter(None, parts))


def counts_tiers_from_zero(places: Places) -> bool:
    """Whether most stacks begin at tier 0. A lone 0-0-0 is what some systems write for nowhere."""
    zeros = {label for label in set(places.tiers) if whole_number(label) == 0}
    if not zeros:
        return False
    slots = list(zip(places.blocks, *places.labels, strict=True))
    real = {slot[:3] for slot in slots if slot[0] and re.search("[1-9A-Za-z]", "".join(slot[1:]))}
    return 2 * len(real.intersection(slot[:3] for slot in slots if slot[3] in zeros)) > len(real)


def _from_columns(table: Table, named: Sequence[str]) -> Places:
    bays, rows, tiers = (table.cells[name] for name in SLOT_FIELDS)
    blocks: list[str | None] = list(named)
    places = Places(blocks, bays, rows, tiers)
    zero_is_nowhere = not counts_tiers_from_zero(places)
    nowhere = {t for t in {*rows, *tiers} if is_blank(t) or (zero_is_nowhere and not t.strip("0"))}
    for index in range(len(table)) if nowhere else ():
        if {rows[index], tiers[index]} <= nowhere and not re.search("[1-9]", bays[index]):
            blocks[index] = None
    if "position" in table.cells:
        _copy_spelling(places, table.cells["position"])
        if not places.templates:
            table.disuse("position")
    return places


def _copy_spelling(places: Places, positions: list[str]) -> None:
    """Learn from a position column how the site joins the parts that it also gives apart."""
    first = {block: index for index, block in reversed(list(enumerate(places.blocks))) if block}
    for block, index in first.items():
        labels = (places.bays[index], places.rows[index], places.tiers[index])
        parts = (
            rf"(?P<{name}>0*{re.escape(label.lstrip('0'))})"
            for name, label in zip(SLOT_FIELDS, labels, strict=True)
        )
        form = rf".*?(?P<block>{re.escape(block)})?\W*" + r"[\W_]*".join(parts)
        if found := re.fullmatch(form, positions[index][: patterns.MAX_POSITION_CHARACTERS]):
            template = patterns.template_of(found)
            for name in SLOT_FIELDS:
                template = template.replace(f"{{{name}}}", f"{{{name}:0>{len(found[name])}}}")
            places.templates[block] = template


def split_positions(
    positions: Sequence[str], forms: Sequence[re.Pattern[str]]
) -> Iterator[re.Match[str] | None]:
    prefixed = any(map(_IN_THE_YARD.match, positions))
    for text in positions:
        found, on_a_carrier = None, prefixed and patterns.ON_A_CARRIER.match(text)
        if len(text) <= patterns.MAX_POSITION_CHARACTERS and not on_a_carrier:
            for form in forms:
                if found := form.fullmatch(text):
                    break
        yield found


def first_split(positions: list[str], forms: Sequence[re.Pattern[str]]) -> re.Match[str] | None:
    return next(filter(None, split_positions(positions, forms)), None)


def explained(found: re.Match[str]) -> str:
    parts = ", ".join(f"{name} {part}" for name, part in found.groupdict().items() if part)
    return f"{shown(found.string)}: {parts}"


def _from_positions(table: Table, named: Sequence[str]) -> Places:
    positions, places = table.cells["position"], Places([], [], [], [])
    example = None
    # A yard has few bays, rows and tiers, so each is tidied once, and shared.
    tidied = cache(lambda *labels: tuple(intern(label.strip()) for label in labels))
    slots: list[tuple[str, ...]] = []
    for index, found in enumerate(split_positions(positions, table.profile.position_forms)):
        if not found:
            places.odd[index] = positions[index], named[index]
            places.blocks.append(None)
            slots.append(("", "", ""))
            continue
        block = (found["block"].strip() if "block" in found.re.groupindex else "") or named[index]
        if block not in places.templates:
            places.templates[block], example = patterns.template_of(found), example or found
        places.blocks.append(intern(block))
        slots.append(tidied(*found.group("bay", "row", "tier")))
    for part, labels in enumerate((places.bays, places.rows, places.tiers)):
        labels += map(itemgetter(part), slots)
    if example:
        table.reading.note(f"positions split as in {explained(example)}")
        table.disuse(*["block"] * bool(example.groupdict().get("block")))
    return places
