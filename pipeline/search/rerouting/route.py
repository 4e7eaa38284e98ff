"""The cheapest route for one container through a plan that lacks it: a shortest path in time.

The sweep goes through the gaps between moves and tries the hops that each allows. Every hop is
followed ahead to its retrieval at once, so the bound tightens early and prunes most of the rest.
"""

from pipeline.search.rerouting.lookahead import Spot, look_ahead
from pipeline.search.rerouting.relocations import hop_from
from pipeline.search.rerouting.timeline import HEAD, TAIL, Timeline, anchor, visit_to, visitor
from pipeline.search.rerouting.windows import NEVER, describe_gap
from pipeline.search.rerouting.workspace import (
    NO_ROUTE,
    ORIGIN,
    Sweep,
    add_perch,
    open_bay,
    stack_top,
)
from pipeline.search.shared.kernel import inline, signed
from pipeline.search.shared.problem import Yard
from pipeline.search.shared.tariff import Tariff


@inline
def find_route(
    yard: Yard, tariff: Tariff, line: Timeline, sweep: Sweep, container: int, bound: int
) -> bool:
    """Look for the cheapest route that costs under `bound` and ends in the open window.

    The route is left in the state's `last_hop` and `exit_gap`.
    """
    state, scope, unit = sweep.state, sweep.scope, yard.containers[container]
    state.bound, state.last_hop, state.hops = bound, NO_ROUTE, ORIGIN + 1
    state.hop_floor = tariff.handling * (1 if sweep.window.extent.stays else 2)
    sweep.hops[ORIGIN].stack = unit.origin
    # Routes with one hop are quick to search, and their cost mostly rules out the longer ones.
    for relays in range(2):
        state.relay_floor = state.hop_floor + scope.relay_margin if relays else NEVER
        wanted = scope.relays or (scope.rescue_relays and state.last_hop == NO_ROUTE)
        if relays and (not wanted or tariff.handling + state.relay_floor >= state.bound):
            break
        state.stamp += 1
        gap = _start(yard, tariff, line, sweep, container)
        while line.moves[gap].key < sweep.window.extent.last_key:
            describe_gap(tariff, line, gap, sweep.gap)
            for index in range(state.live_count):
                hop_from(yard, tariff, line, sweep, unit, signed(sweep.live_bays[index]))
            gap = _next_gap(line, sweep)
    return bool(state.last_hop != NO_ROUTE)


@inline
def _start(yard: Yard, tariff: Tariff, line: Timeline, sweep: Sweep, container: int) -> int:
    """Perch the container where the snapshot has it. Gives the gap in which it comes on top."""
    unit, state, level = yard.containers[container], sweep.state, 0
    for below in range(signed(container) - unit.level, container):
        level += line.routes[below].present
    spot = Spot(unit.origin // yard.rows, unit.origin % yard.rows, 0, level)
    outlook = look_ahead(yard, tariff, line, sweep.window, unit, spot, 0)
    if outlook.exit_cost < state.bound:
        state.bound, state.last_hop, state.exit_gap = outlook.exit_cost, ORIGIN, outlook.exit_gap
    state.live_count, state.must_outlast = 0, outlook.deadline if sweep.scope.relay_margin else 0
    if outlook.on_top_until == 0 or state.hop_floor >= state.bound:
        return TAIL
    open_bay(tariff, sweep, spot.bay)
    top = stack_top(line, sweep, unit.origin, 0)
    while line.spells[unit.origin, top.spell].height != level:
        top.spell += 1
    uncovered_by = line.spells[unit.origin, top.spell - 1].ended_by if top.spell else HEAD
    top.deadline, top.on_top_until = outlook.deadline, outlook.on_top_until
    add_perch(yard, sweep, spot, 0, ORIGIN, 0)
    sweep.bays[spot.bay].visit = (
        visit_to(line, uncovered_by, spot.bay) if top.spell else line.visits[anchor(spot.bay)].later
    )
    gap: int = line.moves[uncovered_by].later
    return gap


@inline
def _next_gap(line: Timeline, sweep: Sweep) -> int:
    """The next gap beside a move in a bay that still has a useful perch, or TAIL."""
    state, gap, soonest, index = sweep.state, sweep.gap, TAIL, 0
    while index < state.live_count:
        bay = sweep.bays[sweep.live_bays[index]]
        candidate = line.moves[gap.move].later
        if sweep.scope.width == 0:
            while line.moves[visitor(bay.visit)].key < gap.key:
                bay.visit = line.visits[bay.visit].later
            if visitor(bay.visit) != gap.move:
                candidate = visitor(bay.visit)
        key = line.moves[candidate].key
        if key > bay.on_top_until or bay.cheapest + state.hop_floor >= state.bound:
            bay.live = False
            state.live_count -= 1
            sweep.live_bays[index] = sweep.live_bays[state.live_count]
            continue
        if key < line.moves[soonest].key:
            soonest = candidate
        index += 1
    return soonest
