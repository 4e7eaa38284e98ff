"""The state that a dispatcher starts from: the snapshot, its bookings, and the cranes' places."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from pipeline.dispatch.diary import Diary
from pipeline.dispatch.floor import Floor
from pipeline.dispatch.shift import after_the_night
from pipeline.dispatch.timebase import Timebase
from pipeline.replanning.orders import due_priorities, is_by_clock, with_priorities
from pipeline.search.shared.results import Solution
from pipeline.yard.block import Block, Bookings, Stack
from pipeline.yard.durations import HOUR
from pipeline.yard.errors import InputError, require_number
from pipeline.yard.layout import MAX_BAY_NUMBER
from pipeline.yard.plan import Plan
from pipeline.yard.settings import Settings
from pipeline.yard.state import BlockState


def open_floor(
    block: Block,
    settings: Settings,
    crane_bays: Sequence[int] | None,
    after: Plan | Solution | None,
) -> Floor:
    if not isinstance(block, Block):
        raise InputError(f"a dispatcher needs a Block, not a {type(block).__name__}")
    if not isinstance(settings, Settings):
        raise InputError(f"a dispatcher needs Settings, not a {type(settings).__name__}")
    if not block.bays:
        raise InputError(f"block {block.name} has no bays")
    block = after_the_night(block, settings, after)
    bookings, ranks = block.bookings, due_priorities(block)
    slot = bookings.slot_seconds or HOUR
    # An appointment that is a single moment is kept no better than a slot.
    windows = {
        name: (start, end if end > start else start + slot)
        for name, (start, end) in bookings.windows.items()
    }
    diary = Diary(windows=windows, ranks={n: rank for n, rank in ranks.items() if n not in windows})
    if ranks:
        diary.by_numbers = not is_by_clock(bookings)
    if strangers := [crane for crane in block.cranes_out if crane > settings.cranes]:
        raise InputError(
            f"block {block.name} has crane {min(strangers)} out of service on its rails, but the "
            f"settings give it {settings.cranes}"
        )
    block = with_priorities(block, dict.fromkeys(ranks))
    block = replace(block, bookings=Bookings(slot_seconds=bookings.slot_seconds))
    block = block.with_cranes_at(_crane_places(block, settings, crane_bays))
    return Floor(BlockState(block, settings), diary, Timebase(bookings.midnight))


def _crane_places(block: Block, settings: Settings, given: Sequence[int] | None) -> list[Stack]:
    """As given, or where earlier work left them, or else each amid an equal share of the bays."""
    cranes, gap, bays = settings.cranes, settings.crane_gap or 0, block.bays
    left = [place for place in block.crane_starts[:cranes] if place]
    if given is None and len(left) == cranes:
        _require_gap([place.bay for place in left], gap)
        return left
    if given is None:
        given = []
        for crane in range(cranes):
            middle = bays[(2 * crane + 1) * len(bays) // (2 * cranes)]
            given.append(max(middle, given[-1] + gap) if given else middle)
    if isinstance(given, str) or not isinstance(given, Sequence) or len(given) != cranes:
        raise InputError(f"crane_bays must list one bay for each of {cranes} cranes, not {given!r}")
    for bay in given:
        require_number("a crane's bay", bay, -2 * MAX_BAY_NUMBER, 2 * MAX_BAY_NUMBER, whole=True)
    _require_gap(given, gap)
    return [Stack(bay, settings.crane.truck_row(block.rows)) for bay in given]


def _require_gap(bays: Sequence[int], gap: int) -> None:
    if any(higher - lower < gap for lower, higher in pairwise(bays)):
        raise InputError(
            f"the cranes cannot stand at the bays {list(bays)}: give crane_bays that rise by at "
            f"least the crane_gap of {gap}"
        )
