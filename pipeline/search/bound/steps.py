"""One subgradient step: a price rises where the cheapest routes break its constraint, else falls.

Nothing here bears on the bound's truth, except that every price stays between 0 and its ceiling.
"""

import numpy as np

from pipeline.search.bound.model import BARRED, Model
from pipeline.search.bound.prices import Pace, Prices, nudge, nudge_overlap, small
from pipeline.search.bound.routes import Routes
from pipeline.search.shared.kernel import Array, inline, routine


@routine
def count_routes(model: Model, prices: Prices, routes: Routes, excess: Prices) -> None:
    """Note the route to each container's exit, and count its rides and its spans in stacks."""
    for container in range(len(model.containers)):
        unit = model.containers[container]
        unit.last_stack, unit.gone = routes.last_stack[container, unit.exit], unit.release
        if unit.fee_road >= 0 and unit.exit == unit.bay:
            excess.fee[unit.fee_road, unit.bay] += 1
        if unit.last_stack >= 0:
            unit.landed = routes.landed[container, unit.exit]
            unit.gone = _count_rides(model, prices, routes.lift[container], excess.trip, container)
            for span in range(unit.landed + 1, unit.due):
                excess.rent[unit.last_stack, span] += 1
        if unit.gone == unit.release < model.spans:
            excess.rent[unit.stack, unit.gone] += unit.shuts
        for span in range(unit.gone):
            excess.rent[unit.stack, span] += 1


@inline
def _count_rides(model: Model, prices: Prices, lift: Array, rides: Array, container: int) -> int:
    """Find again how it got to its last stack, and give the span of its first relocation."""
    unit, bays = model.containers[container], len(model.trip_cost)
    least = lift[unit.landed] + prices.trip[unit.bay, unit.exit, unit.landed]
    least, gone, stop = BARRED if unit.last_stack == unit.stack else least, unit.landed + 0, -1
    for span in range(min(unit.landed, unit.release), -1, -1):
        relayed = lift[span] + model.handling
        if relayed < least:
            for bay in range(bays):
                cost = prices.trip[unit.bay, bay, span] + prices.trip[bay, unit.exit, unit.landed]
                if relayed + cost < least and model.accepts[unit.kind, bay]:
                    least, gone, stop = relayed + cost, span, bay
            if relayed + model.handling < least:
                least, gone, stop = relayed + model.handling, span, bays
    if stop < 0:
        rides[unit.bay, unit.exit, gone] += 1
    elif stop < bays:
        rides[unit.bay, stop, gone] += 1
        rides[stop, unit.exit, unit.landed] += 1
    return gone  # type: ignore[no-any-return]


@routine
def step_prices(model: Model, prices: Prices, drift: Prices, excess: Prices, pace: Pace) -> int:
    """Move the prices, and clear `excess`. Gives the new rent of all the room that there is."""
    _step_order(model, prices.order, drift.order, pace)
    _step_trips(model, prices.trip, drift.trip, excess.trip, pace)
    _step_fees(model, prices, drift, excess, pace)
    return _step_rents(model, prices.rent, drift.rent, excess.rent, pace)


@inline
def _step_order(model: Model, prices: Array, drift: Array, pace: Pace) -> None:
    for container in range(1, len(model.containers)):
        unit, below = model.containers[container], model.containers[container - 1]
        if unit.level:
            order, end = prices[container], unit.release
            nudge_overlap(
                order, drift[container], below.gone, unit.gone, end, pace.order, model.dearest
            )


@inline
def _step_trips(model: Model, prices: Array, drift: Array, excess: Array, pace: Pace) -> None:
    for source in range(len(model.trip_cost)):
        for target in range(len(model.trip_cost)):
            cost, rides = model.trip_cost[source, target], excess[source, target]
            trip, trip_drift = prices[source, target], drift[source, target]
            for span in range(len(rides)):
                nudge(trip, trip_drift, span, rides[span], pace.trip * cost, cost)
                rides[span] = 0


@inline
def _step_rents(model: Model, prices: Array, drift: Array, excess: Array, pace: Pace) -> int:
    total = 0
    for stack in range(len(model.piles)):
        room, held, rent = model.piles[stack].room, excess[stack], small(0)
        rents, rent_drift = prices[stack], drift[stack]
        for span in range(len(held)):
            over, held[span] = held[span] - np.float32(room), 0
            rent = small(rent + nudge(rents, rent_drift, span, over, pace.rent, model.dearest))
        total += room * rent
    return total


@inline
def _step_fees(model: Model, prices: Prices, drift: Prices, excess: Prices, pace: Pace) -> None:
    """Move the fees, and lower any trip's price that with its fee would exceed the trip's cost."""
    bays = len(model.trip_cost)
    for road in range(model.spans, len(model.road_span)):
        span = model.road_span[road]
        for bay in range(bays):
            ceiling = model.dearest
            for source in (bay - 1, bay + 1):
                if 0 <= source < bays:
                    ceiling = min(ceiling, model.trip_cost[source, bay])
            over, excess.fee[road, bay] = excess.fee[road, bay], 0
            fee = nudge(prices.fee[road], drift.fee[road], bay, over, pace.fee, ceiling)
            for source in range(bays):
                if source != bay:
                    spare = model.trip_cost[source, bay] - fee
                    prices.trip[source, bay, span] = min(prices.trip[source, bay, span], spare)
