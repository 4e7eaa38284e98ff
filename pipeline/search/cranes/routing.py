"""Takes a few containers out of the plan, and puts each back where the cranes have time for it.

A container keeps its relocations but the last. That one is chosen afresh with its retrieval: the
moment, the crane and the stack, or else no relocation at all.
"""

from typing import NamedTuple

import numpy as np

from pipeline.search.cranes.openings import (
    OPENING,
    TOO_DEAR,
    bay_fee,
    describe,
    least_price,
    price,
)
from pipeline.search.cranes.roster import Fleet
from pipeline.search.cranes.trial import Trial, add, drop, gap_of
from pipeline.search.cranes.tuning import Tuning
from pipeline.search.rerouting.lookahead import shuts_out, takes
from pipeline.search.rerouting.ruin import any_move, choose
from pipeline.search.rerouting.timeline import (
    END_KEY,
    HEAD,
    NO_MOVE,
    Timeline,
    anchor,
    set_present,
    visit_to,
    visitor,
)
from pipeline.search.rerouting.windows import gaps_in_turn
from pipeline.search.shared.chance import below, fraction
from pipeline.search.shared.kernel import Array, Record, inline, record_type, routine, signed
from pipeline.search.shared.problem import STAYS, TRUCK, YardArrays
from pipeline.search.shared.tariff import NOWHERE, TRUCK_LEVEL, Tariff, hoisting

# How many gaps each way a container with equals may leave in, and the most gaps tried for a hop.
_EXIT_SPAN, _MOST_GAPS = 3, 64
_MOST_LEGS = 16
_NONE = -1

# One move of a route.
LEG = record_type(target="i8", gap="i8", crane="i8")
BAY = record_type(stamp="i8", floor="f8")
SEARCH = record_type(
    stamp="i8",
    container="i8",
    banned="i8",  # a stack that takes no hop
    exits="i8",  # how many gaps it may leave in
    first_key="i8",  # of those gaps; END_KEY if it stays
    last_key="i8",
    legs="i8",  # kept from its old route
    # The best ending so far: its price, its hop if it has one, and its retrieval.
    price="f8",
    hop_target="i8",
    hop_gap="i8",
    hop_crane="i8",
    exit="i8",
)


class Perch(NamedTuple):
    """A container lies on `level` others in a stack, after the gap `since` and to a `deadline`."""

    stack: int
    spell: int
    level: int
    since: int
    deadline: int


class Router(NamedTuple):
    """Working space, reused for every container."""

    search: Record
    legs: Array
    gaps: Array
    # By crane: the openings in the gap that is tried for a hop.
    hops: Array
    # By (gap, crane): the openings for its retrieval.
    exits: Array
    # By (bay, gap, crane): the `bay_fee` of each exit, and by bay the least price of any.
    exit_fees: Array
    bays: Array


def make_router(tariff: Tariff, fleet: Fleet) -> Router:
    cranes, bays, exits = len(fleet.ranges), len(tariff.bay_numbers), 2 * _EXIT_SPAN + 1
    return Router(
        np.zeros(1, SEARCH)[0],
        np.zeros(_MOST_LEGS + 2, LEG),
        np.zeros(_MOST_GAPS, np.int64),
        np.zeros(cranes, OPENING),
        np.zeros((exits, cranes), OPENING),
        np.zeros((bays, exits, cranes)),
        np.zeros(bays, BAY),
    )


@inline
def take_out(yard: YardArrays, tariff: Tariff, tuning: Tuning, trial: Trial) -> int:
    """Choose some containers, and drop their moves. Gives how many."""
    line, count = trial.line, choose(yard, trial.line, tuning.schedule, trial.dice, trial.edit)
    for choice in trial.edit.chosen[:count]:
        move, choice.old_hops = line.routes[choice.container].first, 0
        while move != NO_MOVE:
            drop(tariff, trial, move)
            choice.old_hops += line.moves[move].target != TRUCK
            choice.old_last, move = move, line.moves[move].onward
        set_present(yard, tariff, line, choice.container, False)
    return count


