"""The cheapest route for one container through a plan that lacks it: a shortest path in time.

A perch is a place where the container could be lying, with the cheapest known way to get there.
In each gap it may hop from a perch that is on top to any stack that takes it. Every new perch is
followed ahead to its retrieval at once, so the bound tightens early and prunes most of the rest.
"""

from typing import NamedTuple

import numpy as np

from pipeline.search.gaps import (
    GAP,
    NEVER,
    Window,
    bay_floor,
    describe_gap,
    gantry_detour,
    make_window,
    trolley_detour,
)
from pipeline.search.kernel import Array, Record, inline, record_type, signed
from pipeline.search.outlook import Spot, look_ahead, takes
from pipeline.search.problem import Yard
from pipeline.search.tariff import NOWHERE, Tariff
from pipeline.search.timeline import HEAD, TAIL, Timeline, anchor, visit_to, visitor

# Hop 0 stands for the container's place in the snapshot.
ORIGIN = 0
NO_ROUTE = -1
NO_ROW = -1
_MOST_HOPS = 2**14

HOP = record_type(stack="u4", gap="u4", previous="u4")
# Records that carry a stamp count only while it is the present pass's, so none is ever cleared.
PERCH = record_type(stamp="i8", cost="i8", since="i8", deadline="i8", hop="u4")
TOP = record_type(
    stamp="i8",
    known_until="i8",  # the outlook below holds for hops in gaps up to this key
    ahead="i8",  # the least that is still to pay after a hop to this stack
    exit_cost="i8",
    deadline="i8",
    on_top_until="i8",
    exit_gap="u4",
    spell="u4",
    next_perched="i4",  # the next row of this bay that has a perch
    perched="u1",
)
BAY = record_type(
    stamp="i8",
    floor="i8",
    cheapest="i8",  # of its perches
    on_top_until="i8",
    visit="u4",  # how far the sweep has come in the bay's list
    first_perched="i4",
    live="u1",
)
REACH = record_type(cost="i8", hop="u4")
STATE = record_type(
    stamp="i8",
    bound="i8",  # only routes that cost less than this are of interest
    relay_floor="i8",  # the least that one more hop and the retrieval cost; NEVER if not allowed
    hop_floor="i8",
    hops="i8",
    live_count="i8",
    last_hop="i8",
    exit_gap="i8",
)


class Sweep(NamedTuple):
    """Working space, reused for every container."""

    window: Window
    gap: Record
    hops: Array
    perches: Array
    tops: Array
    bays: Array
    live_bays: Array
    # For each row, the cheapest way to have the container hanging above it in the present gap.
    reach: Array
    state: Record


def make_sweep(yard: Yard) -> Sweep:
    stacks, bays = len(yard.piles), len(yard.piles) // yard.rows
    levels = max(yard.max_tiers, int(yard.piles["height"].max())) + 1
    return Sweep(
        make_window(yard),
        np.zeros(1, GAP)[0],
        np.zeros(_MOST_HOPS, HOP),
        np.zeros((stacks, levels), PERCH),
        np.zeros(stacks, TOP),
        np.zeros(bays, BAY),
        np.zeros(bays, np.uint32),
        np.zeros(yard.rows, REACH),
        np.zeros(1, STATE)[0],
    )


@inline
def find_route(
    yard: Yard, tariff: Tariff, line: Timeline, sweep: Sweep, container: int, bound: int, width: int
) -> bool:
    """Look for the cheapest route that costs under `bound` and ends in the open window.

    With a width of 0, hops use only bays that the crane is in anyway. Otherwise every gap is tried,
    and bays up to `width` away. The route is left in the state's `last_hop` and `exit_gap`.
    """
    state, unit = sweep.state, yard.containers[container]
    state.bound, state.last_hop, state.hops = bound, NO_ROUTE, ORIGIN + 1
    state.hop_floor = tariff.handling * (1 if sweep.window.extent.stays else 2)
    sweep.hops[ORIGIN].stack = unit.origin
    # Routes with one hop are quick to search, and their cost mostly rules out the longer ones.
    for relays in range(2):
        if relays and tariff.handling + state.hop_floor >= state.bound:
            break
        state.stamp += 1
        state.relay_floor = state.hop_floor if relays else NEVER
        gap = _start(yard, tariff, line, sweep, container)
        while line.moves[gap].key < sweep.window.extent.last_key:
            describe_gap(tariff, line, gap, sweep.gap)
            for index in range(state.live_count):
                _hop_from(yard, tariff, line, sweep, unit, signed(sweep.live_bays[index]), width)
            gap = _next_gap(line, sweep, width)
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
    state.live_count = 0
    if outlook.on_top_until == 0 or state.hop_floor >= state.bound:
        return TAIL
    _open_bay(tariff, sweep, spot.bay)
    top = _top(line, sweep, unit.origin, 0)
    while line.spells[unit.origin, top.spell].height != level:
        top.spell += 1
    uncovered_by = line.spells[unit.origin, top.spell - 1].ended_by if top.spell else HEAD
    top.deadline, top.on_top_until = outlook.deadline, outlook.on_top_until
    _perch(yard, sweep, spot, 0, ORIGIN, 0)
    sweep.bays[spot.bay].visit = (
        visit_to(line, uncovered_by, spot.bay) if top.spell else line.visits[anchor(spot.bay)].later
    )
    gap: int = line.moves[uncovered_by].later
    return gap


