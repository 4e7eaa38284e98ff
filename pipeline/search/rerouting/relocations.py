"""The hops that one gap allows: from each perch that is on top, to each stack that takes it."""

from pipeline.search.rerouting.lookahead import Spot, look_ahead, takes
from pipeline.search.rerouting.timeline import HEAD, Timeline, anchor, visit_to
from pipeline.search.rerouting.windows import IMPOSSIBLE, gantry_detour
from pipeline.search.rerouting.workspace import (
    MOST_HOPS,
    NO_ROW,
    Sweep,
    add_perch,
    open_bay,
    stack_top,
)
from pipeline.search.shared.chance import below
from pipeline.search.shared.kernel import Array, Record, inline, signed
from pipeline.search.shared.problem import YardArrays
from pipeline.search.shared.tariff import NOWHERE, Tariff, change_fee, hoisting, overlap, trolley

_ON_THE_WAY = 3


@inline
def hop_from(
    yard: YardArrays, tariff: Tariff, line: Timeline, sweep: Sweep, unit: Record, bay: int
) -> None:
    """Try every hop out of one bay in the present gap."""
    gap, state, scope = sweep.gap, sweep.state, sweep.scope
    if not scope.every_gap and bay != gap.left_bay and bay != gap.next_bay:
        return
    if sweep.bays[bay].cheapest + gantry_detour(tariff, gap, bay, bay) + state.hop_floor >= (
        state.bound
    ):
        return
    least, base_fare = IMPOSSIBLE, tariff.handling + below(sweep.dice, scope.jitter)
    for index in range(_target_count(tariff, sweep)):
        target = _target(sweep, bay, index)
        if target == NOWHERE:
            continue
        fare = base_fare + gantry_detour(tariff, gap, bay, target)
        fare += tariff.carry if target != bay else 0
        open_bay(tariff, sweep, target)
        floor = sweep.bays[target].floor
        if _may_wait(sweep, target):
            floor = min(floor, state.relay_floor)
        floor += scope.least_stay
        if sweep.bays[bay].cheapest + fare + floor >= state.bound:
            continue
        # Where the trolley runs with the gantry, its reach depends on how far that goes.
        if least == IMPOSSIBLE or tariff.together:
            least = _lift(yard, tariff, line, sweep, bay, overlap(tariff, bay, target, True))
            if least == IMPOSSIBLE:
                return
        if least + fare + floor < state.bound:
            _set_down(yard, tariff, line, sweep, unit, target, fare - gap.trolley_saved)


@inline
def _may_wait(sweep: Sweep, bay: int) -> bool:
    """Whether the container may be set down in this bay to wait for a further hop."""
    return bool(sweep.bays[bay].live or sweep.state.live_count < sweep.scope.relay_bays)


@inline
def _target_count(tariff: Tariff, sweep: Sweep) -> int:
    further: int = sweep.state.far_count or 2 * sweep.scope.width
    return 1 if tariff.within_bay else _ON_THE_WAY + further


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
def _lift(
    yard: YardArrays, tariff: Tariff, line: Timeline, sweep: Sweep, bay: int, free: int
) -> int:
    """Fill `reach` from the bay's perches that are on top. Gives the least cost of any hop.

    `free` is the overlap of the loaded trip.
    """
    gap, state, least = sweep.gap, sweep.state, IMPOSSIBLE
    detour = gantry_detour(tariff, gap, bay, bay)
    row, free_in = sweep.bays[bay].first_perched, overlap(tariff, gap.left_bay, bay, False)
    while row != NO_ROW:
        stack = bay * yard.rows + row
        top = stack_top(line, sweep, stack, gap.key)
        perch = sweep.perches[stack, line.spells[stack, top.spell].height]
        if perch.stamp == state.stamp and perch.since < gap.key <= perch.deadline:
            lifted = perch.cost - tariff.hoist * signed(top.spell)
            lifted += trolley(tariff, gap.left_row, row, free_in)
            cost = lifted + gap.trolley_out * abs(row - gap.next_row) - gap.trolley_saved
            if cost + state.hop_floor + detour < state.bound:
                _spread(tariff, sweep.reach, row, lifted, free, perch.hop, least == IMPOSSIBLE)
                least = min(least, cost)
        row = top.next_perched
    return least


