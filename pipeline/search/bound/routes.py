"""Each container's cheapest route to each bay, were it alone in the yard and paid the prices.

A route waits in its own stack, makes one or more relocations, and rests on its last stack until it
is due. Stacks on the way are free. Capping a cost only lowers it, which keeps the bound true.
"""

from typing import NamedTuple

import numpy as np

from pipeline.search.bound.model import BARRED, Model
from pipeline.search.bound.prices import Prices, padded, small
from pipeline.search.shared.kernel import Array, inline, routine


class Routes(NamedTuple):
    """The routes' costs, and working space."""

    # By (container, span): of waiting in its own stack, and being first relocated in that span.
    lift: Array
    # By (container, bay): of leaving from there, or of ending there for one that stays.
    exits: Array
    # By (container, bay): the last stack of that route, or -1 for none, and the span of arriving.
    last_stack: Array
    landed: Array
    # By (stack, span): the rent of all spans up to and including that one.
    rent_until: Array
    # For one container at a time. By (stack, span): what clashes charge for arriving then.
    toll: Array
    # By (bay, span): of arriving then by the first relocation, and of having done so by then.
    # A last row is for any bay, by two relocations that ride for nothing.
    direct: Array
    ready: Array
    # By bay: the least of `direct`, and whether `ready` is filled in.
    least: Array
    is_ready: Array
    # By span: of arriving in one bay then, after a stop on the way.
    relayed: Array


def make_routes(model: Model) -> Routes:
    containers, bays, stacks = len(model.containers), len(model.trip_cost), len(model.piles)
    shapes: list[tuple[int, ...]] = [(containers, model.width), *[(containers, bays)] * 3]
    shapes += [(stacks, model.width)] * 2 + [(bays + 1, model.width)] * 2
    shapes += (bays + 1,), (bays + 1,), (model.width,)
    return Routes(*(np.zeros(shape, np.int32) for shape in shapes))


@routine
def find_routes(model: Model, prices: Prices, clashes: Array, routes: Routes) -> None:
    for stack in range(len(model.piles)):
        total = 0
        for span in range(prices.rent.shape[1]):
            total += prices.rent[stack, span]
            routes.rent_until[stack, span] = total
    for container in range(len(model.containers)):
        unit = model.containers[container]
        unmoved = _wait(model, prices, clashes, routes, container)
        _post_tolls(prices, clashes, routes, unit.as_upper + 0)
        _first_moves(model, prices, routes, container)
        for bay in range(len(model.trip_cost)):
            routes.exits[container, bay] = unmoved if bay == unit.bay else BARRED
            routes.last_stack[container, bay] = -1
            if model.accepts[unit.kind, bay]:
                _route_to(model, prices, routes, container, bay)
        if unit.fee_road >= 0:
            routes.exits[container, unit.bay] += prices.fee[unit.fee_road, unit.bay]
        _clear_tolls(clashes, routes, unit.as_upper + 0)


@inline
def _wait(model: Model, prices: Prices, clashes: Array, routes: Routes, container: int) -> int:
    """Fill in the container's `lift`, and give the cost of never being relocated."""
    unit, lift = model.containers[container], routes.lift[container]
    # At first `lift` holds the price of staying throughout each span.
    for span in range(len(lift)):
        lift[span] = prices.rent[unit.stack, span] + prices.order[container, span]
    if unit.level + 1 < model.piles[unit.stack].height:
        for span in range(len(lift)):
            lift[span] -= prices.order[container + 1, span]
    at = unit.as_lower
    while at >= 0:
        for span in range(padded(clashes[at].end)):
            lift[span] = min(small(lift[span] + prices.clash[at, span]), small(BARRED))
        at = clashes[at].next_as_lower
    # A blocking container's first relocation is in the fixed time already.
    is_blocking = unit.release_turn < unit.turn
    paid, handling = 0, 0 if is_blocking else model.handling - unit.refund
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
    """Charge each clash's price for a span to an upper that arrives in that span or before it."""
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
def _first_moves(model: Model, prices: Prices, routes: Routes, container: int) -> None:
    unit, bays = model.containers[container], len(model.trip_cost)
    for bay in range(bays + 1):
        target, extra = (bay, 0) if bay < bays else (unit.bay + 0, model.handling)
        least = small(BARRED)
        if bay == bays or model.accepts[unit.kind, bay]:
            for span in range(padded(unit.release + 1)):
                cost = small(
                    routes.lift[container, span] + prices.trip[unit.bay, target, span] + extra
                )
                routes.direct[bay, span] = cost
                least = min(least, cost)
        routes.least[bay], routes.is_ready[bay] = least, False