@inline
def _next_gap(line: Timeline, sweep: Sweep, width: int) -> int:
    """The next gap beside a move in a bay that still has a useful perch, or TAIL."""
    state, gap, soonest, index = sweep.state, sweep.gap, TAIL, 0
    while index < state.live_count:
        bay = sweep.bays[sweep.live_bays[index]]
        candidate = line.moves[gap.move].later
        if width == 0:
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


@inline
def _hop_from(
    yard: Yard, tariff: Tariff, line: Timeline, sweep: Sweep, unit: Record, bay: int, width: int
) -> None:
    """Try every hop out of one bay in the present gap."""
    gap, state = sweep.gap, sweep.state
    if width == 0 and bay != gap.left_bay and bay != gap.next_bay:
        return
    other = signed(gap.next_bay if bay == gap.left_bay else gap.left_bay)
    if tariff.within_bay or (width == 0 and other in (bay, NOWHERE)):
        first, last, stride = bay, bay, 1
    elif width == 0:
        first, last, stride = min(bay, other), max(bay, other), abs(bay - other)
    else:
        first, last, stride = max(0, bay - width), min(len(sweep.bays) - 1, bay + width), 1
    least = NEVER
    target = first - stride
    while target < last:
        target += stride
        fare = tariff.handling + gantry_detour(tariff, gap, bay, target)
        fare += tariff.carry if target != bay else 0
        _open_bay(tariff, sweep, target)
        floor = min(sweep.bays[target].floor, state.relay_floor)
        if sweep.bays[bay].cheapest + fare + floor >= state.bound:
            continue
        if least == NEVER:
            least = _lift(yard, tariff, line, sweep, bay)
            if least == NEVER:
                return
        if least + fare + floor < state.bound:
            _set_down(yard, tariff, line, sweep, unit, target, fare - gap.trolley_saved)


@inline
def _lift(yard: Yard, tariff: Tariff, line: Timeline, sweep: Sweep, bay: int) -> int:
    """Fill `reach` from the bay's perches that are on top. Gives the least cost of any hop."""
    gap, state, least = sweep.gap, sweep.state, NEVER
    row = sweep.bays[bay].first_perched
    while row != NO_ROW:
        stack = bay * yard.rows + row
        top = _top(line, sweep, stack, gap.key)
        perch = sweep.perches[stack, line.spells[stack, top.spell].height]
        if perch.stamp == state.stamp and perch.since < gap.key <= perch.deadline:
            cost = perch.cost + trolley_detour(tariff, gap, row, row)
            if cost + state.hop_floor < state.bound:
                lifted = perch.cost + gap.trolley_in * abs(gap.left_row - row)
                _spread(tariff, sweep.reach, row, lifted, perch.hop, least == NEVER)
                least = min(least, cost)
        row = top.next_perched
    return least


@inline
def _spread(tariff: Tariff, reach: Array, source: int, cost: int, hop: int, first: bool) -> None:
    """Carry the container along the rows, each way for as long as no other perch does better."""
    if first:
        for row in range(len(reach)):
            reach[row].cost, reach[row].hop = cost + tariff.trolley * abs(row - source), hop
        return
    for step in (-1, 1):
        row = source + max(step, 0)
        while 0 <= row < len(reach) and cost + tariff.trolley * abs(row - source) < reach[row].cost:
            reach[row].cost, reach[row].hop = cost + tariff.trolley * abs(row - source), hop
            row += step


