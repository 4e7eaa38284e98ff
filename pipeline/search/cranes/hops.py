"""Looks for a container's last relocation: its moment, its crane and its stack."""

from pipeline.search.cranes.exits import cheapest_exit, exit_floor
from pipeline.search.cranes.openings import bay_fee, describe, least_price, price
from pipeline.search.cranes.revision import Revision
from pipeline.search.cranes.router import MOST_GAPS, Placement, Router, is_on_top, landing_on
from pipeline.search.rerouting.edit import gap_of
from pipeline.search.rerouting.lookahead import takes
from pipeline.search.rerouting.ruin import any_move
from pipeline.search.rerouting.timeline import NO_MOVE, Timeline, first_visit, visitor
from pipeline.search.shared.chance import below, fraction
from pipeline.search.shared.crane_times import NOWHERE, hoisting
from pipeline.search.shared.kernel import Array, Record, inline, signed
from pipeline.search.shared.problem import TRUCK

_TARGET_BAYS = 4
# How many gaps are tried at random, and the chance that one beside a move in the bay is.
_RANDOM_GAPS, _BAY_GAPS = 4, 0.2


@inline
def try_hops(router: Router, revision: Revision, placement: Placement, old: int) -> None:
    """Note any hop from the placement that beats the best ending. `old` is the move that it had."""
    times, tuning, search = revision.line.times, router.tuning, router.search
    home = placement.stack // revision.line.yard.rows
    for gap in router.gaps[: _list_gaps(router, revision, placement, old)]:
        describe(revision, tuning, gap, router.hops)
        for opening in router.hops:
            least = least_price(times, tuning, opening, (home, home)) + tuning.move_floor
            targets = 1 if times.within_bay else _TARGET_BAYS
            for index in range(targets if least < search.price else 0):
                bay = _target_bay(router, revision.dice, opening, home, index)
                if bay != NOWHERE:
                    _try_bay(router, revision, placement, opening, bay)


@inline
def _list_gaps(router: Router, revision: Revision, placement: Placement, old: int) -> int:
    """List the old gap, some at random, and some beside moves in the bay. Gives their count."""
    line, dice, count = revision.line, revision.dice, signed(0)
    last_key = min(placement.deadline, router.search.last_key)
    if old != NO_MOVE and line.moves[old].target != TRUCK:
        count = _list(line, placement, last_key, router.gaps, count, gap_of(line, old))
    for _ in range(_RANDOM_GAPS if line.totals.length else 0):
        count = _list(line, placement, last_key, router.gaps, count, signed(any_move(line, dice)))
    visit = _first_on_top(line, placement)
    while line.moves[visitor(visit)].key <= last_key:
        for gap in (visitor(visit), signed(line.moves[visitor(visit)].later)):
            if fraction(dice) < _BAY_GAPS:
                count = _list(line, placement, last_key, router.gaps, count, gap)
        visit = signed(line.visits[visit].later)
    return count


@inline
def _first_on_top(line: Timeline, placement: Placement) -> int:
    """The place in the bay's list from which the container may be on top."""
    spells, spell = line.spells[placement.stack], placement.spell
    while spells[spell].height != placement.level and spells[spell].until < placement.deadline:
        spell += 1
    return first_visit(line, placement.stack, spell, placement.stack // line.yard.rows)


@inline
def _list(
    line: Timeline, placement: Placement, last_key: int, gaps: Array, count: int, gap: int
) -> int:
    key = line.moves[gap].key
    if count == MOST_GAPS or key > last_key or not is_on_top(line, placement, key):
        return count
    gaps[count] = gap
    return count + (0 if count and gaps[count - 1] == gap else 1)


@inline
def _target_bay(router: Router, dice: Array, opening: Record, home: int, index: int) -> int:
    """Its own bay, those on the crane's way, then one that the crane is in when it leaves.

    NOWHERE stands for one that has been tried.
    """
    left, following = signed(opening.left_bay), signed(opening.next_bay)
    if index == 0:
        return home
    if index == 1:
        return NOWHERE if following == home else following
    if index == 2:
        return NOWHERE if left in (home, following) else left
    if not router.search.exits:
        return NOWHERE
    leaving = router.exits[below(dice, router.search.exits), opening.crane]
    bay = signed(leaving.left_bay if below(dice, 2) else leaving.next_bay)
    return NOWHERE if bay in (home, following, left) else bay


@inline
def _try_bay(
    router: Router, revision: Revision, placement: Placement, opening: Record, bay: int
) -> None:
    """Try each stack of a bay as the end of a hop."""
    line, tuning, search = revision.line, router.tuning, router.search
    yard, times = line.yard, line.times
    source, floor = divmod(placement.stack, yard.rows), exit_floor(router, revision, bay)
    fee = bay_fee(revision, tuning, router.hops, opening.crane, (source[0], bay))
    fee += tuning.relocation
    if fee + least_price(times, tuning, opening, (source[0], bay)) + floor >= search.price:
        return
    unit = yard.containers[search.container]
    for row in range(yard.rows):
        stack = bay * yard.rows + row
        landing = landing_on(line, search, stack, opening.key)
        if landing.deadline < search.first_key or stack in (placement.stack, search.banned):
            continue
        hoist_time = hoisting(times, placement.level) + hoisting(times, landing.level)
        cost = fee + price(times, tuning, opening, source, (bay, row), hoist_time)
        if cost + floor < search.price and takes(line, unit, stack, landing.spell):
            rest, way_out = cheapest_exit(router, line, landing)
            if cost + rest < search.price:
                search.price, search.exit, hop = cost + rest, way_out, router.legs[search.legs]
                hop.target, hop.gap, hop.crane = stack, opening.gap, opening.crane