@inline
def put_back(
    yard: YardArrays,
    tariff: Tariff,
    fleet: Fleet,
    tuning: Tuning,
    trial: Trial,
    router: Router,
    count: int,
) -> bool:
    """Whether all found a route. Even if not, all are back in the snapshot."""
    is_routed = True
    for index in range(count):
        choice = trial.edit.chosen[index]
        container, legs = signed(choice.container), _NONE
        if is_routed:
            legs = _find_route(yard, tariff, fleet, tuning, trial, router, choice, index == 0)
        is_routed = legs != _NONE
        set_present(yard, tariff, trial.line, container, True)
        source = signed(yard.containers[container].origin)
        for leg in router.legs[: max(legs, 0)]:
            move, source = (container, source, leg.target), leg.target
            is_routed = is_routed and add(yard, tariff, fleet, trial, move, leg.gap, leg.crane)
    return is_routed


@inline
def _find_route(
    yard: YardArrays,
    tariff: Tariff,
    fleet: Fleet,
    tuning: Tuning,
    trial: Trial,
    router: Router,
    choice: Record,
    is_first: bool,
) -> int:
    """Fill in the legs, and give their count or _NONE."""
    line, search, dice = trial.line, router.search, trial.dice
    search.container, search.stamp = choice.container, search.stamp + 1
    _open_exits(yard, tariff, fleet, tuning, trial, router, gap_of(line, choice.old_last))
    kept = max(0, choice.old_hops - 1)
    if fraction(dice) < tuning.schedule.relays:
        kept = below(dice, choice.old_hops + 1)
    if tuning.keeps_places and not search.exits:
        kept = choice.old_hops
    perch, old = _keep_hops(yard, trial, router, min(kept, _MOST_LEGS))
    if tuning.keeps_places and not search.exits:
        return signed(search.legs) if old == NO_MOVE and perch.deadline == END_KEY else _NONE
    search.banned = _NONE
    if is_first and fraction(dice) < tuning.schedule.ban and old != NO_MOVE:
        search.banned = line.moves[old].target
    search.price, search.hop_target = TOO_DEAR, _NONE
    if not (is_first and fraction(dice) < tuning.evict):
        search.price, search.exit = _cheapest_exit(yard, tariff, fleet, tuning, line, router, perch)
    if search.price > tuning.hop_floor:
        for gap in router.gaps[: _list_gaps(yard, tuning, trial, router, perch, old)]:
            _try_gap(yard, tariff, fleet, tuning, trial, router, perch, gap)
    if search.price >= TOO_DEAR:
        return _NONE
    if search.hop_target != _NONE:
        _add_leg(router, search.hop_target, search.hop_gap, search.hop_crane)
    if search.exits:
        gap, crane = divmod(search.exit, len(fleet.ranges))
        _add_leg(router, TRUCK, router.exits[gap, crane].gap, crane)
    return signed(search.legs)


@inline
def _add_leg(router: Router, target: int, gap: int, crane: int) -> None:
    leg = router.legs[router.search.legs]
    leg.target, leg.gap, leg.crane = target, gap, crane
    router.search.legs += 1


@inline
def _open_exits(
    yard: YardArrays,
    tariff: Tariff,
    fleet: Fleet,
    tuning: Tuning,
    trial: Trial,
    router: Router,
    near: int,
) -> None:
    """Describe the gaps around `near` in which the container may leave."""
    line, search = trial.line, router.search
    search.exits, search.first_key, search.last_key = 0, END_KEY, END_KEY
    rank = yard.containers[search.container].rank
    if rank == STAYS:
        return
    gap, last = gaps_in_turn(yard, line, rank, near, _EXIT_SPAN)
    search.first_key, search.last_key = line.moves[gap].key, line.moves[last].key
    while line.moves[gap].key <= search.last_key:
        describe(tariff, fleet, tuning, trial, signed(gap), router.exits[search.exits])
        search.exits, gap = search.exits + 1, line.moves[gap].later


