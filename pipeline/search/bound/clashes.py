"""Prices on resting above a container that must go first. Only pairs seen to clash have any."""

from typing import NamedTuple

import numpy as np

from pipeline.search.bound.model import Model
from pipeline.search.bound.prices import Prices, nudge_overlap, padded
from pipeline.search.shared.kernel import Array, inline, record_type, routine

CLASH = record_type(
    # `upper` cannot come to rest in a stack while `lower`, which must go first, still stands there.
    upper="i4",
    lower="i4",
    stack="i4",
    end="i4",  # it has a price for each span before this one
    next_as_upper="i4",
    next_as_lower="i4",
    spare="i4",  # this field lists all records, the first `Clashes.in_use` being taken
)


class Clashes(NamedTuple):
    """The clashes that have prices: at most one for each upper and stack."""

    records: Array
    # One element: how many records are taken.
    in_use: Array


def make_clashes(prices: Prices) -> Clashes:
    records = np.zeros(len(prices.clash), CLASH)
    records["spare"] = np.arange(len(records))
    return Clashes(records, np.zeros(1, np.int64))


@routine
def step_clashes(model: Model, clashes: Clashes, prices: Array, drift: Array, stride: float) -> int:
    """Open new clashes, move all prices, and drop clashes left with none. Gives the prices' sum."""
    containers, records, total, place = model.containers, clashes.records, 0, 0
    for container in range(len(containers)):
        if containers[container].last_stack >= 0:
            _look_below(model, clashes, container)
        containers[container].as_upper = containers[container].as_lower = -1
    while place < clashes.in_use[0]:
        at = records[place].spare
        clash = records[at]
        upper, lower, end = containers[clash.upper], containers[clash.lower], clash.end
        since = upper.landed if upper.last_stack == clash.stack else end
        paid = nudge_overlap(prices[at], drift[at], since, lower.gone, end, stride, model.dearest)
        if paid:
            clash.next_as_upper, upper.as_upper = upper.as_upper, at
            clash.next_as_lower, lower.as_lower = lower.as_lower, at
            total += paid
            place += 1
        else:
            for span in range(padded(end)):
                drift[at, span] = 0
            clashes.in_use[0] -= 1
            last = records[clashes.in_use[0]]
            records[place].spare, last.spare = last.spare, at
    return total


@inline
def _look_below(model: Model, clashes: Clashes, container: int) -> None:
    """Open a clash with the lowest that it blocks in its last stack, which is the last to go."""
    unit = model.containers[container]
    pile = model.piles[unit.last_stack]
    for lower in range(pile.first, pile.first + pile.height):
        if model.containers[lower].release_turn < unit.turn:
            if lower != container and unit.landed < model.containers[lower].gone:
                _open(model, clashes, container, lower)
            return


@inline
def _open(model: Model, clashes: Clashes, upper: int, lower: int) -> None:
    records, at = clashes.records, model.containers[upper].as_upper
    while at >= 0 and records[at].lower != lower:
        at = records[at].next_as_upper
    if at < 0 and clashes.in_use[0] < len(records):
        clash = records[records[clashes.in_use[0]].spare]
        clash.upper, clash.lower = upper, lower
        clash.stack, clash.end = model.containers[lower].stack, model.containers[lower].release
        clashes.in_use[0] += 1
