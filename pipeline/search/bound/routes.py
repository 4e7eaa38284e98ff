"""Each container's cheapest route to each bay, were it alone in the yard and paid the prices.

A route waits in its own stack, makes one or more relocations, and rests on its last perch until it
is due. Stacks on the way are free. Capping a cost only lowers it, which keeps the bound true.
"""

from typing import NamedTuple

import numpy as np

from pipeline.search.bound.model import BARRED, Model
from pipeline.search.bound.prices import Prices, padded, small
from pipeline.search.shared.kernel import Array, inline, routine


class Routes(NamedTuple):
    """The routes' costs, and working space."""

    # By (rider, span): of waiting in its own stack and making its first relocation in that span.
    lift: Array
    # By (rider, bay): of leaving from there, or of ending there for one that stays.
    exits: Array
    # By (rider, bay): the last stack of that route, or -1 for none, and the span of arriving.
    perch: Array
    landed: Array
    # By (stack, span): the rent of all spans up to and including that one.
    rent_until: Array
    # For one rider at a time. By (stack, span): what clashes charge for arriving then.
    toll: Array
    # By (bay, span): the cost of having got there by then with one relocation.
    ready: Array
    # By span: of arriving in one bay then, after a stop on the way and by any route.
    relayed: Array
    arrival: Array


def make_routes(model: Model) -> Routes:
    riders, bays, stacks = len(model.riders), len(model.trip_cost), len(model.piles)
    shapes = [(riders, model.width), *[(riders, bays)] * 3, *[(stacks, model.width)] * 2]
    shapes += (bays + 1, model.width), (model.width,), (model.width,)
    return Routes(*(np.zeros(shape, np.int32) for shape in shapes))


@routine
def find_routes(model: Model, prices: Prices, clashes: Array, routes: Routes) -> None:
    for stack in range(len(model.piles)):
        total = 0
        for span in range(prices.rent.shape[1]):
            total += prices.rent[stack, span]
            routes.rent_until[stack, span] = total
    for rider in range(len(model.riders)):
        unit = model.riders[rider]
        unmoved = _wait(model, prices, clashes, routes, rider)
        _post_tolls(prices, clashes, routes, unit.as_upper + 0)
        _first_moves(model, prices, routes, rider)
        for bay in range(len(model.trip_cost)):
            routes.exits[rider, bay] = unmoved if bay == unit.bay else BARRED
            routes.perch[rider, bay] = -1
            if model.accepts[unit.kind, bay]:
                _choose_perch(model, routes, rider, bay, _arrive(model, prices, routes, rider, bay))
        if unit.fee_road >= 0:
            routes.exits[rider, unit.bay] += prices.fee[unit.fee_road, unit.bay]
        _clear_tolls(clashes, routes, unit.as_upper + 0)


@inline
def _wait(model: Model, prices: Prices, clashes: Array, routes: Routes, rider: int) -> int:
    """Fill in the rider's `lift`, and give the cost of never being relocated."""
    unit, lift = model.riders[rider], routes.lift[rider]
    # At first `lift` holds the price of staying throughout each span.
    for span in range(len(lift)):
        lift[span] = prices.rent[unit.stack, span] + prices.order[rider, span]
    if unit.level + 1 < model.piles[unit.stack].height:
        for span in range(len(lift)):
            lift[span] -= prices.order[rider + 1, span]
    at = unit.as_lower
    while at >= 0:
        for span in range(padded(clashes[at].end)):
            lift[span] = min(small(lift[span] + prices.clash[at, span]), small(BARRED))
        at = clashes[at].next_as_lower
    # A blocking container's first relocation is in the fixed time already.
    is_blocking = unit.release_turn < unit.turn
    paid, handling = 0, 0 if is_blocking else model.handling
    for span in range(unit.release):
        paid, lift[span] = paid + lift[span], min(paid + handling, BARRED)
    for span in range(unit.release, len(lift)):
        lift[span] = BARRED
    if unit.release < model.spans:
        paid += unit.shuts * prices.rent[unit.stack, unit.release]
        lift[unit.release] = min(paid + handling, BARRED)
    return BARRED if is_blocking else min(paid, BARRED)


@inline
def _post_tolls(prices: Prices, clashes: Array, routes: Routes, at: int) -> None:
    """A clash's price for a span is paid by an upper that arrives in that span or before it."""
    while at >= 0:
        clash, total = clashes[at], 0
        for back in range(clash.end):
            span = np.uint64(clash.end - 1 - back)
            total += prices.clash[at, span]
            routes.toll[clash.stack, span] = total
        at = clash.next_as_upper


