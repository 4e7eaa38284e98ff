"""Where a block's cranes are, and which bays each holds against the others."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from pipeline.yard.block import Block, Stack
from pipeline.yard.settings import Settings


class Span(NamedTuple):
    """A run of bay numbers, both ends included."""

    low: int
    high: int

    @classmethod
    def over(cls, *bays: int) -> "Span":
        return cls(min(bays), max(bays))

    def covers(self, *bays: int) -> bool:
        return self.low <= min(bays) and max(bays) <= self.high


def rail_ends(block: Block, settings: Settings) -> Span:
    """The bay numbers that a crane may be sent to."""
    return Span(block.bays[0] - settings.run_off_bays, block.bays[-1] + settings.run_off_bays)


def crane_reaches(block: Block, settings: Settings) -> dict[int, Span]:
    """For each crane in service, how far it gets when the others give way all that they can.

    Where the rails are too short for so many cranes, a reach ends before it begins.
    """
    ends, gap = rail_ends(block, settings), settings.crane_gap or 0
    working = [crane for crane in range(1, settings.cranes + 1) if crane not in block.cranes_out]
    out = {crane: at.bay for crane in block.cranes_out if (at := block.start_of(crane))}
    reaches = {}
    for below, crane in enumerate(working):
        rails = Span(ends.low + gap * below, ends.high - gap * (len(working) - 1 - below))
        reaches[crane] = room_between(rails, crane, out, gap)
    return reaches


def starting_bays(block: Block, settings: Settings) -> list[int]:
    """Each crane starts in the middle of an equal share, or as near as the others allow."""
    cranes, gap, bays = settings.cranes, settings.crane_gap or 0, list[int]()
    for crane in range(cranes):
        first, last = (n * len(block.bays) // cranes for n in (crane, crane + 1))
        lowest = max([block.bays[(first + last) // 2], *(bay + gap for bay in bays[-1:])])
        bays.append(min(lowest, rail_ends(block, settings).high - gap * (cranes - 1 - crane)))
    return bays


def room_between(reach: Span, crane: int, standing: Mapping[int, int], gap: int) -> Span:
    """The part of its reach that a crane may hold while those others stand in their bays."""
    limits = {other: bay + gap * (crane - other) for other, bay in standing.items()}
    return Span(
        max([reach.low, *(limit for other, limit in limits.items() if other < crane)]),
        min([reach.high, *(limit for other, limit in limits.items() if other > crane)]),
    )


def run_off_remedy(block: Block, settings: Settings) -> str:
    ends, needed = rail_ends(block, settings), (settings.crane_gap or 0) * (settings.cranes - 1)
    return (
        f"{settings.cranes} cranes keep {settings.crane_gap} bays apart between bays {ends.low} "
        f"and {ends.high}. If the rails go on beyond the block, say how far: with run_off_bays = "
        f"{needed}, each crane reaches every bay. Or else use fewer cranes"
    )


class CraneState(NamedTuple):
    """One crane: where and when its last step ends, and the bays that it holds until then."""

    place: Stack
    free_ms: int
    span: Span

    @classmethod
    def standing(cls, place: Stack) -> "CraneState":
        return cls(place, 0, Span(place.bay, place.bay))

    def holds(self, at_ms: int) -> Span:
        return self.span if at_ms < self.free_ms else Span(self.place.bay, self.place.bay)


class Rails:
    """The cranes by their numbers, from 1. One that has no place yet is in nobody's way."""

    def __init__(self, places: Sequence[Stack | None], gap: int) -> None:
        self.gap = gap
        self.states = {
            crane: CraneState.standing(place) for crane, place in enumerate(places, 1) if place
        }

    def put(self, crane: int, place: Stack) -> None:
        self.states[crane] = CraneState.standing(place)

    def place(self, crane: int) -> Stack | None:
        own = self.states.get(crane)
        return own.place if own else None

    def too_near(self, crane: int, span: Span, other: int, held: Span) -> bool:
        between = held.low - span.high if other > crane else span.low - held.high
        return between < self.gap * abs(other - crane)

    def in_the_way(self, crane: int, span: Span, at_ms: int) -> Iterator[int]:
        """The cranes that keep this one from holding those bays at that moment."""
        for other, theirs in self.states.items():
            if other != crane and self.too_near(crane, span, other, theirs.holds(at_ms)):
                yield other

    def clear_ms(self, crane: int, span: Span) -> int:
        """When this crane is free, and every step that holds bays too near those has ended."""
        latest = 0
        for other, theirs in self.states.items():
            if other == crane or self.too_near(crane, span, other, theirs.span):
                latest = max(latest, theirs.free_ms)
        return latest
