"""The hops that one gap allows: from each placement that is on top, to each stack that takes it."""

from typing import NamedTuple

from pipeline.search.rerouting.lifts import list_lifts, reach
from pipeline.search.rerouting.lookahead import Spot, look_ahead, takes
from pipeline.search.rerouting.timeline import END_KEY, HEAD, Timeline, anchor, visit_to
from pipeline.search.rerouting.windows import IMPOSSIBLE
from pipeline.search.rerouting.workspace import (
    MOST_HOPS,
    Sweep,
    add_placement,
    open_bay,
    open_stack,
    present_spell,
)
from pipeline.search.shared.chance import below
from pipeline.search.shared.crane_times import (
    NOWHERE,
    CraneTimes,
    change_fee,
    gantry,
    hoisting,
    loaded_gantry,
    overlap,
    trolley,
)
from pipeline.search.shared.kernel import Record, inline, signed

_ON_THE_WAY = 3


class Way(NamedTuple):
    """The hops from one bay to another in the present gap."""

    from_bay: int
    to_bay: int
    # What each costs in handling and gantry time.
    fare: int
    # The least that a route costs up to the end of such a hop.
    least: int


@inline
def hop_from(line: Timeline, sweep: Sweep, unit: Record, bay: int) -> None:
    """Try every hop out of one bay in the present gap."""
    times, gap, state, scope = line.times, sweep.gap, sweep.state, sweep.scope
    if not scope.every_gap and bay != gap.left_bay and bay != gap.next_bay:
        return
    approach = gantry(times, gap.left_bay, bay) - gap.gantry_saved
    shortest = approach + gantry(times, bay, gap.next_bay) + state.hop_floor
    if sweep.bays[bay].cheapest + shortest >= state.bound:
        return
    least, base_fare = IMPOSSIBLE, approach + times.handling + below(sweep.dice, scope.jitter)
    for index in range(_target_count(times, sweep)):
        target = _target(sweep, bay, index)
        if target == NOWHERE:
            continue
        fare = base_fare + gantry(times, target, gap.next_bay)
        if target != bay:
            fare += loaded_gantry(times, bay, target) + times.carry
        open_bay(times, sweep, target)
        ahead = _least_ahead(sweep, target)
        if sweep.bays[bay].cheapest + fare + ahead >= state.bound:
            continue
        if least == IMPOSSIBLE:
            least = list_lifts(line, sweep, bay, state.bound - shortest)
            if least == IMPOSSIBLE:
                return
        if least + fare + ahead < state.bound:
            _set_down(line, sweep, unit, Way(bay, target, fare, least + fare))


@inline
def _least_ahead(sweep: Sweep, number: int) -> int:
    """The least that is still to pay after a hop to some stack of a bay."""
    bay = sweep.bays[number]
    floor: int = bay.floor
    if _may_wait(sweep, number):
        floor = min(floor, sweep.state.relay_floor)
    floor += sweep.scope.least_stay
    return max(floor, signed(bay.ahead)) if sweep.gap.key <= bay.known_until else floor


@inline
def _may_wait(sweep: Sweep, bay: int) -> bool:
    """Whether the container may be set down in this bay to wait for a further hop."""
    return bool(sweep.bays[bay].live or sweep.state.live_count < sweep.scope.relay_bays)


@inline
def _target_count(times: CraneTimes, sweep: Sweep) -> int:
    further: int = sweep.state.far_count or 2 * sweep.scope.width
    return 1 if times.within_bay else _ON_THE_WAY + further


