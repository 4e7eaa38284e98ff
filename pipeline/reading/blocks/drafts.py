"""Reads a table of units into the stacks of its blocks. A fault fails only its own block."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar, cast

from pipeline.files import limits
from pipeline.files.faults import BadValue, Faults, shown
from pipeline.files.names import is_container_number
from pipeline.reading.blocks.order import Order, Priority
from pipeline.reading.blocks.stacking import Draft, Speller, stack_up
from pipeline.reading.units import flags, numbers, sizes
from pipeline.reading.units.columns import Table
from pipeline.reading.units.positions import Places
from pipeline.reading.units.vocabulary import SLOT_FIELDS, plain
from pipeline.yard.block import Container
from pipeline.yard.errors import InputError
from pipeline.yard.spelling import Style

Value = TypeVar("Value")

# For each flag of a container: the fields that can raise it, and what its heading might contain.
_FLAGS: dict[str, tuple[dict[str, Callable[[str], bool]], str]] = {
    "reefer": ({"reefer": flags.reefer}, "reefer|power|plug|^(set)?temp(erature)?$|setpoint"),
    "hazardous": (
        {"hazardous": flags.hazardous, "imdg_class": flags.hazardous},
        "haz|imdg|danger|^dg",
    ),
    "oog": ({"oog": flags.oog}, "^oog|oog$|gauge|over(height|width|length|size|dim)"),
    "empty": (
        {
            "empty": flags.empty,
            "laden": flags.not_laden,
            "freight_kind": flags.empty_freight_kind,
        },
        "empty|laden|mty|^fm$",
    ),
}


class Units:
    """A snapshot's rows, sorted into blocks."""

    def __init__(self, table: Table, places: Places) -> None:
        self.table, self.places = table, places
        self.names = table.column("container")
        self.members = self._members()
        self._merge_letter_case()
        self.faults = {block: Faults(table.source, table.entry) for block in self.members}

    def drafts(
        self, order: Order, row_labels: Callable[[str], Style | None], listed: bool
    ) -> Iterator[Draft | tuple[str, Faults]]:
        """Each block, or its name and faults. `listed`: the order came by container name."""
        self._blame_rows()
        self._blame_repeats(listed)
        self._warn_of_outsiders(order.priorities)
        priorities, marks = self._sound(order.priorities, None), map(self._flag, _FLAGS)
        containers = list(map(Container, self.names, priorities, self._lengths(), *marks))
        has_unnamed = "" in self.names
        speller = Speller(self.places, self.members, self.table.reading)
        for block in sorted(self.members):
            spelling = speller.spelling(block, row_labels(block))
            slots = stack_up(
                self.members[block], self.places, spelling, self.table, self.faults[block]
            )
            if self.faults[block]:
                yield block, self.faults[block]
                continue
            stacks = {stack: [containers[i] for i in pile] for stack, pile in slots.items()}
            draft = Draft(block, stacks, spelling, clock=order.clock)
            yield _named_by_position(draft) if has_unnamed else draft

    def _members(self) -> dict[str, list[int]]:
        table, members = self.table, defaultdict(list)
        for index, block in enumerate(self.places.blocks):
            if block is not None:
                members[block].append(index)
        limits.require_within(table.source, len(members), limits.MAX_BLOCKS, "blocks")
        # Such a unit could stand on top of any stack of the file.
        faults = Faults(table.source, table.entry)
        for index in members.get("", ()):
            faults.add(table.lines[index], "it has a slot but no block", self.names[index])
        for index, line in enumerate(table.lines if table.broken else ()):
            if line in table.broken and self.places.blocks[index] is None:
                faults.add(line, table.broken[line], self.names[index])
        faults.raise_any()
        if not table:
            raise InputError(f"{table.source}: it is empty: it lists no containers")
        if not members:
            raise InputError(
                f"{table.locate(0)}: it stands in no stack ({shown(self._place(0))}), "
                "and neither does any other unit"
            )
        return dict(members)

    def _merge_letter_case(self) -> None:
        """1a is a slip for 1A if the two share a bay and no slot. Otherwise it is another block."""
        places, usual = self.places, dict[str, str]()
        slot_labels = places.bays, places.rows, places.tiers
        for block in sorted(self.members, key=lambda name: (-len(self.members[name]), name)):
            main = usual.setdefault(block.casefold(), block)
            if main == block:
                continue
            ours, theirs = (
                {
                    tuple(labels[i].upper().lstrip("0") for labels in slot_labels)
                    for i in self.members[name]
                }
                for name in (block, main)
            )
            if not ours & theirs and {slot[0] for slot in ours} & {slot[0] for slot in theirs}:
                strays = self.members.pop(block)
                for index in strays:
                    places.blocks[index] = main
                self.members[main] = sorted(self.members[main] + strays)
                where = self.table.locate(strays[0])
                self.table.reading.warn(f"{where}: block {shown(block)} is taken for {shown(main)}")

    def _blame(self, index: int, cause: object) -> None:
        if (block := self.places.blocks[index]) is not None:
            self.faults[block].add(self.table.lines[index], cause, self.names[index])

    def _blame_rows(self) -> None:
        for index, cause in self.places.unsplit.items():
            self._blame(index, cause)
        for index, line in enumerate(self.table.lines if self.table.broken else ()):
            if line in self.table.broken:
                self._blame(index, self.table.broken[line])

    def _blame_repeats(self, listed: bool) -> None:
        if len(set(self.names)) == len(self.names):
            return
        blocks = self.places.blocks
        placed = [index for index, name in enumerate(self.names) if name and blocks[index]]
        counts = Counter(map(self.names.__getitem__, placed))
        repeats = [index for index in placed if counts[self.names[index]] > 1]
        # Studies number each block's containers from 1, which is no fault.
        several = sum(count > 1 for count in counts.values()) > 1
        by_block = not listed and several and 2 * len(repeats) > len(placed)
        first: dict[tuple[str | None, str], int] = {}
        for index in repeats:
            name = self.names[index]
            scope = blocks[index] if by_block and not is_container_number(name) else None
            if (other := first.setdefault((scope, name), index)) != index:
                self._blame(index, self._two_slots(index, other))
                if blocks[other] != blocks[index]:
                    self._blame(other, self._two_slots(other, index))

    def _two_slots(self, index: int, other: int) -> str:
        here, there, table = self._place(index), self._place(other), self.table
        if here == there:
            return f"it is listed twice, here and on {table.entry} {table.lines[other]}"
        return f"it stands in two slots: {here}, and {there} on {table.entry} {table.lines[other]}"

    def _place(self, index: int) -> str:
        cells = self.table.cells
        if "position" in cells:
            return cells["position"][index]
        parts = (cells[name][index] for name in ("block", *SLOT_FIELDS) if name in cells)
        return "-".join(filter(None, parts))

    def _warn_of_outsiders(self, order: Sequence[Priority]) -> None:
        for index, block in enumerate(self.places.blocks):
            if block is None:
                place = self._place(index)
                self.table.reading.warn(
                    f"{self.table.locate(index)}: it stands in no stack "
                    f"({shown(place) if place else 'no position'}), so it is left out"
                    + ("" if order[index] is None else ", though it is due to leave")
                )

    def _sound(self, read: Sequence[Value | BadValue], otherwise: Value) -> list[Value]:
        """A column's values, once the bad ones have been blamed on their blocks."""
        if BadValue not in set(map(type, read)):
            return cast("list[Value]", read)
        for index, value in enumerate(read):
            if isinstance(value, BadValue):
                self._blame(index, value)
        return [otherwise if isinstance(value, BadValue) else value for value in read]

    def _read(self, name: str, read: Callable[[str], Value], otherwise: Value) -> list[Value]:
        cells, known = self.table.cells[name], dict[str, Value | BadValue]()
        for text in set(cells):
            try:
                known[text] = read(text)
            except BadValue as error:
                known[text] = BadValue(f"{error}, under {self.table.heading(name)}")
        return self._sound(list(map(known.__getitem__, cells)), otherwise)

    def _lengths(self) -> list[int | None]:
        cells = self.table.column("length")
        if not (given := {text for text in set(cells) if not numbers.is_blank(text)}):
            return [None] * len(cells)
        blocks = self.places.blocks
        if blank := [i for i, text in enumerate(cells) if text not in given and blocks[i]]:
            self.table.reading.warn(
                f"{self.table.locate(blank[0])}: it has no length, so it shares a stack only with "
                f"others that have none ({len(blank):,} in all)"
            )
        read = partial(sizes.length_feet, iso_groups=sizes.uses_iso_groups(given))
        return self._read("length", read, None)

    def _flag(self, flag: str) -> list[bool]:
        readers, hint = _FLAGS[flag]
        table = self.table
        found = [
            self._read(name, read, False) for name, read in readers.items() if name in table.cells
        ]
        if found:
            return found[0] if len(found) == 1 else list(map(any, zip(*found, strict=True)))
        for heading, field in table.reading.columns.items():
            if field is None and re.search(hint, plain(heading)) and flag not in table.declined:
                table.reading.warn(
                    f"{table.source}: the column {shown(heading)} is not used: if it marks "
                    f"{flag} units, name it as `{flag}` under [columns] in the config"
                )
        return [False] * len(table)


def _named_by_position(draft: Draft) -> Draft:
    def named(unit: Container, stack: tuple[int, int], tier: int) -> Container:
        return replace(unit, name=unit.name or draft.spelling.position(draft.name, *stack, tier))

    stacks = {
        stack: [named(unit, stack, tier) for tier, unit in enumerate(pile, 1)]
        for stack, pile in draft.stacks.items()
    }
    return replace(draft, stacks=stacks)
