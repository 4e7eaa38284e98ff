"""A block as it stands in a snapshot, with the rules that bind its plan."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple, Self

from pipeline.yard.imdg import Hazard, require_class
from pipeline.yard.spelling import Spelling

# The marks that a container either has or lacks.
FLAGS = ("reefer", "hazardous", "oog", "empty")


class Stack(NamedTuple):
    """A place on the ground. Rows count from 1."""

    bay: int
    row: int


@dataclass(frozen=True, slots=True)
class Container:
    """One unit. A lower priority leaves first; a container with none stays."""

    name: str
    priority: int | None = None
    length: int | None = None
    reefer: bool = False
    hazardous: bool = False
    # Out of gauge, or a laden platform: nothing can stand on it.
    oog: bool = False
    empty: bool = False
    # Such as ("5.1", "8"), subsidiary hazards included. A unit that has any is hazardous.
    imdg_classes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if (classes := self.imdg_classes) != ():
            listed = classes if isinstance(classes, tuple | list | set | frozenset) else [classes]
            for name in listed:
                require_class(f"a class of {self.name}", name)
            object.__setattr__(self, "imdg_classes", tuple(dict.fromkeys(listed)))
            object.__setattr__(self, "hazardous", self.hazardous or bool(listed))


@dataclass(frozen=True, kw_only=True)
class Rules:
    """The stacking rules in force. None or False means that a rule does not apply."""

    closed: frozenset[Stack] = frozenset()
    # A bay that is left out takes any length.
    bay_lengths: Mapping[int, frozenset[int]] | None = None
    # The bays that may take a unit whose length is not known.
    unsized_bays: frozenset[int] | None = None
    # The snapshot gave no lengths, but deliveries have: two that are known to differ never mix.
    known_lengths_apart: bool = False
    ground: bool = False
    # Under the ground rule, bays 2 and 4 both cover bay 3, and so share ground with each other.
    even_neighbours: bool = False
    # Where bays count 1, 2, 3: those that take units over 20 ft, which cover the next bay too.
    long_bays: frozenset[int] | None = None
    reefer_bays: frozenset[int] | None = None
    hazardous_bays: frozenset[int] | None = None
    # The bay of each unit that stands outside its zone and may yet be restacked there.
    home_bays: Mapping[str, int] = field(default_factory=dict)
    # The bays that the site has given to IMDG classes, in place of `hazardous_bays`.
    class_bays: Mapping[str, frozenset[int]] = field(default_factory=dict)
    # Classes that clash are more than so many rows or bay numbers apart, and never touch.
    segregation_rows: int = 1
    segregation_bays: int = 0
    # The stacks show that bays count 1, 2, 3, so that only the next one touches.
    plain_numbers: bool = False
    # The stacks that a search keeps each hazard out of, so that it meets none that clashes.
    kept_out: Mapping[Hazard, frozenset[Stack]] = field(default_factory=dict)
    above: bool = False
    # Stacks that may not be built as high as the rest of the block.
    tier_limits: Mapping[Stack, int] = field(default_factory=dict)
    # The rules that the site has switched off, by the names of `Layout`'s switches. Any other that
    # does not apply had no cause in the snapshot, and a delivery may give it one.
    switched_off: frozenset[str] = frozenset()


@dataclass(frozen=True, kw_only=True)
class Bookings:
    """What the priorities alone do not say about when the trucks come."""

    # Each priority's span of the clock, from 0. If empty, each distinct priority is a slot.
    slots: Mapping[int, int] = field(default_factory=dict)
    # The priority of each container that is due after the plan's end, and so stays for now.
    later: Mapping[str, int] = field(default_factory=dict)
    # From when to when each container's truck is due, where the snapshot has times. These are
    # seconds since the start of the day `midnight`, which is None if the times have no date.
    windows: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    midnight: date | None = None
    # The seconds by which that clock is ahead of UTC, if the snapshot says.
    utc_offset: int | None = None
    # The plan's end on that clock, if it has one.
    until: float | None = None
    # A slot's length, where the clock itself gives the order.
    slot_seconds: float | None = None
    # The priority of each container that no working crane can reach, and so stays for now.
    stranded: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Block:
    """The stacks under one pair of rails. `make_block` builds one and infers its rules."""

    name: str
    # Bottom first. Empty stacks are left out.
    stacks: Mapping[Stack, tuple[Container, ...]]
    bays: tuple[int, ...]
    rows: int
    max_tiers: int
    rules: Rules = field(default_factory=Rules)
    spelling: Spelling = field(default_factory=Spelling)
    bookings: Bookings = field(default_factory=Bookings)
    # Where earlier work left each crane, its row being the lane's after a retrieval. One with None,
    # or with no entry, starts above its first container.
    crane_starts: tuple[Stack | None, ...] = ()
    # The cranes that are out of service. Each holds the bay where it stands.
    cranes_out: frozenset[int] = frozenset()

    def __iter__(self) -> Iterator[Container]:
        for pile in self.stacks.values():
            yield from pile

    def start_of(self, crane: int) -> Stack | None:
        """Where a crane starts, if that is settled. Cranes count from 1."""
        return self.crane_starts[crane - 1] if crane <= len(self.crane_starts) else None

    def with_cranes_at(self, places: Sequence[Stack | None]) -> Self:
        return replace(self, crane_starts=tuple(places) if any(places) else ())

    def tiers_at(self, stack: Stack) -> int:
        """How high a plan may build this stack."""
        return min(self.max_tiers, self.rules.tier_limits.get(stack, self.max_tiers))

    def slots(self, in_order: bool = False) -> dict[str, int]:
        """The slot in which each container's truck is due, those after the plan's end included.

        For trucks that come `in_order`, each priority is a slot.
        """
        due = {unit.name: self.bookings.later.get(unit.name, unit.priority) for unit in self}
        booked = {name: priority for name, priority in due.items() if priority is not None}
        slots = self.bookings.slots
        if in_order or not slots:
            slots = ranks(booked.values())
        return {name: slots[priority] for name, priority in booked.items()}

    def priorities(self) -> dict[str, int]:
        """Of the containers that leave, by their names."""
        return {unit.name: unit.priority for unit in self if unit.priority is not None}

    def turns(self) -> dict[str, int]:
        """Likewise, but renumbered from 0."""
        priorities = self.priorities()
        turns = ranks(priorities.values())
        return {name: turns[priority] for name, priority in priorities.items()}

    @property
    def containers(self) -> int:
        return sum(map(len, self.stacks.values()))

    @property
    def retrievals(self) -> int:
        return sum(container.priority is not None for container in self)

    @property
    def moves_lower_bound(self) -> int:
        """Every retrieval, and a relocation for each container above one that leaves earlier."""
        return self.retrievals + sum(len(blocking(pile)) for pile in self.stacks.values())


def ranks(priorities: Iterable[int]) -> dict[int, int]:
    """Each distinct priority's place in the order, from 0."""
    return {priority: rank for rank, priority in enumerate(sorted(set(priorities)))}


def blocking(pile: Sequence[Container]) -> list[Container]:
    """The containers of a stack that stand above one that leaves earlier."""
    found, earliest_below = [], math.inf
    for container in pile:
        leaves = math.inf if container.priority is None else container.priority
        if earliest_below < leaves:
            found.append(container)
        else:
            earliest_below = leaves
    return found
