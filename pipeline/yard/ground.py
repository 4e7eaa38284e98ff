"""Tells from a snapshot whether its bays share their ground, even where a few rows are wrong."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from pipeline.yard.block import Container, Stack

SHORT_FEET = 20

Piles = Mapping[Stack, tuple[Container, ...]]


class Evidence(NamedTuple):
    """What a block's stacks say for and against a way of numbering bays."""

    # The number of stacks that fit it.
    sound: int
    # Stacks with a unit whose length does not suit the bay's number.
    misfits: list[Stack]
    # Pairs of stacks that would stand on the same ground.
    overlaps: list[tuple[Stack, Stack]]

    @property
    def faults(self) -> int:
        return len(self.misfits) + len(self.overlaps)

    @property
    def holds(self) -> bool:
        """Slips are rare. Bays that are simply numbered 1, 2, 3 give faults nearly everywhere."""
        return self.sound > 0 and self.faults <= min(self.sound / 2, 2 + self.sound / 10)


def fits_numbering(bay: int, length: int) -> bool:
    return (length <= SHORT_FEET) == (bay % 2 == 1)


def odd_and_even(piles: Piles) -> Evidence:
    """Whether 20s stand in odd bays and longer units in even ones, with no overlap."""
    sized, misfits = set(), []
    for stack, pile in piles.items():
        before = None
        for unit in pile:
            # Nearly every stack is of one length, which is then looked at only once.
            if unit.length != before and (before := unit.length):
                sized.add(stack)
                if not fits_numbering(stack.bay, before):
                    misfits.append(stack)
                    break
    overlaps = overlapping(piles, 1)
    return Evidence(len(sized.difference(misfits, *overlaps)), misfits, overlaps)


def even_neighbours(piles: Piles, bays: Collection[int]) -> bool:
    """Whether even bays that follow each other, and so both cover the odd one, share no row."""
    even = {bay for bay in bays if bay % 2 == 0}
    # Beside a bay that stands empty, only 20s in odd bays show that the odd numbers are real.
    if not any(stack.bay % 2 for stack in piles):
        even &= {stack.bay for stack in piles}
    paired = {bay for bay in even if bay - 2 in even or bay + 2 in even}
    stacks = dict.fromkeys(stack for stack in piles if stack.bay in paired)
    overlaps = overlapping(stacks, 2)
    # Many yards give each 40 ft bay the next even number, and a small one may overlap only once.
    return len(set(stacks).difference(*overlaps)) > 8 * len(overlaps)


def plain_numbers(piles: Piles) -> bool:
    """Whether too many stacks stand in one row of successive bays for those to share ground."""
    return 8 * len(overlapping(piles, 1)) > max(len(piles), 8)


def overlapping(stacks: Collection[Stack], step: int) -> list[tuple[Stack, Stack]]:
    """The pairs that stand in one row, `step` bay numbers apart."""
    return [(at, Stack(at.bay + step, at.row)) for at in stacks if (at[0] + step, at[1]) in stacks]