@inline
def _keep_hops(yard: YardArrays, trial: Trial, router: Router, most: int) -> tuple[Perch, int]:
    """Follow the old route while it is legal. Gives where that leads, and its next old move."""
    line, search = trial.line, router.search
    unit, level = yard.containers[search.container], 0
    for lower in range(search.container - unit.level, search.container):
        level += line.routes[lower].present
    perch = _perch(yard, line, search, signed(unit.origin), 0, level, 0)
    search.legs, old = 0, signed(line.routes[search.container].first)
    while search.legs < most:
        gap, target = gap_of(line, old), signed(line.moves[old].target)
        key = line.moves[gap].key
        spell = _spell_at(line, target, 0, key)
        if not (_is_on_top(line, perch, key) and takes(yard, line, unit, target, spell)):
            break
        perch = _perch(yard, line, search, target, spell, line.spells[target, spell].height, key)
        _add_leg(router, target, gap, trial.roster.duties[old].crane)
        old = signed(line.moves[old].onward)
    return perch, old


@inline
def _perch(
    yard: YardArrays, line: Timeline, search: Record, stack: int, spell: int, level: int, since: int
) -> Perch:
    """Follow a stack's spells until the container is in the way, or has surely left."""
    spells, unit, last = line.spells[stack], yard.containers[search.container], spell
    while spells[last].until < search.last_key:
        height = spells[last + 1].height
        rises = height > spells[last].height
        if height < level or (rises and shuts_out(yard, line, unit, spells[last].ended_by, height)):
            break
        last += 1
    return Perch(stack, spell, signed(level), since, spells[last].until)


@inline
def _spell_at(line: Timeline, stack: int, spell: int, key: int) -> int:
    while line.spells[stack, spell].until < key:
        spell += 1
    return spell


@inline
def _is_on_top(line: Timeline, perch: Perch, key: int) -> bool:
    if not perch.since <= key <= perch.deadline:
        return False
    spell = _spell_at(line, perch.stack, perch.spell, key)
    return bool(line.spells[perch.stack, spell].height == perch.level)


@routine
def _price_exits(tariff: Tariff, fleet: Fleet, tuning: Tuning, router: Router, bay: int) -> None:
    floor = TOO_DEAR if router.search.exits else 0.0
    for gap in range(router.search.exits):
        openings = router.exits[gap]
        for crane in range(len(openings)):
            fee = bay_fee(tariff, fleet, tuning, openings, crane, (bay, bay))
            router.exit_fees[bay, gap, crane] = fee
            floor = min(floor, fee + least_price(tariff, tuning, openings[crane], (bay, bay)))
    router.bays[bay].stamp, router.bays[bay].floor = router.search.stamp, floor


@inline
def _exit_floor(tariff: Tariff, fleet: Fleet, tuning: Tuning, router: Router, bay: int) -> float:
    """The least price of a retrieval from this bay."""
    if router.bays[bay].stamp != router.search.stamp:
        _price_exits(tariff, fleet, tuning, router, bay)
    return float(router.bays[bay].floor)


@inline
def _cheapest_exit(
    yard: YardArrays,
    tariff: Tariff,
    fleet: Fleet,
    tuning: Tuning,
    line: Timeline,
    router: Router,
    perch: Perch,
) -> tuple[float, int]:
    """The price of the best retrieval from a perch, and its number among the exits."""
    search, (bay, row) = router.search, divmod(perch.stack, yard.rows)
    if perch.deadline < search.first_key:
        return TOO_DEAR, _NONE
    floor = _exit_floor(tariff, fleet, tuning, router, bay)
    least, best = TOO_DEAR if search.exits else floor, _NONE
    hoist_time = hoisting(tariff, perch.level) + hoisting(tariff, TRUCK_LEVEL)
    for gap in range(search.exits):
        openings = router.exits[gap]
        for crane in range(len(openings) if _is_on_top(line, perch, openings[0].key) else 0):
            lane = bay, tariff.truck_row
            cost = price(tariff, tuning, openings[crane], (bay, row), lane, hoist_time)
            cost += router.exit_fees[bay, gap, crane]
            if cost < least:
                least, best = cost, gap * len(openings) + crane
    return least, best


