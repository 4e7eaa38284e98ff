"""Sorts a table's units into the stacks of its blocks. A fault fails only its own block."""

from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, filterfalse

from pipeline.files import limits
from pipeline.files.faults import Faults, shown
from pipeline.reading.applying.blocks.listed_slots import listed_layout
from pipeline.reading.applying.blocks.stacking import Draft, Piles, stack_up
from pipeline.reading.applying.order.priorities import Order
from pipeline.reading.applying.positions import Places, place_text
from pipeline.reading.applying.repeats import repeat_faults, repeated, second_lines
from pipeline.reading.applying.table import Table
from pipeline.reading.applying.traits import Traits
from pipeline.reading.cells.fields import ORDER_FIELDS
from pipeline.reading.cells.sizes import is_unknown
from pipeline.reading.words import means
from pipeline.yard.block import Container
from pipeline.yard.errors import InputError


class Units:
    """A snapshot's rows by block. Those that are `void` have an appointment that does not hold."""

    def __init__(self, table: Table, places: Places, void: set[int]) -> None:
        self.table, self.places, self.names = table, places, table.column("container")
        self._repeats = repeated(self.names, places)
        self._surplus = second_lines(table, places, self._repeats, void)
        for column in table.of(*ORDER_FIELDS):
            column.clear(void | self._surplus)
        for index in self._surplus:
            places.blocks[index] = None
        lines, broken = enumerate(table.lines if table.broken else ()), table.broken
        self._broken = {index: broken[line] for index, line in lines if line in broken}
        self.members, self._has_unnamed = self._members(), "" in self.names
        self.faults = {block: Faults(table.source, table.entry) for block in self.members}

    def drafts(self, order: Order, work_list: str = "") -> Iterator[Draft]:
        """Each block as this file has it. `work_list` names the file of its order, if any."""
        table, places, free = self.table, self.places, self.places.free
        repeats = repeat_faults(table, places, bool(work_list)) if self._repeats else ()
        faults = (own.items() for own in (places.faults, self._broken, order.faults))
        for index, cause in chain(*faults, repeats):
            self._blame(index, cause)
        stands = [b and i not in free for i, b in enumerate(places.blocks)] if free else None
        traits = Traits(table, stands or places.blocks, self._blame)
        units = traits.containers(self.names, order.priorities)
        doubts = {mark: rows for mark, rows in traits.doubtful.items() if rows}
        source = work_list or table.source
        for block, members in sorted(self.members.items()):
            if not (rows := list(filterfalse(free.__contains__, members))):
                table.reading.note(f"block {block} holds no container")
                continue
            draft = self._stacked(block, rows, units)
            self._blame_queues(order, rows)
            due = order.windows
            windows = {units[i].name: own for i in (rows if due else ()) if (own := due[i])}
            marks = {m: {units[i].name for i in doubts[m].intersection(rows)} for m in doubts}
            yield replace(
                draft, order_source=source, clock=order.clock, windows=windows, doubtful=marks
            )

    def outsiders(self, order: Order) -> Faults:
        """Warn of each unit in no stack. Gives those that are due, and that nobody could find."""
        table, places = self.table, self.places
        lost, accounted = Faults(table.source, table.entry), self._surplus | places.strays.keys()
        for index, block in enumerate(places.blocks if None in places.blocks else ()):
            if block is not None or index in accounted:
                continue
            place = place_text(table, index)
            is_due = order.priorities[index] is not None or index in order.faults
            cause = f"it stands in no stack ({shown(place) if place else 'no position'})"
            left_out = "so it is left out" + ", though it is due to leave" * is_due
            table.warn_of([index], f"{cause}, {left_out}")
            if is_due and self._is_nowhere(place):
                cause = f"it is due to leave, but {cause}: give its position, or let it stay"
                lost.add(table.lines[index], cause, self.names[index])
        return lost

    def _is_nowhere(self, place: str) -> bool:
        """A truck, a ship or a shed is a place, though not one of the crane's."""
        bare = place.rstrip("0-_./ ")
        is_only_a_block = bare in self.members or place in self.members
        return is_only_a_block or is_unknown(bare) or means(bare, "not_yet")

    def _stacked(self, block: str, rows: Sequence[int], units: list[Container]) -> Draft:
        table, places = self.table, self.places
        spelling = table.profile.spellings[block]
        piles, floating, crowded = stack_up(rows, places, spelling, table, self._blame, units)
        for stack, pile in piles.items() if self._has_unnamed else ():
            for tier, index in pile.items():
                name = units[index].name or spelling.position(block, *stack, tier)
                units[index] = replace(units[index], name=name)
        layout = listed_layout(self.members[block], table, places, spelling, units)
        return Draft(
            block,
            {
                at: tuple(map(units.__getitem__, map(pile.__getitem__, sorted(pile))))
                for at, pile in piles.items()
            },
            self.faults[block],
            spelling,
            floating,
            crowded,
            tiers={unit.stack: sorted(piles[unit.stack]) for unit in floating},
            terminal=places.terminals.get(block, ""),
            named_by_file=places.named_by_file,
            layout=replace(layout, closed={*layout.closed, *self._unsure_stacks(piles, units)}),
        )

    def _unsure_stacks(self, piles: Piles, units: Sequence[Container]) -> Iterator[tuple[int, int]]:
        """Those with a unit on top that may not be there. No plan may depend on moving one."""
        unsure = self.places.unsure
        for stack, pile in piles.items() if unsure else ():
            *below, top = (pile[tier] for tier in sorted(pile))
            if top in unsure:
                yield stack
                if any(units[index].priority is not None for index in below):
                    self._blame(top, f"it stands on a unit that is due, and {unsure[top]}")

    def _members(self) -> dict[str, Sequence[int]]:
        table, members = self.table, defaultdict[str, "array[int]"](lambda: array("I"))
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

    def _blame_queues(self, order: Order, rows: Sequence[int]) -> None:
        """Queues that never meet in a block need no order between them."""
        due = [i for i in rows if order.priorities[i] is not None] if order.queues else []
        if others := [index for index in due if order.queues[index] != order.queues[due[0]]]:
            ours, theirs = (shown(order.queues[index]) for index in (others[0], due[0]))
            self._blame(others[0], f"it is in {ours} and others in {theirs}: {order.queue_fault}")
