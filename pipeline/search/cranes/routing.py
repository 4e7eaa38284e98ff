"""Takes a few containers out of the plan, and puts each back where the cranes have time for it.

A container keeps its relocations but the last. That one is chosen afresh with its retrieval, or
else left out.
"""

from pipeline.search.cranes.exits import cheapest_exit, exit_floor, open_exits
from pipeline.search.cranes.hops import try_hops
from pipeline.search.cranes.openings import TOO_DEAR
from pipeline.search.cranes.revision import Revision, add
from pipeline.search.cranes.router import (
    MOST_KEPT,
    NONE,
    Placement,
    Router,
    is_on_top,
    landing_on,
    placement_on,
)
from pipeline.search.rerouting.edit import gap_of, unroute
from pipeline.search.rerouting.lookahead import takes
from pipeline.search.rerouting.ruin import choose
from pipeline.search.rerouting.timeline import END_KEY, NO_MOVE, first_level, set_present
from pipeline.search.shared.chance import below, fraction
from pipeline.search.shared.kernel import Array, Record, inline, signed
from pipeline.search.shared.problem import TRUCK


@inline
def reroute(router: Router, revision: Revision) -> bool:
    """Whether all found a route. Even if not, all are back in the snapshot."""
    line, edit = revision.line, revision.edit
    count = choose(line, router.tuning.annealing, revision.dice, edit)
    for choice in edit.chosen[:count]:
        unroute(line, edit, choice)
    is_routed = True
    for index in range(count):
        choice = edit.chosen[index]
        is_routed = is_routed and _find_route(router, revision, choice, index == 0)
        set_present(line, choice.container, True)
        source = signed(line.yard.containers[choice.container].origin)
        for leg in router.legs[: router.search.legs]:
            new, source = (signed(choice.container), source, leg.target), leg.target
            is_routed = is_routed and add(revision, new, leg.gap, leg.crane)
    return is_routed


@inline
def _find_route(router: Router, revision: Revision, choice: Record, is_first: bool) -> bool:
    """Fill in the legs, if a route is found."""
    line, dice, search, tuning = revision.line, revision.dice, router.search, router.tuning
    search.container, search.stamp = choice.container, search.stamp + 1
    open_exits(router, revision, gap_of(line, choice.old_last))
    is_fixed = tuning.keeps_places and not search.exits
    kept = choice.old_hops if is_fixed else max(0, choice.old_hops - 1)
    if not is_fixed and fraction(dice) < tuning.annealing.relays:
        kept = below(dice, choice.old_hops + 1)
    placement, old = _keep_hops(router, revision, min(kept, MOST_KEPT))
    if is_fixed:
        return old == NO_MOVE and placement.deadline == END_KEY
    # Left to themselves, most containers go straight back to where they were.
    is_banned = is_first and old != NO_MOVE and fraction(dice) < tuning.annealing.ban
    search.banned = line.moves[old].target if is_banned else NONE
    router.legs[search.legs].target = NONE
    exit_floor(router, revision, placement.stack // line.yard.rows)
    search.price, search.exit = cheapest_exit(router, line, placement)
    if search.price > 2 * tuning.move_floor:
        try_hops(router, revision, placement, old)
    if search.price >= TOO_DEAR:
        return False
    search.legs += router.legs[search.legs].target != NONE
    if search.exits:
        gap, crane = divmod(search.exit, len(router.hops))
        _add_leg(search, router.legs, signed(TRUCK), router.exits[gap, crane].gap, crane)
    return True


@inline
def _keep_hops(router: Router, revision: Revision, most: int) -> tuple[Placement, int]:
    """Follow the old route while it is legal. Gives where that leads, and its next old move."""
    line, search = revision.line, router.search
    unit, level = line.yard.containers[search.container], first_level(line, search.container)
    placement = placement_on(line, search, signed(unit.origin), level, signed(0))
    search.legs, old = 0, signed(line.routes[search.container].first)
    while search.legs < most:
        gap, target = gap_of(line, old), signed(line.moves[old].target)
        key = line.moves[gap].key
        landing = landing_on(line, search, target, key)
        if not (is_on_top(line, placement, key) and takes(line, unit, target, landing.spell)):
            break
        _add_leg(search, router.legs, target, gap, signed(revision.book.duties[old].crane))
        placement, old = landing, signed(line.moves[old].onward)
    return placement, old


@inline
def _add_leg(search: Record, legs: Array, target: int, gap: int, crane: int) -> None:
    leg = legs[search.legs]
    leg.target, leg.gap, leg.crane = target, gap, crane
    search.legs += 1
