"""The state that a terminal starts from: the snapshot, its bookings, and the cranes' places."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta, timezone
from itertools import pairwise

from pipeline.dispatch.events import mishaps
from pipeline.dispatch.shift import after_housekeeping
from pipeline.dispatch.state.appointments import Appointments
from pipeline.dispatch.state.block_work import BlockWork
from pipeline.dispatch.state.clock import Clock
from pipeline.dispatch.state.cranes import YardCrane
from pipeline.dispatch.state.dispatch_state import DispatchState
from pipeline.replanning.orders import due_priorities, is_by_clock, with_priorities
from pipeline.search.shared.results import Solution
from pipeline.yard.block import Block, Bookings, Stack
from pipeline.yard.durations import HOUR
from pipeline.yard.errors import InputError, require_number
from pipeline.yard.plan import Plan
from pipeline.yard.rails import rail_ends, run_off_remedy, starting_bays
from pipeline.yard.settings import Settings
from pipeline.yard.state import BlockState
from pipeline.yard.terminal import TerminalLayout


def open_state(
    given: Iterable[tuple[Block, Settings]],
    layout: TerminalLayout | None,
    zone: str | None,
    after: Mapping[str, Plan | Solution | None],
    crane_bays: Sequence[int] | None = None,
) -> DispatchState:
    blocks = _checked(list(given), layout, after)
    all_bookings = [block.bookings for block, _ in blocks]
    offsets = (own.utc_offset for own in all_bookings if own.utc_offset is not None)
    day = min((own.midnight for own in all_bookings if own.midnight), default=None)
    state = DispatchState({}, {}, layout, Clock(day, zone or next(offsets, None)))
    # A zone's name is looked up now, and not at the first event.
    _ = state.clock.tzinfo
    for block, settings in blocks:
        block = after_housekeeping(block, settings, after.get(block.name))
        _require_strangers(state, block)
        yard = BlockState(unordered(block), settings)
        work = BlockWork(yard, appointments_of(block, state.clock))
        work.take_stock()
        state.blocks[block.name] = work
        for name in work.yard.places:
            state.enter(work, name)
        if not layout:
            for number, place in enumerate(_crane_places(block, settings, crane_bays), 1):
                name, is_out = f"{block.name}-{number}", number in block.cranes_out
                state.cranes[name] = YardCrane(name, block.name, place, is_out=is_out)
    for name, crane in layout.cranes.items() if layout else ():
        mishaps.new_crane(state, name, mishaps.Whereabouts(crane.bay, crane.block))
        state.cranes[name].hours = crane.hours or ()
    return state


def _checked(
    blocks: list[tuple[Block, Settings]], layout: TerminalLayout | None, after: Mapping[str, object]
) -> list[tuple[Block, Settings]]:
    """Those of the layout, if there is one."""
    for block, settings in blocks:
        for value, kind in (block, Block), (settings, Settings):
            if not isinstance(value, kind):
                raise InputError(
                    f"dispatching needs a {kind.__name__}, not a {type(value).__name__}"
                )
        if not block.bays:
            raise InputError(f"block {block.name} has no bays")
    names = {block.name for block, _ in blocks}
    if not blocks or len(names) < len(blocks):
        raise InputError("a terminal needs one block or more, each with a name of its own")
    if strangers := after.keys() - names:
        raise InputError(f"`after` has a plan for block {min(strangers)}, which is not there")
    if missing := set(layout.blocks if layout else ()) - names:
        raise InputError(
            f"block {min(missing)} is in the terminal's `lanes`, but not in the snapshot. If it is "
            "empty, give its bays, rows and max_tiers in the config"
        )
    return [own for own in blocks if not layout or own[0].name in layout.blocks]


def _require_strangers(state: DispatchState, block: Block) -> None:
    """An event names a container and no block."""
    for unit in block:
        if other := state.alike(unit.name).get(unit.name):
            raise InputError(f"container {unit.name} stands in both block {other} and {block.name}")


def unordered(block: Block) -> Block:
    """The block without its order and its cranes, which the terminal keeps apart."""
    bookings = Bookings(slot_seconds=block.bookings.slot_seconds)
    block = with_priorities(block, dict.fromkeys(due_priorities(block)))
    return replace(block, bookings=bookings, crane_starts=(), cranes_out=frozenset())


def appointments_of(block: Block, clock: Clock) -> Appointments:
    bookings, ranks = block.bookings, due_priorities(block)
    offset, slot = bookings.utc_offset, bookings.slot_seconds or HOUR
    zone = None if offset is None else timezone(timedelta(seconds=offset))

    def instant(seconds: float) -> float:
        if not bookings.midnight:
            return seconds
        midnight = datetime.combine(bookings.midnight, time(), zone)
        return clock.seconds(midnight + timedelta(seconds=seconds))

    # An appointment that is a single moment is kept no better than a slot.
    windows = {
        name: (instant(start), instant(end if end > start else start + slot))
        for name, (start, end) in bookings.windows.items()
    }
    unbooked = {name: rank for name, rank in ranks.items() if name not in windows}
    return Appointments(windows, unbooked, not is_by_clock(bookings) if ranks else None)


def _crane_places(block: Block, settings: Settings, given: Sequence[int] | None) -> list[Stack]:
    """As given, or where earlier work left them, or else each amid an equal share of the bays."""
    cranes, gap = settings.cranes, settings.crane_gap or 0
    if strangers := [crane for crane in block.cranes_out if crane > cranes]:
        raise InputError(
            f"block {block.name} has crane {min(strangers)} out of service on its rails, but the "
            f"settings give it {cranes}"
        )
    ends = rail_ends(block, settings)
    left = [place for place in block.crane_starts[:cranes] if place]
    if given is None and len(left) == cranes:
        _require_gap([place.bay for place in left], gap)
        return left
    if ends.high - ends.low < gap * (cranes - 1):
        raise InputError(f"block {block.name} is too short: {run_off_remedy(block, settings)}")
    given = starting_bays(block, settings) if given is None else given
    if isinstance(given, str) or not isinstance(given, Sequence) or len(given) != cranes:
        raise InputError(f"crane_bays must list one bay for each of {cranes} cranes, not {given!r}")
    for bay in given:
        require_number("a crane's bay, with this run_off_bays,", bay, *ends, whole=True)
    _require_gap(given, gap)
    return [Stack(bay, settings.crane.truck_row(block.rows)) for bay in given]


def _require_gap(bays: Sequence[int], gap: int) -> None:
    if any(higher - lower < gap for lower, higher in pairwise(bays)):
        raise InputError(
            f"the cranes cannot stand at the bays {list(bays)}: give crane_bays that rise by at "
            f"least the crane_gap of {gap}"
        )
