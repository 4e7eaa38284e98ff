"""The cheapest route for one container through a plan that lacks it: a shortest path in time.

The sweep goes through the gaps between moves and tries the hops that each allows. Every hop is
followed ahead to its retrieval at once, so the bound tightens early and prunes most of the rest.
"""

from pipeline.search.rerouting.lookahead import Spot, look_ahead
from pipeline.search.rerouting.relocations import hop_from
from pipeline.search.rerouting.timeline import (
    END_KEY,
    HEAD,
    NO_GAP,
    Timeline,
    first_level,
    first_visit,
    visitor,
)
from pipeline.search.rerouting.windows import IMPOSSIBLE, describe_gap
from pipeline.search.rerouting.workspace import (
    NO_ROUTE,
    ORIGIN,
    Sweep,
    add_placement,
    open_bay,
    open_stack,
)
from pipeline.search.shared.chance import below
from pipeline.search.shared.crane_times import CraneTimes, hoisting
from pipeline.search.shared.kernel import Record, inline, signed
from pipeline.search.shared.problem import YardArrays


@inline
def find_route(line: Timeline, sweep: Sweep, container: int, bound: int) -> bool:
    """Look for the cheapest route that costs under `bound` and ends in the open window.

    The route is left in the state's `last_hop` and `exit_gap`.
    """
    state, scope, unit = sweep.state, sweep.scope, line.yard.containers[container]
    state.bound, state.last_hop, state.hops = bound, NO_ROUTE, ORIGIN + 1
    state.hop_floor = line.times.handling + scope.least_stay + sweep.window.extent.handover
    state.stamp, state.far_count = state.stamp + 1, 0
    if scope.far_bays:
        state.hop_floor += _choose_far_bays(line.yard, line.times, sweep, unit)
    # Routes with one hop are quick to search, and their cost mostly rules out the longer ones.
    for relays in range(2):
        state.relay_floor = state.hop_floor + scope.relay_margin if relays else IMPOSSIBLE
        wanted = scope.relays or (scope.rescue_relays and state.last_hop == NO_ROUTE)
        first_hop = state.first_lift + line.times.handling + scope.least_stay
        if relays and (not wanted or first_hop + state.relay_floor >= state.bound):
            break
        state.stamp += relays
        gap = _start(line, sweep, container)
        first_hops_until = END_KEY if scope.long_relays else sweep.tops[unit.origin].on_top_until
        while line.moves[gap].key < sweep.window.extent.last_key + scope.last_gap:
            if line.moves[gap].key > first_hops_until:
                state.relay_floor = IMPOSSIBLE
            describe_gap(line, gap, sweep.gap)
            for index in range(state.live_count):
                hop_from(line, sweep, unit, signed(sweep.live_bays[index]))
            gap = _next_gap(line, sweep)
    return bool(state.last_hop != NO_ROUTE)


@inline
def _choose_far_bays(yard: YardArrays, times: CraneTimes, sweep: Sweep, unit: Record) -> int:
    """List the bays that are worth a trip of their own. Gives the lowest price of any bay."""
    state, scope, far, lowest = sweep.state, sweep.scope, sweep.far_bays, IMPOSSIBLE
    home = signed(unit.origin // yard.rows)
    # Where all bays have one price, those that the crane is in anyway are as good as any.
    alike = times.within_bay or sweep.window.ending.calls[sweep.window.extent.container].group < 0
    for bay in range(home if alike else 0, home + 1 if alike else len(sweep.bays)):
        if bay != home and not _welcomes(yard, unit, bay):
            continue
        open_bay(times, sweep, bay)
        lowest = min(lowest, sweep.bays[bay].floor)
        price, place = sweep.bays[bay].floor + below(sweep.dice, scope.far_jitter), state.far_count
        while place and far[place - 1].price > price:
            far[place].price, far[place].bay = far[place - 1].price, far[place - 1].bay
            place -= 1
        far[place].price, far[place].bay = price, bay
        state.far_count = min(state.far_count + 1, scope.far_bays)
    return lowest


@inline
def _welcomes(yard: YardArrays, unit: Record, bay: int) -> bool:
    stack = bay * yard.rows
    while stack < (bay + 1) * yard.rows and not yard.accepts[unit.kind, stack]:
        stack += 1
    return stack < (bay + 1) * yard.rows


@inline
def _start(line: Timeline, sweep: Sweep, container: int) -> int:
    """Place the container where the snapshot has it. Gives the gap in which it comes on top."""
    unit, state, level = line.yard.containers[container], sweep.state, first_level(line, container)
    home, row = divmod(signed(unit.origin), line.yard.rows)
    open_bay(line.times, sweep, home)
    spot = Spot(signed(unit.origin), home, row, 0, level, sweep.bays[home].floor)
    top = open_stack(sweep, unit.origin)
    look_ahead(line, sweep.window, unit, spot, 0, top)
    sweep.hops[ORIGIN].stack, sweep.hops[ORIGIN].level = unit.origin, level
    if top.exit_cost < state.bound and not sweep.scope.evicted:
        state.bound, state.last_hop, state.exit_gap = top.exit_cost, ORIGIN, top.exit_gap
    state.live_count, state.must_outlast = 0, top.deadline if sweep.scope.relay_margin else 0
    state.first_lift = top.least_stay
    if top.on_top_until == 0 or state.first_lift + state.hop_floor >= state.bound:
        return NO_GAP
    while line.spells[unit.origin, top.spell].height != level:
        top.spell += 1
    uncovered_by = line.spells[unit.origin, top.spell - 1].ended_by if top.spell else HEAD
    add_placement(sweep, spot, hoisting(line.times, level), top.least_stay, ORIGIN, 0)
    sweep.bays[home].visit = first_visit(line, spot.stack, signed(top.spell), home)
    gap: int = line.moves[uncovered_by].later
    return gap


@inline
def _next_gap(line: Timeline, sweep: Sweep) -> int:
    """The next gap beside a move in a bay that still has a useful placement, or NO_GAP."""
    state, gap, soonest, index = sweep.state, sweep.gap, NO_GAP, 0
    while index < state.live_count:
        bay = sweep.bays[sweep.live_bays[index]]
        candidate = line.moves[gap.move].later
        if not sweep.scope.every_gap:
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
