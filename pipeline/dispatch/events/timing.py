"""Which time a terminal believes, and when its cranes are next offered work."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from pipeline.dispatch.messages import TerminalEvent
from pipeline.dispatch.state.block_work import BlockWork
from pipeline.dispatch.state.dispatch_state import DispatchState
from pipeline.pricing.curves import QUARTER
from pipeline.yard.durations import DAY, HOUR
from pipeline.yard.errors import InputError, YardplanError

# A step of the clock beyond this may be a mistyped time, and so many events in a row undo it.
LEAP, _DOUBTS = HOUR, 2
# Where a vehicle is expected or waits for a crane, the choices are weighed again so often.
_AGAIN = 60
# After so long with no news, spare work ends until a booking is as near.
_SLEEP = DAY


@contextmanager
def unless_refused(state: DispatchState) -> Iterator[None]:
    """The clock is set before an event is checked, and so must be put back after a refusal."""
    before = state.clock, state.now, state.has_begun, state.doubts
    try:
        yield
    except YardplanError:
        state.clock, state.now, state.has_begun, state.doubts = before
        raise


def set_clock(state: DispatchState, event: TerminalEvent) -> tuple[str, ...]:
    """An older event is taken as of the last. Gives warnings."""
    was_unknown = state.clock.zone is None
    state.clock = state.clock.knowing(event.time, event.start, event.end)
    stamp, now = state.clock.seconds(event.time), state.now
    if not state.has_begun:
        state.now, state.has_begun, state.doubts = stamp, True, 0
        guess = f"the config has no `timezone`, so that of {event.time} is taken for it"
        return (guess,) if was_unknown and state.clock.has_offsets else ()
    if stamp > now + DAY and event.kind != "tick":
        raise InputError(
            f"the time {event.time} is over a day after the last event, at "
            f"{state.clock.moment(now)}. If it is right, send a `tick` first"
        )
    if stamp >= now - LEAP:
        state.now, state.doubts = max(now, stamp), 0 if stamp > now + LEAP else None
    elif state.doubts is not None:
        state.doubts += 1
        if state.doubts >= _DOUBTS:
            state.now, state.doubts = stamp, None
            return (f"the clock is set back: {state.clock.moment(now)} is taken to be mistyped",)
    return ()


def blocks_due(
    state: DispatchState, news: Iterable[BlockWork | None], is_news: bool
) -> list[BlockWork]:
    """Bring the terminal to its clock. Gives the blocks whose free cranes are now offered work."""
    before, now = state.caught_up or 0.0, state.now
    changes = (time for crane in state.cranes.values() for time in crane.duty_changes())
    is_shift = any(before < time <= now for time in changes)
    all_are_due = state.catch_up() or is_shift
    due = {block.name: block for block in news if block}
    for block in state.blocks.values():
        if all_are_due or (block.visits and (not is_news or block.looked + _AGAIN <= now)):
            due.setdefault(block.name, block)
    for block in due.values():
        block.looked = now
    if is_news:
        state.last_news = now
    return list(due.values())


def wake(state: DispatchState) -> float | None:
    """The next moment at which a free crane might have something else to do."""
    now, cranes = state.now, [crane for crane in state.cranes.values() if not crane.is_out]
    waited_in = [block for block in state.blocks.values() if block.visits]
    free = [crane for crane in cranes if not crane.step and crane.works(now)]
    moment, start = math.inf, _next_interest(state, bool(waited_in))
    if free and (waited_in or any(b.yard.settings.housekeeping for b in state.blocks.values())):
        moment = start - start % QUARTER + QUARTER if start < math.inf else start
    for block in waited_in if free else ():
        if any(now - visit.gate < HOUR or state.last_news > now - HOUR for visit in block.waiting):
            moment = min(moment, block.looked + _AGAIN)
    for crane in cranes:
        moment = min([moment, *(max(time, start) for time in crane.duty_changes() if time > now)])
    return moment if moment < math.inf else None


def _next_interest(state: DispatchState, is_waited_for: bool) -> float:
    """From when on there may be anything to prepare, so that idle time costs no ticks."""
    if is_waited_for or state.now < state.last_news + _SLEEP:
        return state.now
    windows = (w for block in state.blocks.values() for w in block.appointments.windows.values())
    opens = min((start for start, _ in windows if start > state.now), default=math.inf)
    return max(state.now, opens - _SLEEP)
