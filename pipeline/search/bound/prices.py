"""The prices of the constraints that tie the containers to the crane and to each other."""

from typing import Any, NamedTuple

import numpy as np

from pipeline.search.bound.model import BARRED, LANES, Model
from pipeline.search.shared.kernel import Array, inline, routine

_CLASHES_A_CONTAINER = 10
_MOMENTUM = np.float32(0.88)


class Prices(NamedTuple):
    """A figure for each constraint. Where the span is an index, it is the last."""

    # By (from bay, to bay, span): no more containers ride than the crane makes trips.
    trip: Array
    # By (road, bay): a container leaves from a bay only if the crane is there in its turn.
    fee: Array
    # By (stack, span): a stack holds only so many throughout a span, and no visitor if it is dug.
    rent: Array
    # By (container, span): a container does not outstay the one below it in the snapshot.
    order: Array
    # By (clash, span): by the span's end, the lower has gone or the upper has not come.
    clash: Array


class Pace(NamedTuple):
    """How far a step moves each kind of price: in grains, but for trips as a share of the cost."""

    trip: float
    fee: float
    rent: float
    order: float
    clash: float


def make_prices(model: Model, kind: type) -> Prices:
    bays, containers = len(model.trip_cost), len(model.containers)
    return Prices(
        trip=np.zeros((bays, bays, model.width), kind),
        fee=np.zeros((len(model.road_span), bays), kind),
        rent=np.zeros((len(model.piles), model.width), kind),
        order=np.zeros((containers, model.width), kind),
        clash=np.zeros((_CLASHES_A_CONTAINER * containers, model.width), kind),
    )


@inline
def small(value: Any) -> int:
    """A value in 32 bits. Numba widens every sum to 64, which would halve a vector's lanes."""
    return np.int32(value)  # type: ignore[return-value]


@inline
def padded(spans: int) -> int:
    return (spans + LANES - 1) // LANES * LANES


@inline
def nudge(prices: Array, drift: Array, at: int, excess: Any, stride: float, ceiling: int) -> int:
    """Move one price along a running mean of its constraint's excess, and give the new price."""
    mean = excess + _MOMENTUM * (drift[at] - excess)
    # A mean that decays for ever would end among the subnormal numbers, which are slow.
    drift[at] = mean if abs(mean) > np.float32(1e-6) else np.float32(0)
    moved = np.float32(prices[at]) + np.float32(stride) * mean + np.float32(0.5)
    price = min(small(min(max(moved, np.float32(0)), np.float32(BARRED))), small(ceiling))
    prices[at] = price
    return price


@routine
def nudge_overlap(
    prices: Array, drift: Array, since: int, until: int, end: int, stride: float, ceiling: int
) -> int:
    """Move the prices of "this does not start before that stops", and give their sum."""
    total, since, until = small(0), small(min(since, end)), small(min(until, end))
    for span in range(padded(end)):
        excess = np.float32(small((small(span) < until) - (small(span) < since)))
        total = small(total + nudge(prices, drift, span, excess, stride, ceiling))
    return total
