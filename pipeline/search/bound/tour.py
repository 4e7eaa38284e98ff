"""The crane's cheapest tour of the exits, when each trip costs less by its price."""

from typing import NamedTuple

import numpy as np

from pipeline.search.bound.model import Model
from pipeline.search.bound.prices import Prices
from pipeline.search.shared.kernel import Array, Record, inline, routine

_NEVER = 2**60


class Tour(NamedTuple):
    """The tour's costs."""

    # By (road, from bay, to bay): of the cheapest path, and where its first trip goes.
    roads: Array
    first_stop: Array
    # By (subset of a turn's members, bay): of having just served them, and of then going there.
    served: Array
    arrived: Array
    # By bay: of being there after the turns so far.
    costs: Array


def make_tour(model: Model) -> Tour:
    bays, subsets = len(model.trip_cost), int((2 ** model.turns["members"]).sum())
    roads, first_stop = np.zeros((2, len(model.road_span), bays, bays), np.int32)
    served, arrived = np.zeros((2, subsets, bays), np.int64)
    return Tour(roads, first_stop, served, arrived, np.zeros(bays, np.int64))


@routine
def find_tour(model: Model, prices: Prices, exits: Array, tour: Tour, excess: Prices) -> int:
    """The cost of the tour and of all routes. Sets each container's exit, and counts the trips."""
    costs = tour.costs
    for road in range(len(model.road_span)):
        _price_road(model, prices, tour, road)
    for bay in range(len(costs)):
        costs[bay] = 0 if model.first_bay in (-1, bay) else _NEVER
    for number in range(len(model.turns)):
        _take_turn(model, prices, exits, tour, model.turns[number])
    last = 0
    for bay in range(len(costs)):
        if costs[bay] < costs[last]:
            last = bay
    total: int = costs[last]
    for number in range(len(model.turns) - 1, -1, -1):
        last = _trace_turn(model, exits, tour, excess, model.turns[number], last)
    for container in range(len(model.containers)):
        unit = model.containers[container]
        if not unit.in_tour:
            unit.exit = unit.bay
            for bay in range(len(costs)):
                if exits[container, bay] < exits[container, unit.exit]:
                    unit.exit = bay
            total += exits[container, unit.exit]
    return total


@inline
def _price_road(model: Model, prices: Prices, tour: Tour, road: int) -> None:
    costs, first_stop, span = tour.roads[road], tour.first_stop[road], model.road_span[road]
    for source in range(len(costs)):
        for target in range(len(costs)):
            refund = prices.trip[source, target, span] + prices.fee[road, target]
            costs[source, target] = model.trip_cost[source, target] - refund
            first_stop[source, target] = target
        costs[source, source] = 0
    # Floyd and Warshall's method: stopping on the way may be cheaper, for the refunds.
    for via in range(len(costs)):
        for source in range(len(costs)):
            there, stop = costs[source, via], first_stop[source, via]
            for target in range(len(costs)):
                if there + costs[via, target] < costs[source, target]:
                    costs[source, target] = there + costs[via, target]
                    first_stop[source, target] = stop


@inline
def _take_turn(model: Model, prices: Prices, exits: Array, tour: Tour, turn: Record) -> None:
    """Take the costs through a turn of equals, over their subsets: they leave in any order."""
    served, arrived = tour.served[turn.first_subset :], tour.arrived[turn.first_subset :]
    bays, everyone, road = len(tour.costs), (1 << turn.members) - 1, tour.roads[turn.road]
    # Where some are left out of the tour, the crane may still go on to them after the last member.
    goes_on = turn.road != turn.span
    for subset in range(everyone + 1):
        for bay in range(bays):
            served[subset, bay] = _NEVER if subset else tour.costs[bay] - prices.fee[turn.road, bay]
        for member in range(turn.members):
            if subset >> member & 1:
                container, before = model.members[turn.first_member + member], subset ^ 1 << member
                for bay in range(bays):
                    cost = arrived[before, bay] + exits[container, bay]
                    served[subset, bay] = min(served[subset, bay], cost)
        if subset < everyone or goes_on:
            for target in range(bays):
                least = _NEVER
                for source in range(bays):
                    least = min(least, served[subset, source] + road[source, target])
                arrived[subset, target] = least
    for bay in range(bays):
        tour.costs[bay] = arrived[everyone, bay] if goes_on else served[everyone, bay]


@inline
def _trace_turn(
    model: Model, exits: Array, tour: Tour, excess: Prices, turn: Record, bay: int
) -> int:
    """Trace a turn back from the bay where it ends, and give the one where it begins."""
    served, arrived = tour.served[turn.first_subset :], tour.arrived[turn.first_subset :]
    subset = (1 << turn.members) - 1
    if turn.road != turn.span:
        bay = _trace_path(tour, excess, turn, subset, bay)
    while subset:
        for member in range(turn.members):
            container, before = model.members[turn.first_member + member], subset ^ 1 << member
            if (
                before < subset
                and arrived[before, bay] + exits[container, bay] == served[subset, bay]
            ):
                model.containers[container].exit = bay
                break
        subset = before
        bay = _trace_path(tour, excess, turn, subset, bay)
    excess.fee[turn.road, bay] -= 1
    return bay


@inline
def _trace_path(tour: Tour, excess: Prices, turn: Record, subset: int, target: int) -> int:
    """Count the trips by which the crane came to a bay, and give the bay that it came from."""
    row, source = turn.first_subset + subset, 0
    road, cost = tour.roads[turn.road], tour.arrived[row, target]
    while tour.served[row, source] + road[source, target] != cost:
        source += 1
    at = source
    while at != target:
        stop = tour.first_stop[turn.road, at, target]
        excess.trip[at, stop, turn.span] -= 1
        excess.fee[turn.road, stop] -= 1
        at = stop
    return source