@inline
def _target(sweep: Sweep, bay: int, index: int) -> int:
    """A hop's own bay, those that the crane is in anyway, then far or nearby ones; or NOWHERE."""
    left, following = signed(sweep.gap.left_bay), signed(sweep.gap.next_bay)
    if index == 0:
        return bay
    if index == 1:
        return NOWHERE if left == bay else left
    if index == 2:
        return NOWHERE if following in (bay, left) else following
    index -= _ON_THE_WAY
    if sweep.state.far_count:
        target: int = sweep.far_bays[index].bay
    else:
        target = bay + (index // 2 + 1) * (1 if index % 2 else -1)
    is_new = target != bay and target != left and target != following
    return target if is_new and 0 <= target < len(sweep.bays) else NOWHERE


@inline
def _set_down(line: Timeline, sweep: Sweep, unit: Record, way: Way) -> None:
    """Try each stack of a bay as the end of a hop, and note the bay's best for later gaps."""
    times, gap, state, bay = line.times, sweep.gap, sweep.state, way.to_bay
    floor, fare = sweep.bays[bay].floor, way.fare - gap.trolley_saved
    free_across = overlap(times, way.from_bay, bay, True)
    free_out = overlap(times, bay, gap.next_bay, False)
    least_ahead, known_until = IMPOSSIBLE, END_KEY
    for row in range(line.yard.rows):
        stack = bay * line.yard.rows + row
        top = sweep.tops[stack]
        # `&` and not `and`: a branch that goes either way costs more than the test that it saves.
        is_known = (top.stamp == state.stamp) & (top.known_until >= gap.key)
        unseen = _unseen_ahead(sweep, floor, row)
        ahead, to_beat = (top.ahead, top.to_beat) if is_known else (unseen, IMPOSSIBLE)
        if way.least < min(state.bound - ahead, to_beat):
            cost, previous = reach(times, sweep, row, free_across)
            cost += fare + trolley(times, row, gap.next_row, free_out)
            if times.change:
                cost += change_fee(times, sweep.window.extent.container, stack)
            if cost < min(state.bound - ahead, to_beat):
                if not is_known:
                    _survey(line, sweep, unit, bay, row)
                    is_known, ahead = True, top.ahead
                if cost + ahead < state.bound:
                    level = line.spells[stack, top.spell].height
                    spot = Spot(stack, bay, row, top.spell, level, floor)
                    _land(line, sweep, spot, cost, previous)
        least_ahead = min(least_ahead, ahead)
        known_until = min(known_until, top.known_until if is_known else END_KEY)
    sweep.bays[bay].ahead, sweep.bays[bay].known_until = least_ahead, known_until


@inline
def _unseen_ahead(sweep: Sweep, bay_floor: int, row: int) -> int:
    """The least that is still to pay after a hop to a stack that has not been surveyed."""
    rest: int = min(bay_floor + sweep.window.row_floors[row], sweep.state.relay_floor)
    return rest + signed(sweep.scope.least_stay)


@inline
def _survey(line: Timeline, sweep: Sweep, unit: Record, bay: int, row: int) -> None:
    """Work out what follows a hop to this stack in the present gap, and how long that holds."""
    now, stack, window = sweep.gap.key, bay * line.yard.rows + row, sweep.window
    top = open_stack(sweep, stack)
    top.known_until, top.ahead, top.to_beat = END_KEY, IMPOSSIBLE, IMPOSSIBLE
    if stack == sweep.scope.banned or not line.yard.accepts[unit.kind, stack]:
        return
    spell = present_spell(line, top, stack, now)
    top.known_until = spell.until
    if not takes(line, unit, stack, top.spell):
        return
    spot = Spot(stack, bay, row, top.spell, spell.height, sweep.bays[bay].floor)
    look_ahead(line, window, unit, spot, now, top)
    can_end, landing = top.exit_cost < IMPOSSIBLE, hoisting(line.times, spot.level)
    top.ahead = top.exit_cost = landing + top.exit_cost
    top.least_stay += landing
    if top.deadline > sweep.state.must_outlast and sweep.state.relay_floor < IMPOSSIBLE:
        top.ahead = min(top.ahead, top.least_stay + sweep.state.relay_floor)
    if can_end:
        # The retrieval has to come after the hop.
        top.known_until = min(top.known_until, line.moves[top.exit_gap].key - 1)
    elif top.ahead >= IMPOSSIBLE and top.deadline < window.extent.first_key:
        # Whatever ends this placement ends any that starts before then.
        top.known_until = top.deadline


@inline
def _land(line: Timeline, sweep: Sweep, spot: Spot, cost: int, previous: int) -> None:
    """Keep a hop, unless the container can lie there more cheaply already."""
    gap, state, stack = sweep.gap, sweep.state, spot.stack
    top, placement = sweep.tops[stack], sweep.placements[stack, spot.level]
    placed = cost + 2 * hoisting(line.times, spot.level) + line.times.hoist * signed(spot.spell)
    if (
        placement.stamp == state.stamp
        and placement.deadline >= gap.key
        and placement.cost <= placed
    ):
        top.to_beat = cost + placement.cost - placed
        return
    if state.hops == MOST_HOPS:
        return
    hop = sweep.hops[state.hops]
    hop.stack, hop.level = stack, spot.level
    hop.gap, hop.previous = gap.move, previous
    if cost + top.exit_cost < state.bound:
        state.bound, state.last_hop, state.exit_gap = cost + top.exit_cost, state.hops, top.exit_gap
    least = cost + top.least_stay
    is_promising = least + state.relay_floor < state.bound and top.deadline > state.must_outlast
    if is_promising and _may_wait(sweep, spot.bay):
        sweep.bays[spot.bay].visit = _visit_beside(line, gap, spot.bay)
        add_placement(sweep, spot, placed, least, state.hops, gap.key)
        top.to_beat = cost
    state.hops += 1


@inline
def _visit_beside(line: Timeline, gap: Record, bay: int) -> int:
    """A place in a bay's list that is no later than its first visit after the gap."""
    earlier = line.moves[gap.move].earlier
    if bay == gap.next_bay:
        return visit_to(line, gap.move, bay)
    if bay == gap.left_bay and earlier != HEAD:
        return visit_to(line, earlier, bay)
    return signed(line.visits[anchor(bay)].later)