@inline
def _spread(
    tariff: Tariff, reach: Array, source: int, cost: int, free: int, hop: int, first: bool
) -> None:
    """Carry the container to each row where no other perch does better."""
    for row in range(len(reach)):
        there = cost + trolley(tariff, source, row, free)
        if first or there < reach[row].cost:
            reach[row].cost, reach[row].hop = there, hop


@inline
def _set_down(
    yard: YardArrays,
    tariff: Tariff,
    line: Timeline,
    sweep: Sweep,
    unit: Record,
    bay: int,
    fare: int,
) -> None:
    """Try each stack of a bay as the end of a hop."""
    gap, state, floor = sweep.gap, sweep.state, sweep.bays[bay].floor
    free_out, least_stay = overlap(tariff, bay, gap.next_bay, False), sweep.scope.least_stay
    for row in range(yard.rows):
        cost = sweep.reach[row].cost + fare + trolley(tariff, row, gap.next_row, free_out)
        stack = bay * yard.rows + row
        top = sweep.tops[stack]
        if tariff.change:
            cost += change_fee(tariff, sweep.window.extent.container, stack)
        if top.stamp != state.stamp or top.known_until < gap.key:
            rest = min(floor + sweep.window.row_floors[row], state.relay_floor)
            if cost + least_stay + rest >= state.bound:
                continue
            _survey(yard, tariff, line, sweep, unit, bay, row)
        if cost + top.ahead < state.bound:
            spot = Spot(bay, row, top.spell, line.spells[stack, top.spell].height, floor)
            _land(yard, tariff, line, sweep, spot, cost)


@inline
def _survey(
    yard: YardArrays, tariff: Tariff, line: Timeline, sweep: Sweep, unit: Record, bay: int, row: int
) -> None:
    """Work out what follows a hop to this stack in the present gap, and how long that holds."""
    now, stack, window = sweep.gap.key, bay * yard.rows + row, sweep.window
    top = stack_top(line, sweep, stack, now)
    spell = line.spells[stack, top.spell]
    top.known_until, top.ahead = spell.until, IMPOSSIBLE
    if stack == sweep.scope.banned or not takes(yard, line, unit, stack, top.spell):
        return
    spot = Spot(bay, row, top.spell, spell.height, sweep.bays[bay].floor)
    fate = look_ahead(yard, tariff, line, window, unit, spot, now)
    landing = hoisting(tariff, spot.level)
    top.deadline, top.on_top_until, top.exit_gap = fate.deadline, fate.on_top_until, fate.exit_gap
    top.ahead = top.exit_cost = landing + fate.exit_cost
    top.least_stay = landing + fate.least_lift
    if top.deadline > sweep.state.must_outlast and sweep.state.relay_floor < IMPOSSIBLE:
        top.ahead = min(top.ahead, top.least_stay + sweep.state.relay_floor)
    if fate.exit_cost < IMPOSSIBLE:
        # The retrieval has to come after the hop.
        top.known_until = min(top.known_until, line.moves[top.exit_gap].key - 1)
    elif top.ahead >= IMPOSSIBLE and top.deadline < window.extent.first_key:
        # Whatever ends this perch ends any that starts before then.
        top.known_until = top.deadline


@inline
def _land(
    yard: YardArrays, tariff: Tariff, line: Timeline, sweep: Sweep, spot: Spot, cost: int
) -> None:
    """Keep a hop, unless the container can lie there more cheaply already."""
    gap, state, stack = sweep.gap, sweep.state, spot.bay * yard.rows + spot.row
    top, perch = sweep.tops[stack], sweep.perches[stack, spot.level]
    perched = cost + 2 * hoisting(tariff, spot.level) + tariff.hoist * signed(spot.spell)
    if perch.stamp == state.stamp and perch.deadline >= gap.key and perch.cost <= perched:
        return
    if state.hops == MOST_HOPS:
        return
    hop = sweep.hops[state.hops]
    hop.stack, hop.level = stack, spot.level
    hop.gap, hop.previous = gap.move, sweep.reach[spot.row].hop
    if cost + top.exit_cost < state.bound:
        state.bound, state.last_hop, state.exit_gap = cost + top.exit_cost, state.hops, top.exit_gap
    least = cost + top.least_stay
    is_promising = least + state.relay_floor < state.bound and top.deadline > state.must_outlast
    if is_promising and _may_wait(sweep, spot.bay):
        sweep.bays[spot.bay].visit = _visit_beside(line, gap, spot.bay)
        add_perch(yard, sweep, spot, perched, least, state.hops, gap.key)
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