@inline
def _route_to(model: Model, prices: Prices, routes: Routes, container: int, bay: int) -> None:
    """Try one relocation, and then more. The first's cost rules out most stops on the way."""
    unit = model.containers[container]
    for is_relay in (False, True):
        if is_relay:
            least = _relay(model, prices, routes, container, bay)
            arrival, last, barred = routes.relayed, unit.due, -1
        else:
            # No relocation puts a container straight back where it stood.
            least = routes.least[bay]
            arrival, last, barred = routes.direct[bay], unit.release, unit.stack
        if least < routes.exits[container, bay]:
            _choose_last_stack(model, routes, container, bay, arrival, last, least, barred)


@inline
def _relay(model: Model, prices: Prices, routes: Routes, container: int, bay: int) -> int:
    """Fill in `relayed` as far as it could beat the best route to a bay, and give its least."""
    unit, bays, relayed = model.containers[container], len(model.trip_cost), routes.relayed
    width, least, is_blank = padded(unit.due + 1), small(BARRED), True
    last, handling = small(min(unit.due, model.spans - 1)), small(model.handling)
    for stop in range(bays + 1):
        if routes.least[stop] + handling < routes.exits[container, bay]:
            if not routes.is_ready[stop]:
                _make_ready(routes, stop, unit.release, width)
            source = stop if stop < bays else bay
            for span in range(width):
                cost = small(routes.ready[stop, span] + prices.trip[source, bay, span] + handling)
                cost = cost if small(span) <= last else small(BARRED)
                relayed[span] = cost if is_blank else min(relayed[span], cost)
                least = min(least, cost)
            is_blank = False
    return least


@inline
def _make_ready(routes: Routes, stop: int, release: int, width: int) -> None:
    least = small(BARRED)
    for span in range(release + 1):
        routes.ready[stop, span] = least = min(least, routes.direct[stop, span])
    for span in range(release + 1, width):
        routes.ready[stop, np.uint64(span)] = least
    routes.is_ready[stop] = True


@inline
def _choose_last_stack(
    model: Model,
    routes: Routes,
    container: int,
    bay: int,
    arrival: Array,
    last: int,
    least: int,
    barred: int,
) -> None:
    """Better the route to a bay, with these costs of arriving in the spans up to `last`."""
    unit, best = model.containers[container], routes.exits[container, bay] + 0
    last_stack, resting = -1, small(0)
    for row in range(model.rows):
        stack = bay * model.rows + row
        # The trolley's fixed time covers taking inwards one that leaves, and no more.
        outwards = row + 1 - unit.base
        detour = model.detour * max(0, outwards if unit.due < model.spans else -outwards)
        if least + detour < best and stack != barred and model.piles[stack].is_open:
            cost = small(BARRED)
            for span in range(padded(last + 1)):
                cost = min(cost, _resting(routes, arrival, unit.due, stack, span))
            if cost + detour < best:
                best, last_stack, resting = cost + detour, stack, cost
    if last_stack >= 0:
        span = min(last, model.spans - 1)
        while span and _resting(routes, arrival, unit.due, last_stack, span) != resting:
            span -= 1
        routes.exits[container, bay] = best
        routes.last_stack[container, bay], routes.landed[container, bay] = last_stack, span


@inline
def _resting(routes: Routes, arrival: Array, due: int, stack: int, span: int) -> int:
    """The cost of arriving in a span, with the rent of all spans between that and `due`."""
    until_due = routes.rent_until[np.uint64(stack), np.uint64(max(due - 1, 0))]
    rent = max(small(until_due - routes.rent_until[np.uint64(stack), np.uint64(span)]), small(0))
    return small(arrival[np.uint64(span)] + routes.toll[np.uint64(stack), np.uint64(span)] + rent)
