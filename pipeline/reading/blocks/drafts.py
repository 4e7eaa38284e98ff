"""Reads a table of units into the stacks of its blocks. A fault fails only its own block."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import cast

from pipeline.files import limits
from pipeline.files.faults import BadValue, Faults, shown
from pipeline.reading.blocks.geometry import listed_layout
from pipeline.reading.blocks.order.cancellations import void_rows
from pipeline.reading.blocks.order.priorities import Order, Priority, has_order
from pipeline.reading.blocks.repeats import repeat_faults, repeated, second_lines
from pipeline.reading.blocks.stacking import Draft, Speller, stack_up
from pipeline.reading.blocks.terminals import part_terminals
from pipeline.reading.config.block import BlockSection
from pipeline.reading.config.file import Dialect
from pipeline.reading.units.columns import Table
from pipeline.reading.units.positions import place_text, read_places
from pipeline.reading.units.presence import find_free_slots, leave_out_the_absent
from pipeline.reading.units.traits import TraitReader
from pipeline.reading.units.vocabulary import ORDER_FIELDS
from pipeline.yard.block import Container
from pipeline.yard.errors import InputError


class Units:
    """A snapshot's rows, sorted into blocks.

    `file_block` names the block if the file does not, and `work_list` the order's file, if any.
    """

    def __init__(self, table: Table, dialect: Dialect, file_block: str, work_list: str) -> None:
        self.table, self.dialect = table, dialect
        self.work_list = work_list
        leave_out_the_absent(table, listed=bool(work_list))
        marks = dialect.snapshot.values.get("marks", ())
        self.places = read_places(table, dialect.position_pattern, file_block, marks)
        self.terminals = part_terminals(table, self.places)
        find_free_slots(table, self.places)
        self.names = table.column("container")
        self._repeats = repeated(self.names, self.places)
        self._passed_over = self._pass_over_void_rows()
        lines, broken = enumerate(table.lines if table.broken else ()), table.broken
        self._broken = {index: broken[line] for index, line in lines if line in broken}
        self.members = self._members()
        self.faults = {block: Faults(table.source, table.entry) for block in self.members}

    def drafts(self, order: Order, settings: Callable[[str], BlockSection]) -> Iterator[Draft]:
        """Each block as this file has it. `settings` gives what the config says of a block."""
        table, places, free = self.table, self.places, self.places.free
        repeats = repeat_faults(table, places, bool(self.work_list)) if self._repeats else ()
        for index, cause in chain(places.unsplit.items(), self._broken.items(), repeats):
            self._blame(index, cause)
        self._warn_of_outsiders(order.priorities)
        stands = [b and i not in free for i, b in enumerate(places.blocks)] if free else None
        traits = TraitReader(table, stands or places.blocks, self._blame).read()
        units = list(map(Container, self.names, self._sound(order.priorities), *traits))
        speller, has_unnamed = Speller(places, self.members, table), "" in self.names
        for block, members in sorted(self.members.items()):
            rows = [index for index in members if index not in free] if free else members
            if not rows:
                table.reading.note(f"block {block} holds no container")
                continue
            spelling = speller.spelling(block, settings(block).given())
            self._blame_queues(order, rows)
            piles, floating = stack_up(rows, places, spelling, table, self._blame, units)
            for stack, pile in piles.items() if has_unnamed else ():
                for tier, index in pile.items():
                    name = units[index].name or spelling.position(block, *stack, tier)
                    units[index] = replace(units[index], name=name)
            stacks = {at: [units[pile[t]] for t in sorted(pile)] for at, pile in piles.items()}
            due = order.windows
            windows = {units[i].name: window for i in (rows if due else ()) if (window := due[i])}
            yield Draft(
                block,
                stacks,
                self.faults[block],
                spelling,
                floating,
                tiers={unit.stack: sorted(piles[unit.stack]) for unit in floating},
                terminal=self.terminals.get(block, ""),
                named_by_file=places.named_by_file,
                order_source=self.work_list or table.source,
                clock=order.clock,
                windows=windows,
                layout=listed_layout(members, table, places, spelling, units),
            )

    def _pass_over_void_rows(self) -> set[int]:
        """A cancelled appointment takes away the order, and a unit's second line its place."""
        table = self.table
        void = void_rows(table, is_work_list=False) if has_order(table) else set()
        surplus = second_lines(table, self.places, self._repeats, void)
        for name in table.cells.keys() & ORDER_FIELDS:
            for index in void | surplus:
                table.cells[name][index] = ""
        for index in surplus:
            self.places.blocks[index] = None
        return surplus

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
        for index, cause in self._broken.items():
            if self.places.blocks[index] is None:
                faults.add(table.lines[index], cause, self.names[index])
        faults.raise_any()
        if len(table) == len(self.places.free):
            raise InputError(f"{table.source}: it is empty: it lists no containers")
        if not members:
            raise InputError(
                f"{table.locate(0)}: it stands in no stack ({shown(place_text(table, 0))}), "
                "and neither does any other unit"
            )
        return dict(members)

    def _blame(self, index: int, cause: object) -> None:
        if (block := self.places.blocks[index]) is not None and index not in self.places.free:
            self.faults[block].add(self.table.lines[index], cause, self.names[index])

    def _blame_queues(self, order: Order, rows: list[int]) -> None:
        """Queues that never meet in a block need no order between them."""
        due = [i for i in rows if order.priorities[i] is not None] if order.queues else []
        if others := [index for index in due if order.queues[index] != order.queues[due[0]]]:
            ours, theirs = (shown(order.queues[index]) for index in (others[0], due[0]))
            self._blame(others[0], f"it is in {ours} and others in {theirs}: {order.queue_fault}")

    def _warn_of_outsiders(self, order: Sequence[Priority]) -> None:
        blocks = self.places.blocks
        for index, block in enumerate(blocks if None in blocks else ()):
            if block is None and index not in self._passed_over:
                place = place_text(self.table, index)
                self.table.reading.warn(
                    f"{self.table.locate(index)}: it stands in no stack "
                    f"({shown(place) if place else 'no position'}), so it is left out"
                    + ("" if order[index] is None else ", though it is due to leave")
                )

    def _sound(self, read: list[Priority]) -> list[int | None]:
        """The priorities, once the bad ones have been blamed on their blocks."""
        if BadValue not in set(map(type, read)):
            return cast("list[int | None]", read)
        for index, value in enumerate(read):
            if isinstance(value, BadValue):
                self._blame(index, value)
        return [None if isinstance(value, BadValue) else value for value in read]
