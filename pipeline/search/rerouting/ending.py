"""The yard as the plan leaves it, and the price of one more container in it.

A price is what the container adds to the days that follow: the relocations that it needs or
causes, the gantry's trips between it and those that leave next to it, and the way of the trolley
and the hoist to it.
"""

from typing import NamedTuple

import numpy as np

from pipeline.search.rerouting.valuation import NO_GROUP, UNCALLED, Valuation
from pipeline.search.shared.crane_times import CraneTimes, gantry
from pipeline.search.shared.kernel import Array, Record, inline, kernel, record_type, signed
from pipeline.search.shared.problem import TRUCK, YardArrays

# The `earliest` moments of a stack are up to date for this many `known` levels above the ground.
HEAP = record_type(height="i4", known="i4")
LEDGER = record_type(
    priced="u1",  # if not, nothing here is kept up
    days="f8",  # the sum of all prices
    worth="f8",  # what the plan may spend to take one unit off `days`
    burial="f8",  # of one container on one of the days
)


class Ending(NamedTuple):
    """A valuation, and the stacks as the plan leaves them."""

    rows: int
    moments: Array
    calls: Array
    links: Array
    # By (stack, level): the container there. By container: its stack.
    piles: Array
    heaps: Array
    stacks: Array
    # By (stack, level, day): the earliest moment below that level.
    earliest: Array
    # By (group, bay): the gantry time from that bay to each container of the group, summed.
    distances: Array
    ledger: Record


def make_ending(
    yard: YardArrays, times: CraneTimes, valuation: Valuation, plan: Array, worth: float
) -> Ending:
    containers, days = valuation.moments.shape
    stacks = len(yard.piles) if days else 0
    ending = Ending(
        yard.rows,
        valuation.moments,
        valuation.calls,
        valuation.links,
        np.zeros((stacks, yard.tallest + 1), np.uint32),
        np.zeros(stacks, HEAP),
        np.zeros(containers, np.uint32),
        np.full((stacks, yard.tallest + 1, days), UNCALLED, np.int16),
        np.zeros((len(valuation.links), len(times.bay_numbers))),
        np.array([(days > 0, 0, worth, valuation.burial / max(days, 1))], LEDGER)[0],
    )
    _load(times, ending, _final_places(yard, plan) if days else np.zeros((0, 2), np.int64))
    return ending


def _final_places(yard: YardArrays, plan: Array) -> Array:
    """Rows of (container, stack), in which each stack is filled from the ground up."""
    # A container comes to rest after all that are below it, and a dict keeps that order.
    places = dict(enumerate(yard.containers["origin"].tolist()))
    for container, _, target in plan.tolist():
        del places[container]
        if target != TRUCK:
            places[container] = target
    return np.array(list(places.items()), np.int64).reshape(-1, 2)


@kernel
def _load(times: CraneTimes, ending: Ending, places: Array) -> None:
    for index in range(len(places)):
        container, stack = places[index, 0], places[index, 1]
        level = signed(ending.heaps[stack].height)
        ending.ledger.days += price(times, ending, container, stack, level)
        settle(times, ending, container, stack, level)


@inline
def spend(ending: Ending, days: float) -> int:
    """A price in the plan's own units."""
    return int(ending.ledger.worth * days)


@inline
def price(times: CraneTimes, ending: Ending, container: int, stack: int, level: int) -> float:
    """What a container that is out of the ending would add, on `level` others in a stack."""
    return (
        bay_price(ending, container, stack // ending.rows)
        + row_price(times, ending, container, stack % ending.rows)
        + burial_price(ending, container, stack, level)
        + height_price(times, ending, container, stack, level)
    )


@inline
def bay_price(ending: Ending, container: int, bay: int) -> float:
    group, total = ending.calls[container].group, 0.0
    for index in range(0 if group == NO_GROUP else ending.links.shape[1]):
        link = ending.links[group, index]
        total += link.trips * ending.distances[link.other, bay]
    return total


@inline
def row_price(times: CraneTimes, ending: Ending, container: int, row: int) -> float:
    rate: float = ending.calls[container].trolley
    return rate * abs(row - times.truck_row)


@inline
def height_price(
    times: CraneTimes, ending: Ending, container: int, stack: int, level: int
) -> float:
    """The hoist's way down to a container, less the tier that it saves each of those above it."""
    if not times.hoist:
        return 0.0
    total: float = ending.calls[container].hoist * (times.tiers - level)
    for above in range(level, ending.heaps[stack].height):
        total -= ending.calls[ending.piles[stack, above]].hoist
    return total


@inline
def burial_price(ending: Ending, container: int, stack: int, level: int) -> float:
    heap, own = ending.heaps[stack], ending.moments[container]
    # One that is never called for can bury others, but none can bury it.
    top = heap.height if ending.calls[container].called else level
    while heap.known < max(level, top - 1):
        _learn_level(ending, stack, heap.known)
        heap.known += 1
    burials = _days_before(ending.earliest[stack, level], own)
    for above in range(level, top):
        upper = ending.moments[ending.piles[stack, above]]
        burials += _days_newly_buried(own, upper, ending.earliest[stack, above])
    total: float = ending.ledger.burial * burials
    return total


@inline
def _learn_level(ending: Ending, stack: int, level: int) -> None:
    below, own = ending.earliest[stack, level], ending.moments[ending.piles[stack, level]]
    with_own = ending.earliest[stack, level + 1]
    for day in range(len(own)):
        with_own[day] = min(below[day], own[day])


# Both counts are kept in 16 bits, so that the compiler takes many days in one instruction.
@inline
def _days_before(first: Array, second: Array) -> int:
    count = np.int16(0)
    for day in range(len(first)):
        count = np.int16(count + (first[day] < second[day]))
    return np.int64(count)  # type: ignore[return-value]


@inline
def _days_newly_buried(lower: Array, upper: Array, earliest: Array) -> int:
    count = np.int16(0)
    for day in range(len(lower)):
        count = np.int16(count + ((lower[day] < upper[day]) & (upper[day] <= earliest[day])))
    return np.int64(count)  # type: ignore[return-value]


@inline
def settle(times: CraneTimes, ending: Ending, container: int, stack: int, level: int) -> None:
    """Put a container in. The caller keeps the ledger."""
    heap, pile = ending.heaps[stack], ending.piles[stack]
    for above in range(heap.height, level, -1):
        pile[above] = pile[above - 1]
    pile[level], ending.stacks[container] = container, stack
    heap.height, heap.known = heap.height + 1, min(heap.known, level)
    _count_in_bay(times, ending, container, stack // ending.rows, 1.0)


@inline
def unsettle(times: CraneTimes, ending: Ending, container: int) -> int:
    """Take a container out, and give the level that it had. `stacks` still has its stack."""
    stack, level = signed(ending.stacks[container]), 0
    heap, pile = ending.heaps[stack], ending.piles[stack]
    while pile[level] != container:
        level += 1
    heap.height, heap.known = heap.height - 1, min(heap.known, level)
    for above in range(level, heap.height):
        pile[above] = pile[above + 1]
    _count_in_bay(times, ending, container, stack // ending.rows, -1.0)
    return level


@inline
def _count_in_bay(
    times: CraneTimes, ending: Ending, container: int, bay: int, count: float
) -> None:
    group = ending.calls[container].group
    if group != NO_GROUP:
        distances = ending.distances[group]
        for other in range(len(distances)):
            distances[other] += count * gantry(times, bay, other)
