"""`Dispatcher`: the calls of a terminal's own system, each checked before anything changes."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, time
from typing import TYPE_CHECKING, Self

from pipeline.dispatch.timebase import Time, Timebase
from pipeline.files.faults import shown
from pipeline.files.names import loose_name
from pipeline.replanning.situation import Situation
from pipeline.search.shared.results import Solution
from pipeline.yard.admission import admit
from pipeline.yard.block import Block, Container
from pipeline.yard.durations import DAY, HOUR, since_midnight
from pipeline.yard.errors import InputError, NoPlanError, require_number
from pipeline.yard.events import Event, unit_and_due
from pipeline.yard.plan import Plan, Step
from pipeline.yard.room import why_full
from pipeline.yard.settings import Settings

# Whatever needs NumPy is imported where it is used, so that `import yardplan` is quick.
if TYPE_CHECKING:
    from pipeline.dispatch.floor import Floor

_LONGEST_SILENCE_DAYS = 300


class Dispatcher:
    """Gives a block's cranes their steps, as trucks are booked and come. A refused call changes
    nothing.

    `crane_bays` says where the cranes stand, over the lane. `after` is a plan whose housekeeping
    has been done. Times are seconds since a midnight, or datetimes.
    """

    _floor: "Floor"

    def __init__(
        self,
        block: Block,
        settings: Settings | None = None,
        *,
        crane_bays: Sequence[int] | None = None,
        after: Plan | Solution | None = None,
    ) -> None:
        from pipeline.dispatch.opening import open_floor

        self._floor = open_floor(block, settings or Settings(), crane_bays, after)

    @classmethod
    def restore(cls, saved: str) -> Self:
        """The dispatcher that `save` described."""
        from pipeline.dispatch.saving import floor_from_json

        dispatcher = cls.__new__(cls)
        dispatcher._floor = floor_from_json(saved)
        return dispatcher

    def save(self) -> str:
        """All that it knows, as JSON which later releases will read too."""
        from pipeline.dispatch.saving import floor_to_json

        return floor_to_json(self._floor)

    @property
    def block(self) -> Block:
        """The block as it will stand when the steps that were given have ended."""
        return self._floor.yard.block()

    @property
    def waiting(self) -> tuple[str, ...]:
        """The containers of the trucks whose last step has not been given, oldest first."""
        return tuple(truck.container for truck in self._floor.diary.trucks)

    @property
    def stuck(self) -> dict[str, str]:
        """Those of them that no crane can serve as things stand, each with the cause."""
        return self._floor.roster(self._floor.now or 0).stuck() if self.waiting else {}

    def book(self, container: str, start: Time, end: Time) -> None:
        """This container's truck is due between those times, whatever was booked before."""
        floor, name = self._floor, self._known(container)
        clock = floor.clock.knowing(start, end)
        window = clock.seconds("start", start), clock.seconds("end", end)
        if window[1] < window[0]:
            raise InputError(f"the booking of {name} ends at {end}, before its start at {start}")
        floor.clock = clock
        floor.diary.book(name, window, floor.now)
        floor.reprice(name)

    def pickup(self, container: str, at: Time) -> None:
        """A truck is here for this container, booked or not."""
        floor, name = self._floor, self._known(container)
        clock, now = self._read(at)
        if floor.diary.truck(name, brings=False):
            raise InputError(f"a truck is already waiting for {name}")
        self._advance(clock, now)
        floor.diary.arrive(name, now)
        floor.reprice(name)

    def delivery(self, container: Container, at: Time) -> tuple[str, ...]:
        """A truck is here with this container. Gives warnings. NoPlanError says it is full."""
        floor, yard, trucks = self._floor, self._floor.yard, self._floor.diary.trucks
        unit, due = unit_and_due(container)
        clock, now = self._read(at)
        self._check_newcomer(unit.name)
        clock, window = self._window(clock, unit, due, now)
        coming = [truck.brought for truck in trucks if truck.brought]
        # Those on waiting trucks give the rules cause too.
        unit, rules, warnings = admit(yard.site, yard.piles | {yard.lane(0): coming}, unit)
        going = [yard.unit(t.container) for t in trucks if t.container in yard.places]
        site, yard.site = yard.site, replace(yard.site, rules=rules)
        if full := why_full(yard, unit, coming, going):
            yard.site = site
            raise NoPlanError(full)
        self._advance(clock, now)
        floor.diary.arrive(unit.name, now, replace(unit, priority=None))
        floor.diary.expect(unit, window)
        floor.reprice(unit.name)
        if unit.priority is not None:
            floor.reconsider()
        return warnings

    def truck_left(self, container: str, at: Time) -> None:
        """The truck that waits for this container, or else with it, has gone unserved."""
        name = self._known(container)
        clock, now = self._read(at)
        if name not in self.waiting:
            raise InputError(f"no truck is waiting for {name}")
        self._advance(clock, now)
        self._give_up(name)

    def next_step(self, crane: int, at: Time) -> Step | None:
        """A step for this crane to begin now, or None. Its step before has thereby ended."""
        floor = self._floor
        require_number("the crane", crane, 1, floor.yard.settings.cranes, whole=True)
        clock, now = self._read(at)
        if floor.asked is not None and now < floor.asked:
            raise InputError(
                f"crane {crane} asks at {now:,.3f} s, but another call for a step came at "
                f"{floor.asked:,.3f} s: the clock cannot go back"
            )
        floor.clock = clock
        return None if crane in floor.yard.site.cranes_out else floor.next_step(crane, now)

    def record(self, event: Event) -> tuple[str, ...]:
        """Take in something else that has happened. Gives a warning for each rule that it broke."""
        if not isinstance(event, Event):
            raise InputError(f"{event!r:.80} is not an Event")
        if event.kind == "next":
            self.pickup(event.unit.name, self._floor.now or 0)
        elif event.kind == "no-show":
            self._give_up(self._known(event.unit.name))
        elif event.kind == "delivered":
            return self._delivered(event)
        else:
            return self._apply(event)
        return ()

    def _delivered(self, event: Event) -> tuple[str, ...]:
        """A container that was set down by other means, whether or not its truck was waiting."""
        floor, diary = self._floor, self._floor.diary
        unit, due = unit_and_due(self._as_brought(event), event.due)
        clock, window = self._window(floor.clock, unit, due, floor.now or 0)
        if event.due_with is not None:
            partner = self._known(event.due_with)
            window = diary.windows.get(partner)
            unit = replace(unit, priority=diary.ranks.get(partner))
            if window is None and unit.priority is None:
                raise InputError(f"{unit.name} cannot be due with {partner}, which has no booking")
        bare = replace(event, container=replace(unit, priority=None), due=None, due_with=None)
        warnings = self._apply(bare)
        floor.clock = clock
        diary.dismiss(unit.name, brings=True)
        diary.expect(unit, window)
        floor.reconsider()
        return warnings

    def _as_brought(self, event: Event) -> Container:
        """A bare name stands for the container on a waiting truck, with all that is known of it."""
        for truck in self._floor.diary.trucks:
            if truck.brought and loose_name(truck.container) == loose_name(event.unit.name):
                is_bare = event.unit == Container(event.unit.name)
                return truck.brought if is_bare else replace(event.unit, name=truck.container)
        return event.unit

    def _apply(self, event: Event) -> tuple[str, ...]:
        """An event that changes the yard means here what it means to `replan`."""
        floor, yard = self._floor, self._floor.yard
        if event.crane:
            floor.check_stop(event.crane, event.bay)
        before = Situation(yard.block(), yard.settings, relocated=frozenset(yard.places))
        after = before.after_event(event)
        for name in after.left:
            floor.diary.forget(name)
        floor.adopt(after.block, event.crane)
        return after.warnings

    def _give_up(self, name: str) -> None:
        floor, diary = self._floor, self._floor.diary
        if diary.truck(name, brings=True) and not diary.truck(name, brings=False):
            diary.forget(name)
        diary.dismiss(name, brings=False)
        diary.unbook(name)
        floor.reprice(name)

    def _read(self, at: Time) -> tuple[Timebase, float]:
        clock, latest = self._floor.clock.knowing(at), self._floor.now
        now = clock.seconds("at", at)
        # The clock cannot go back, so one mistyped time would stop every later call.
        if latest is not None and now > latest + _LONGEST_SILENCE_DAYS * DAY:
            raise InputError(f"`at` is {at}, over {_LONGEST_SILENCE_DAYS} days after the last call")
        return clock, now

    def _advance(self, clock: Timebase, now: float) -> None:
        self._floor.clock = clock
        self._floor.advance(now)

    def _window(
        self, clock: Timebase, unit: Container, due: date | time | None, now: float
    ) -> tuple[Timebase, tuple[float, float] | None]:
        """The booking that a newcomer brings: a slot from its time, or its whole day."""
        if unit.priority is not None and self._floor.diary.by_numbers is False:
            raise InputError(
                f"the priority {unit.priority} of {unit.name} is a bare number, but this block's "
                "trucks are booked by the clock: give a time, or call `book`"
            )
        if due is None:
            return clock, None
        slot = self._floor.yard.site.bookings.slot_seconds or HOUR
        zone = clock.midnight.tzinfo if clock.midnight else None
        if zone and not isinstance(due, datetime):
            raise InputError(f"the clock has a time zone, so give {unit.name} a datetime with one")
        if isinstance(due, time):
            start = now - now % DAY + since_midnight(due)
            start += DAY * (start + slot < now)
            return clock, (start, start + slot)
        if not isinstance(due, datetime):
            due, slot = datetime.combine(due, time()), DAY
        clock = clock.knowing(due)
        return clock, (start := clock.seconds("due", due), start + slot)

    def _names(self) -> list[str]:
        return [*self._floor.yard.places, *self.waiting]

    def _known(self, name: str) -> str:
        """A container in the block or on a waiting truck, by its name or as someone retyped it."""
        if not isinstance(name, str):
            raise InputError(f"{name!r:.80} is not a container's name")
        if name in self._floor.yard.places or name in self.waiting:
            return name
        if len(alike := {n for n in self._names() if loose_name(n) == loose_name(name)}) == 1:
            return alike.pop()
        raise InputError(f"block {self._floor.yard.site.name} holds no container {shown(name)}")

    def _check_newcomer(self, name: str) -> None:
        yard, loose = self._floor.yard, loose_name(name)
        for known in (other for other in self._names() if loose_name(other) == loose):
            stack = yard.places.get(known)
            where = f"stands in {yard.site.spelling.stack(*stack)}" if stack else "waits on a truck"
            raise InputError(f"{name} cannot be delivered: it already {where}")
