"""What becomes of a container that is set on a stack and left there."""

from typing import NamedTuple

from pipeline.search.rerouting.ending import burial_price, height_price, spend
from pipeline.search.rerouting.timeline import TAIL, Timeline
from pipeline.search.rerouting.windows import IMPOSSIBLE, Window, retrieval_detour
from pipeline.search.shared.crane_times import CraneTimes, hoisting
from pipeline.search.shared.kernel import Record, inline, signed


class Spot(NamedTuple):
    """A place in space and time: on `level` others in a stack, from one of its spells on."""

    stack: int
    bay: int
    row: int
    spell: int
    level: int
    # Where the ending has prices, that of the bay.
    bay_price: int


@inline
def look_ahead(
    line: Timeline, window: Window, unit: Record, spot: Spot, now: int, top: Record
) -> None:
    """Follow a stack's spells from the gap with key `now` until the container is in the way.

    Its fate is noted in `top`, the stack's record. Each move above it is made one tier higher for
    its being there, which counts in its favour.
    """
    times, spells, extent = line.times, line.spells[spot.stack], window.extent
    index, since, on_top_until, exit_cost, exit_gap = spot.spell, now, 0, IMPOSSIBLE, TAIL
    lift = least_lift = hoisting(times, spot.level)
    while True:
        spell = spells[index]
        if spell.height == spot.level:
            on_top_until, least_lift = spell.until, lift
            for choice in range(extent.count if spell.until >= extent.first_key else 0):
                gap = window.gaps[choice]
                if since < gap.key <= spell.until:
                    cost = lift + extent.handover
                    cost += retrieval_detour(times, gap, spot.bay, spot.row)
                    if cost < exit_cost:
                        exit_cost, exit_gap = cost, gap.move
        if spell.until >= extent.last_key:
            if extent.stays:
                saved = times.hoist * (signed(index) - signed(spot.spell))
                exit_cost = _staying_cost(times, window, spot) - saved
            break
        index, since, lift = index + 1, spell.until, lift - times.hoist
        height = spells[index].height
        if height < spot.level or (
            height > spell.height and shuts_out(line, unit, spell.ended_by, height)
        ):
            break
    top.deadline, top.on_top_until, top.least_stay = spell.until, on_top_until, least_lift
    top.exit_cost, top.exit_gap = exit_cost, exit_gap


@inline
def _staying_cost(times: CraneTimes, window: Window, spot: Spot) -> int:
    if not window.extent.priced:
        return 0
    stack, ending = spot.stack, window.ending
    burial = burial_price(ending, window.extent.container, stack, spot.level)
    height = height_price(times, ending, window.extent.container, stack, spot.level)
    trolley: int = window.row_floors[spot.row]
    return spot.bay_price + trolley + spend(ending, burial + height)


@inline
def shuts_out(line: Timeline, unit: Record, move: int, height: int) -> bool:
    """Whether a move that raises a stack to `height` is illegal with `unit` in it too."""
    if height >= line.yard.piles[line.moves[move].target].tiers:
        return True
    if not unit.fragile:
        return False
    return not line.yard.covers[line.yard.containers[line.moves[move].container].kind, unit.kind]


@inline
def takes(line: Timeline, unit: Record, stack: int, spell: int) -> bool:
    """Whether the rules let `unit` be set on a stack during one of its spells."""
    yard, pile, objectors = line.yard, line.yard.piles[stack], 0
    if line.spells[stack, spell].height >= pile.tiers or not yard.accepts[unit.kind, stack]:
        return False
    if not unit.fussy:
        return True
    for other in range(pile.first, signed(pile.first) + pile.height):
        if line.routes[other].present and not yard.covers[unit.kind, yard.containers[other].kind]:
            objectors += 1
    for index in range(spell):
        move = line.moves[line.spells[stack, index].ended_by]
        if not yard.covers[unit.kind, yard.containers[move.container].kind]:
            objectors += 1 if move.target == stack else -1
    return objectors == 0
