"""`Dispatcher`: a terminal of one block, whose trucks come to the block and whose cranes ask."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime, time
from typing import Self

from pipeline.dispatch.choosing.deciding import begin_step_of
from pipeline.dispatch.events import mishaps, timing, vehicles
from pipeline.dispatch.messages import NoRoomError
from pipeline.dispatch.opening import open_state
from pipeline.dispatch.saving import state_from_json, state_to_json
from pipeline.dispatch.state import steps
from pipeline.dispatch.state.appointments import Window
from pipeline.dispatch.state.block_work import BlockWork
from pipeline.dispatch.state.clock import Time
from pipeline.dispatch.state.cranes import YardCrane
from pipeline.dispatch.state.dispatch_state import DispatchState
from pipeline.dispatch.views import Reasons
from pipeline.search.shared.results import Solution
from pipeline.yard.block import Block, Container, Stack
from pipeline.yard.durations import DAY, HOUR, since_midnight
from pipeline.yard.errors import InputError, NoPlanError, YardplanError, require_number
from pipeline.yard.events import Event, unit_and_due
from pipeline.yard.plan import Plan, Step
from pipeline.yard.settings import Settings

_LONGEST_SILENCE_DAYS = 300


class Dispatcher:
    """Gives a block's cranes their steps, as trucks are booked and come. A refused call changes
    nothing.

    `crane_bays` says where the cranes stand, over the lane. `after` is a plan whose housekeeping
    has been done. Times are seconds since a midnight, or datetimes.
    """

    def __init__(
        self,
        block: Block,
        settings: Settings | None = None,
        *,
        crane_bays: Sequence[int] | None = None,
        after: Plan | Solution | None = None,
    ) -> None:
        plans = {getattr(block, "name", ""): after}
        self._state = open_state([(block, settings or Settings())], None, None, plans, crane_bays)

    @classmethod
    def restore(cls, saved: str) -> Self:
        """The dispatcher that `save` described."""
        dispatcher = cls.__new__(cls)
        state = dispatcher._state = state_from_json(saved)
        if state.layout or len(state.blocks) != 1:
            raise InputError("this is a whole terminal: use Terminal.restore")
        return dispatcher

    def save(self) -> str:
        """All that it knows, as JSON which later releases will read too."""
        return state_to_json(self._state)

    @property
    def block(self) -> Block:
        """The block as it will stand when the steps that were given have ended."""
        return self._state.seated(self._work).yard.block()

    @property
    def waiting(self) -> tuple[str, ...]:
        """The containers of the trucks whose last step has not been given, oldest first."""
        return tuple(v.container for v in sorted(self._work.waiting, key=lambda v: v.gate))

    @property
    def stuck(self) -> dict[str, str]:
        """Those of them that no crane can serve as things stand, each with the cause."""
        why = Reasons(self._state, self._work).why_stuck
        return {v.container: cause for v in self._work.waiting if (cause := why(v))}

    def book(self, container: str, start: Time, end: Time) -> None:
        """This container's truck is due between those times, whatever was booked before."""
        with self._call() as state:
            clock = state.clock = state.clock.knowing(start, end)
            vehicles.book(state, container, (clock.seconds(start), clock.seconds(end)))

    def pickup(self, container: str, at: Time) -> None:
        """A truck is here for this container, booked or not."""
        with self._call(at) as state:
            _, visit = vehicles.fetch(state, container, "pickup", at_block=True)
            visit.gate = visit.arrived = state.clock.seconds(at)

    def delivery(self, container: Container, at: Time) -> tuple[str, ...]:
        """A truck is here with this container. Gives warnings. NoPlanError says it is full."""
        unit, due = unit_and_due(container)
        with self._call(at) as state:
            self._settle(unit.name)
            try:
                _, visit, warnings = vehicles.bring(
                    state, unit, self._window(due), "delivery", True
                )
            except NoRoomError as error:
                raise NoPlanError(str(error)) from None
            visit.gate = visit.arrived = state.clock.seconds(at)
        return warnings

    def truck_left(self, container: str, at: Time) -> None:
        """The truck that waits for this container, or else with it, has gone unserved."""
        with self._call(at) as state:
            vehicles.leave(state, container)

    def next_step(self, crane: int, at: Time) -> Step | None:
        """A step for this crane to begin now, or None. Its step before has thereby ended, unless
        that was given at this very moment: then it is given again.
        """
        own, asked = self._crane(crane), self._state.asked
        if own.step and (last := own.step.step).duration_ms:
            clock = self._state.clock.knowing(at)
            if clock.seconds(at) == last.start_seconds:
                return last
        with self._call(at) as state:
            # The cranes' clock rules. A time that went far ahead of it was mistyped.
            now = state.now = state.clock.seconds(at)
            if asked is not None and asked - timing.LEAP <= now < asked:
                raise InputError(
                    f"crane {crane} asks at {now:,.3f} s, but another call for a step came at "
                    f"{asked:,.3f} s: the clock cannot go back"
                )
            if own.step:
                steps.finish(state, own)
        state.asked = now
        return begun.step if (begun := begin_step_of(state, own)) else None

    def step_failed(self, crane: int, at: Time, *, bay: int | None = None) -> None:
        """This crane's last step has moved nothing. Give its `bay`, if the step crosses bays."""
        own = self._crane(crane)
        if not own.step:
            raise InputError(f"crane {crane} has no step under way")
        if bay is not None:
            require_number("the bay", bay, -(10**6), 10**6, whole=True)
        with self._call(at) as state:
            mishaps.fail(state, own, mishaps.Whereabouts(bay))

    def record(self, event: Event) -> tuple[str, ...]:
        """Take in something else that has happened. Gives a warning for each rule that it broke."""
        if not isinstance(event, Event):
            raise InputError(f"{event!r:.80} is not an Event")
        with self._call() as state:
            name, block = event.unit.name, self._work
            match event.kind:
                case "next":
                    vehicles.fetch(state, name, "pickup", at_block=True)
                case "no-show":
                    self._no_show(name)
                case "crane-out" | "crane-in":
                    self._service(event)
                case "close" | "open":
                    return mishaps.change_stacks(state, block, event)
                case "moved" | "collected" | "delivered":
                    return self._restacked(event)
        return ()

    def _no_show(self, name: str) -> None:
        """It drops a truck that has come for a container, else its booking, else its delivery."""
        state, appointments = self._state, self._work.appointments
        name = state.find(name)[1] if state.alike(name) else name
        is_booked = name in appointments.windows or name in appointments.ranks
        kinds = {bool(visit.brought) for visit in self._work.waiting if visit.container == name}
        if False in kinds or (kinds and not is_booked):
            vehicles.leave(state, name)
        else:
            vehicles.drop_booking(state, name)

    def _service(self, event: Event) -> None:
        """The last step of a crane that goes out counts as done, unless it was said to fail."""
        state, crane = self._state, self._crane(event.crane or 0)
        where = mishaps.Whereabouts(event.bay)
        if event.kind == "crane-in":
            mishaps.crane_in(state, crane, where)
            return
        mishaps.require_place(crane, where)
        place = mishaps.standing(state, crane, where, works=False)[1]
        if crane.step:
            steps.finish(state, crane)
        crane.place, crane.is_out = place, True

    def _restacked(self, event: Event) -> tuple[str, ...]:
        state, name, target = self._state, event.unit.name, Stack(event.bay or 0, event.row or 0)
        source = self._work.yard.places.get(state.find(name)[1]) if state.alike(name) else None
        self._settle(name, source, target)
        if event.kind == "collected":
            return mishaps.collected(state, name)
        if event.kind == "moved":
            return mishaps.moved(state, event)
        unit, due = unit_and_due(event.unit, event.due)
        window, appointments = self._window(due), self._work.appointments
        if event.due_with is not None:
            _, partner = state.find(event.due_with)
            window = appointments.windows.get(partner)
            unit = replace(unit, priority=appointments.ranks.get(partner))
            if window is None and unit.priority is None:
                raise InputError(f"{name} cannot be due with {partner}, which has no booking")
        return mishaps.delivered(
            state, replace(event, container=unit, due=None, due_with=None), window
        )

    def _settle(self, name: str, *stacks: Stack | None) -> None:
        """A caller speaks of the block as it will stand, so steps that bear on that are done."""
        if cranes := mishaps.at_work_on(self._state, self._work, name, *stacks):
            self._unsettled = self.save()
        for crane in cranes:
            steps.settle(self._state, crane)

    @contextmanager
    def _call(self, at: Time | None = None) -> Iterator[DispatchState]:
        state, self._unsettled = self._state, ""
        before = state.clock, state.now, state.has_begun
        try:
            if at is not None:
                self._set_clock(at)
            yield state
        except YardplanError:
            state = self._state = state_from_json(self._unsettled) if self._unsettled else state
            state.clock, state.now, state.has_begun = before
            raise
        if state.has_begun:
            state.catch_up()

    def _set_clock(self, at: Time) -> None:
        state = self._state
        state.clock = state.clock.knowing(at)
        now = state.clock.seconds(at)
        if state.has_begun and now > state.now + _LONGEST_SILENCE_DAYS * DAY:
            raise InputError(f"`at` is {at}, over {_LONGEST_SILENCE_DAYS} days after the last call")
        state.now, state.has_begun = max(now, state.now) if state.has_begun else now, True

    def _window(self, due: date | time | None) -> Window | None:
        """The booking that a newcomer brings: a slot from its time, or its whole day."""
        state, slot = self._state, self._work.yard.site.bookings.slot_seconds or HOUR
        if due is None:
            return None
        if isinstance(due, time):
            if state.clock.has_offsets:
                raise InputError("the clock has a time zone, so give a datetime with one")
            start = state.now - state.now % DAY + since_midnight(due)
            start += DAY * (start + slot < state.now)
            return start, start + slot
        if not isinstance(due, datetime):
            due, slot = datetime.combine(due, time()), DAY
        state.clock = state.clock.knowing(due)
        return (start := state.clock.seconds(due)), start + slot

    @property
    def _work(self) -> BlockWork:
        return self._state.block(None)

    def _crane(self, number: int) -> YardCrane:
        cranes = list(self._state.cranes.values())
        require_number("the crane", number, 1, len(cranes), whole=True)
        return cranes[number - 1]