@inline
def _set_down(
    yard: Yard, tariff: Tariff, line: Timeline, sweep: Sweep, unit: Record, bay: int, fare: int
) -> None:
    """Try each stack of a bay as the end of a hop."""
    gap, state, floor = sweep.gap, sweep.state, sweep.bays[bay].floor
    for row in range(yard.rows):
        cost = sweep.reach[row].cost + fare + gap.trolley_out * abs(row - gap.next_row)
        stack = bay * yard.rows + row
        top = sweep.tops[stack]
        if top.stamp != state.stamp or top.known_until < gap.key:
            if cost + min(floor + sweep.window.row_floors[row], state.relay_floor) >= state.bound:
                continue
            _survey(yard, tariff, line, sweep, unit, bay, row)
        if cost + top.ahead < state.bound:
            spot = Spot(bay, row, top.spell, line.spells[stack, top.spell].height)
            _land(yard, line, sweep, spot, cost)


@inline
def _survey(
    yard: Yard, tariff: Tariff, line: Timeline, sweep: Sweep, unit: Record, bay: int, row: int
) -> None:
    """Work out what follows a hop to this stack in the present gap, and how long that holds."""
    now, stack, window = sweep.gap.key, bay * yard.rows + row, sweep.window
    top = _top(line, sweep, stack, now)
    spell = line.spells[stack, top.spell]
    top.known_until, top.ahead = spell.until, NEVER
    if not takes(yard, line, unit, stack, top.spell):
        return
    spot = Spot(bay, row, top.spell, spell.height)
    top.deadline, top.on_top_until, top.exit_cost, top.exit_gap = look_ahead(
        yard, tariff, line, window, unit, spot, now
    )
    top.ahead = min(top.exit_cost, sweep.state.relay_floor)
    if top.exit_cost < NEVER:
        # The retrieval has to come after the hop.
        top.known_until = min(top.known_until, line.moves[top.exit_gap].key - 1)
    elif top.ahead == NEVER and top.deadline < window.extent.first_key:
        # Whatever ends this perch ends any that starts before then.
        top.known_until = top.deadline


@inline
def _land(yard: Yard, line: Timeline, sweep: Sweep, spot: Spot, cost: int) -> None:
    """Keep a hop, unless the container can lie there more cheaply already."""
    gap, state, stack = sweep.gap, sweep.state, spot.bay * yard.rows + spot.row
    top, perch = sweep.tops[stack], sweep.perches[stack, spot.level]
    if perch.stamp == state.stamp and perch.deadline >= gap.key and perch.cost <= cost:
        return
    if state.hops == _MOST_HOPS:
        return
    hop = sweep.hops[state.hops]
    hop.stack, hop.gap, hop.previous = stack, gap.move, sweep.reach[spot.row].hop
    if cost + top.exit_cost < state.bound:
        state.bound, state.last_hop, state.exit_gap = cost + top.exit_cost, state.hops, top.exit_gap
    if cost + state.relay_floor < state.bound:
        beside = gap.move if spot.bay == gap.next_bay else line.moves[gap.move].earlier
        sweep.bays[spot.bay].visit = visit_to(line, beside, spot.bay)
        _perch(yard, sweep, spot, cost, state.hops, gap.key)
    state.hops += 1


@inline
def _perch(yard: Yard, sweep: Sweep, spot: Spot, cost: int, hop: int, now: int) -> None:
    state, stack, bay = sweep.state, spot.bay * yard.rows + spot.row, sweep.bays[spot.bay]
    top, perch = sweep.tops[stack], sweep.perches[stack, spot.level]
    perch.stamp, perch.cost, perch.hop = state.stamp, cost, hop
    perch.since, perch.deadline = now, top.deadline
    if not top.perched:
        top.perched, top.next_perched, bay.first_perched = True, bay.first_perched, spot.row
    if not bay.live:
        bay.live, bay.cheapest, bay.on_top_until = True, NEVER, 0
        sweep.live_bays[state.live_count] = spot.bay
        state.live_count += 1
    bay.cheapest = min(bay.cheapest, cost)
    bay.on_top_until = max(bay.on_top_until, top.on_top_until)


@inline
def _open_bay(tariff: Tariff, sweep: Sweep, number: int) -> None:
    bay = sweep.bays[number]
    if bay.stamp != sweep.state.stamp:
        bay.stamp, bay.live, bay.first_perched = sweep.state.stamp, False, NO_ROW
        bay.floor = bay_floor(tariff, sweep.window, number)


@inline
def _top(line: Timeline, sweep: Sweep, stack: int, now: int) -> Record:
    """A stack's record, brought forward to the gap with key `now`."""
    top = sweep.tops[stack]
    if top.stamp != sweep.state.stamp:
        top.stamp, top.known_until, top.spell, top.perched = sweep.state.stamp, 0, 0, False
    while line.spells[stack, top.spell].until < now:
        top.spell += 1
    return top
