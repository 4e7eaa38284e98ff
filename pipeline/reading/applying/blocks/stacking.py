"""Sets a block's units in their slots, and finds those that cannot stand as listed."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from pipeline.files.faults import BadValue, Faults
from pipeline.reading.applying.order.clock import Clock, Window
from pipeline.reading.applying.positions import Places
from pipeline.reading.applying.table import Table
from pipeline.reading.cells import axes
from pipeline.reading.cells.fields import SLOT_FIELDS
from pipeline.yard.block import Container, Stack
from pipeline.yard.layout import Layout
from pipeline.yard.spelling import Spelling

# For each stack, the table's row in each tier.
Piles = dict[Stack, dict[int, int]]


class Misplaced(NamedTuple):
    """A unit with nothing under it in its own file, or in a slot that another has too."""

    stack: Stack
    tier: int
    line: int
    name: str
    cause: str = ""


@dataclass(frozen=True)
class Draft:
    """What one file has of a block, before the site's settings. Another file may fill its gaps."""

    name: str
    stacks: Mapping[Stack, tuple[Container, ...]]
    faults: Faults
    spelling: Spelling = field(default_factory=Spelling)
    floating: Sequence[Misplaced] = ()
    crowded: Sequence[Misplaced] = ()
    # For each stack with a gap, the tiers of its units.
    tiers: Mapping[Stack, Sequence[int]] = field(default_factory=dict)
    terminal: str = ""
    named_by_file: bool = True
    order_source: str = ""
    clock: Clock | None = None
    windows: Mapping[str, Window] = field(default_factory=dict)
    # What a research file's header or a list of slots shows.
    layout: Layout = field(default_factory=Layout)
    # The file states no tier limit, so the layout's is only what is usual for its format.
    tiers_assumed: bool = False
    # Under "reefer" and "hazardous", the units that do not show their bay to be in that zone.
    doubtful: Mapping[str, Collection[str]] = field(default_factory=dict)

    def units(self) -> list[Container]:
        return [unit for pile in self.stacks.values() for unit in pile]

    def message(self, filled: Collection[tuple[tuple[int, int], int]] = ()) -> str:
        """Its faults, with each gap that is not among the `filled` slots. Call it once."""
        for unit in self.floating:
            if (unit.stack, unit.tier - 1) not in filled:
                self.faults.add(unit.line, unit.cause, unit.name)
        return self.faults.message()


def stack_up(
    indexes: Sequence[int],
    places: Places,
    spelling: Spelling,
    table: Table,
    blame: Callable[[int, object], None],
    units: Sequence[Container],
) -> tuple[Piles, list[Misplaced], list[Misplaced]]:
    """The stacks, the units above a gap, and those that share a slot, of which `blame` hears."""
    filled, crowded = defaultdict[tuple[int, int], dict[int, int]](dict), []
    # A unit whose slot is unreadable may be the one that fills a gap. None stands for any.
    in_doubt: set[tuple[int | None, ...]] = set()
    for index, bay, row, tier in slot_numbers(indexes, places, spelling):
        if not (type(bay) is int and type(row) is int and type(tier) is int):
            in_doubt.add(tuple(part if isinstance(part, int) else None for part in (bay, row)))
            for cause in (bay, row, tier):
                if isinstance(cause, str) and index not in places.faults:
                    blame(index, cause)
            continue
        other = filled[bay, row].setdefault(tier, index)
        # One container listed twice has been reported as that.
        if other != index and not (units[index].name and units[index].name == units[other].name):
            slot = f"{spelling.stack(bay, row)} tier {tier - spelling.tier.from_zero}"
            holder = f"{units[other].name or 'the unit'} of {table.entry} {table.lines[other]}"
            blame(index, f"two containers stand in one slot: {slot} also holds {holder}")
            crowded.append(Misplaced(Stack(bay, row), tier, table.lines[index], units[index].name))
    piles = {Stack._make(stack): filled[stack] for stack in sorted(filled)}
    floating = [
        Misplaced(at, tier, table.lines[i], units[i].name, _why(at, gap, piles, spelling, units))
        for at, pile in piles.items()
        if max(pile) > len(pile) and in_doubt.isdisjoint(product((at[0], None), (at[1], None)))
        for tier, i in pile.items()
        if (gap := tier - 1) and gap not in pile
    ]
    return piles, floating, crowded


def _why(
    stack: Stack, gap: int, piles: Piles, spelling: Spelling, units: Sequence[Container]
) -> str:
    (bay, row), where = stack, spelling.stack(*stack)
    beside = (piles.get(Stack(bay + step, row), {}).get(gap) for step in (-1, 1))
    under = [units[index] for index in beside if index is not None]
    feet = units[piles[stack][gap + 1]].length
    if bay % 2 == 0 and feet != 20 and [(unit.length or 20) <= 20 for unit in under] == [True] * 2:
        carried = f"across two 20 ft units, {under[0].name} and {under[1].name}"
    elif bay % 2 and feet == 20 and under and (under[0].length or 0) > 20:
        carried = f"with other 20 ft units on top of the {under[0].length} ft {under[0].name}"
    else:
        tier = gap - spelling.tier.from_zero
        return f"it is floating above a gap: {where} has nothing in tier {tier}"
    return (
        f"in {where} it stands {carried}, and a stack that spans two bays cannot be planned: "
        "have it set down elsewhere first, and put its new position in the snapshot"
    )


def slot_numbers(
    indexes: Sequence[int], places: Places, spelling: Spelling
) -> Iterator[tuple[int, int | str, int | str, int | str]]:
    """Each index with its bay, row and tier. In place of a number may stand the reason for none."""

    def numbers(name: str, column: list[str]) -> Iterator[int | str]:
        written, known = list(map(column.__getitem__, indexes)), dict[str, int | str]()
        for label in set(written):
            try:
                known[label] = axes.label_number(name, getattr(spelling, name), label)
            except BadValue as error:
                known[label] = str(error)
        return map(known.__getitem__, written)

    bays, rows, tiers = map(numbers, SLOT_FIELDS, places.labels)
    return zip(indexes, bays, rows, tiers, strict=True)