@inline
def _clear_tolls(clashes: Array, routes: Routes, at: int) -> None:
    while at >= 0:
        clash = clashes[at]
        for span in range(padded(clash.end)):
            routes.toll[clash.stack, span] = 0
        at = clash.next_as_upper


@inline
def _first_moves(model: Model, prices: Prices, routes: Routes, rider: int) -> None:
    """Fill in `ready`. Its last row is for any bay, by two relocations with trips for free."""
    unit, lift, bays = model.riders[rider], routes.lift[rider], len(model.trip_cost)
    for bay in range(bays + 1):
        ready, least = routes.ready[bay], BARRED
        if bay == bays:
            for span in range(unit.release + 1):
                ready[span] = least = min(least, lift[span] + model.handling)
        else:
            barred = -BARRED if model.accepts[unit.kind, bay] else BARRED
            for span in range(unit.release + 1):
                cost = max(lift[span] + prices.trip[unit.bay, bay, span], barred)
                ready[span] = least = min(least, cost)
        for span in range(unit.release + 1, padded(unit.due + 1)):
            ready[np.uint64(span)] = least


@inline
def _arrive(model: Model, prices: Prices, routes: Routes, rider: int, bay: int) -> int:
    """Fill in `relayed` and `arrival` for a bay, and give the least of them."""
    unit, lift, bays = model.riders[rider], routes.lift[rider], len(model.trip_cost)
    relayed, width, least = routes.relayed, padded(unit.due + 1), small(BARRED)
    for span in range(width):
        relayed[span] = routes.ready[bays, span]
    for stop in range(bays):
        for span in range(width):
            cost = small(routes.ready[stop, span] + prices.trip[stop, bay, span])
            relayed[span] = min(relayed[span], cost)
    last = small(min(unit.due, model.spans - 1))
    for span in range(width):
        relay = small(relayed[span] + model.handling) if small(span) <= last else small(BARRED)
        cost = min(relay, small(lift[span] + prices.trip[unit.bay, bay, span]))
        relayed[span], routes.arrival[span] = relay, cost
        least = min(least, cost)
    return least


@inline
def _choose_perch(model: Model, routes: Routes, rider: int, bay: int, least: int) -> None:
    """Find the stack and span in which the rider most cheaply comes to rest in a bay."""
    unit, best, perch = model.riders[rider], routes.exits[rider, bay] + 0, -1
    for row in range(model.rows):
        stack = bay * model.rows + row
        detour = _detour(model, rider, row + 1)
        if least + detour < best and model.piles[stack].is_open:
            cost = small(BARRED)
            arrival, rent = _terms(model, routes, rider, stack)
            for span in range(padded(unit.due + 1)):
                cost = min(cost, _resting(routes, arrival, rent, stack, span))
            if cost + detour < best:
                best, perch = cost + detour, stack
    if perch >= 0:
        arrival, rent = _terms(model, routes, rider, perch)
        span, cost = (
            min(unit.due, model.spans - 1),
            best - _detour(model, rider, perch % model.rows + 1),
        )
        while span and _resting(routes, arrival, rent, perch, span) != cost:
            span -= 1
        routes.exits[rider, bay] = best
        routes.perch[rider, bay], routes.landed[rider, bay] = perch, span


@inline
def _detour(model: Model, rider: int, depth: int) -> int:
    """Trolley time beyond the fixed: for taking one that leaves outwards, or any other inwards."""
    unit = model.riders[rider]
    rows: int = depth - unit.depth if unit.due < model.spans else unit.depth - depth
    return model.detour * max(rows, 0)


@inline
def _terms(model: Model, routes: Routes, rider: int, stack: int) -> tuple[Array, int]:
    """The costs of arriving in a stack, and its rent until the rider is due."""
    unit = model.riders[rider]
    rent = routes.rent_until[stack, unit.due - 1] if unit.due else small(0)
    # No relocation puts a container straight back where it stood.
    return routes.relayed if stack == unit.stack else routes.arrival, rent


@inline
def _resting(routes: Routes, arrival: Array, rent: int, stack: int, span: int) -> int:
    rent = max(small(rent - routes.rent_until[stack, span]), small(0))
    return small(arrival[span] + routes.toll[stack, span] + rent)