@inline
def _list_gaps(
    yard: YardArrays, tuning: Tuning, trial: Trial, router: Router, perch: Perch, old: int
) -> int:
    """List gaps to try: the old one, some beside moves in the same bay, and some at random."""
    line, dice, count = trial.line, trial.dice, 0
    if old != NO_MOVE and line.moves[old].target != TRUCK:
        count = _note_gap(line, router, perch, gap_of(line, old), count)
    for _ in range(tuning.random_gaps if line.totals.length else 0):
        count = _note_gap(line, router, perch, signed(any_move(line, dice)), count)
    bay, spells, spell = perch.stack // yard.rows, line.spells[perch.stack], perch.spell
    while spells[spell].height != perch.level and spells[spell].until < perch.deadline:
        spell += 1
    uncovered_by = signed(spells[spell - 1].ended_by) if spell else HEAD
    visit = visit_to(line, uncovered_by, bay) if spell else signed(line.visits[anchor(bay)].later)
    while line.moves[visitor(visit)].key <= min(perch.deadline, router.search.last_key):
        for gap in (visitor(visit), signed(line.moves[visitor(visit)].later)):
            if fraction(dice) < tuning.bay_gaps:
                count = _note_gap(line, router, perch, gap, count)
        visit = signed(line.visits[visit].later)
    return count


@inline
def _note_gap(line: Timeline, router: Router, perch: Perch, gap: int, count: int) -> int:
    key = line.moves[gap].key
    if count == _MOST_GAPS or key > router.search.last_key or not _is_on_top(line, perch, key):
        return count
    router.gaps[count] = gap
    return count + (0 if count and router.gaps[count - 1] == gap else 1)


@inline
def _try_gap(
    yard: YardArrays,
    tariff: Tariff,
    fleet: Fleet,
    tuning: Tuning,
    trial: Trial,
    router: Router,
    perch: Perch,
    gap: int,
) -> None:
    """Try a hop by each crane: in the bay, along its way, or to where a crane is at the exit."""
    search, home = router.search, perch.stack // yard.rows
    describe(tariff, fleet, tuning, trial, gap, router.hops)
    for opening in router.hops:
        if least_price(tariff, tuning, opening, (home, home)) + tuning.exit_floor >= search.price:
            continue
        for index in range(1 if tariff.within_bay else 4):
            bay = _target_bay(trial, router, opening, home, index)
            if bay == NOWHERE:
                continue
            fee = bay_fee(tariff, fleet, tuning, router.hops, opening.crane, (home, bay))
            floor = _exit_floor(tariff, fleet, tuning, router, bay)
            fee += tuning.relocation
            if fee + least_price(tariff, tuning, opening, (home, bay)) + floor < search.price:
                _try_bay(yard, tariff, fleet, tuning, trial.line, router, perch, opening, bay, fee)


@inline
def _target_bay(trial: Trial, router: Router, opening: Record, home: int, index: int) -> int:
    """One of four bays, or NOWHERE for one that has been tried."""
    left, following = signed(opening.left_bay), signed(opening.next_bay)
    if index == 0:
        return home
    if index == 1:
        return NOWHERE if following == home else following
    if index == 2:
        return NOWHERE if left in (home, following) else left
    if not router.search.exits:
        return NOWHERE
    leaving = router.exits[below(trial.dice, router.search.exits), opening.crane]
    bay = signed(leaving.left_bay if below(trial.dice, 2) else leaving.next_bay)
    return NOWHERE if bay in (home, following, left) else bay


@inline
def _try_bay(
    yard: YardArrays,
    tariff: Tariff,
    fleet: Fleet,
    tuning: Tuning,
    line: Timeline,
    router: Router,
    perch: Perch,
    opening: Record,
    bay: int,
    fee: float,
) -> None:
    """Try each stack of a bay as the end of a hop."""
    search, source = router.search, divmod(perch.stack, yard.rows)
    unit = yard.containers[search.container]
    for row in range(yard.rows):
        stack = bay * yard.rows + row
        spell = _spell_at(line, stack, 0, opening.key)
        level = line.spells[stack, spell].height
        landing = _perch(yard, line, search, stack, spell, level, opening.key)
        if landing.deadline < search.first_key or stack in (perch.stack, search.banned):
            continue
        hoist_time = hoisting(tariff, perch.level) + hoisting(tariff, level)
        cost = fee + price(tariff, tuning, opening, source, (bay, row), hoist_time)
        if cost + router.bays[bay].floor < search.price and takes(yard, line, unit, stack, spell):
            rest, exit = _cheapest_exit(yard, tariff, fleet, tuning, line, router, landing)
            if cost + rest < search.price:
                search.price, search.exit, search.hop_target = cost + rest, exit, stack
                search.hop_gap, search.hop_crane = opening.gap, opening.crane
