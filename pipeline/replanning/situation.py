"""A block part of the way through its day, and what each step and event does to it."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Self

from pipeline.files.faults import shown
from pipeline.files.names import loose_name
from pipeline.replanning.booking import book_at, book_by_number, book_with, leaving
from pipeline.replanning.orders import due_priorities, due_priority, unbooked
from pipeline.replanning.outages import with_service
from pipeline.yard.admission import admit, judge_landing
from pipeline.yard.block import Block, Container, Stack
from pipeline.yard.errors import InputError
from pipeline.yard.events import Event, When, unit_and_due
from pipeline.yard.plan import RETRIEVE, Job, Step
from pipeline.yard.rails import Span
from pipeline.yard.settings import Settings
from pipeline.yard.state import BlockState


@dataclass(frozen=True)
class Situation:
    """Each change is made in a new `BlockState`, so that a refused one leaves nothing behind."""

    block: Block
    settings: Settings = field(default_factory=Settings)
    # The names of the containers that have left, and of those that a crane has set down.
    left: frozenset[str] = frozenset()
    relocated: frozenset[str] = frozenset()
    # The priorities of the trucks that have been served, and the names of those that are here.
    came: tuple[int, ...] = ()
    queue: tuple[str, ...] = ()
    housekeeping_is_over: bool = False
    # The jobs that were last taken, timed from 0.
    steps: tuple[Step, ...] = ()
    phrases: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def after_jobs(self, jobs: Iterable[Job]) -> Self:
        """Trucks may come in any order. Raises IllegalPlanError for a job that breaks a rule."""
        yard, due = self._yard(), due_priorities(self.block)
        steps = tuple(map(yard.take, jobs))
        gone = [step.container for step in steps if step.action == RETRIEVE]
        return replace(
            self,
            block=unbooked(yard.block(), set(gone)),
            left=self.left.union(gone).difference(yard.places),
            relocated=self.relocated | {step.container for step in steps if step.target_tier},
            came=(*self.came, *(due[name] for name in gone if name in due)),
            steps=steps,
        )

    def after_event(self, event: Event) -> Self:
        """Raises InputError if the event cannot have happened."""
        if not isinstance(event, Event):
            raise InputError(f"{event!r} is not an Event")
        try:
            name = event.unit.name
            if name and event.kind != "delivered":
                name = self.find(name)[1].name
            changed, phrase = self._apply(event, name)
        except InputError as error:
            raise InputError(f"{event.source}: {error}" if event.source else str(error)) from None
        return replace(changed, phrases=(*self.phrases, phrase))

    def came_slots(self) -> tuple[int, ...]:
        """The slots of the trucks that have been served, if the block's slots are fixed."""
        slots = self.block.bookings.slots
        return tuple(slots[priority] for priority in self.came if priority in slots)

    def find(self, name: str) -> tuple[Stack, Container]:
        """A container by its name, or by that name as someone has retyped it."""
        if not isinstance(name, str):
            raise InputError(f"{name!r} is not a container's name")
        placed = [(stack, unit) for stack, pile in self.block.stacks.items() for unit in pile]
        found = [(stack, unit) for stack, unit in placed if unit.name == name]
        if not found and name not in self.left:
            found = [(s, unit) for s, unit in placed if loose_name(unit.name) == loose_name(name)]
        if len(found) == 1:
            return found[0]
        if loose_name(name) in map(loose_name, self.left):
            raise InputError(f"container {shown(name)} has already left block {self.block.name}")
        raise InputError(f"block {self.block.name} holds no container {shown(name)}")

    def admitted(
        self,
        container: Container,
        due: When | None = None,
        due_with: str | None = None,
        stack: Stack | None = None,
    ) -> tuple[Self, Container]:
        """Rules and bookings that are ready for a newcomer, and that container as it will stand."""
        unit, when = unit_and_due(container, due)
        self._require_new(unit.name)
        unit, rules, warnings = admit(self.block, self.block.stacks, unit, stack)
        block = replace(self.block, rules=rules)
        if due_with is not None:
            booked = book_with(block, unit, self.find(due_with)[1])
        else:
            booked = book_by_number(block, unit) if when is None else book_at(block, unit, when)
        block, unit, raised = booked
        if unit.name in block.bookings.later:
            warnings += (f"{unit.name} {leaving(block, unit)}",)
        came = self.came if raised is None else tuple(p + (p >= raised) for p in self.came)
        return replace(self, block=block, came=came, warnings=self.warnings + warnings), unit

    def _require_new(self, name: str) -> None:
        for stack, pile in self.block.stacks.items():
            if any(loose_name(unit.name) == loose_name(name) for unit in pile):
                where = self.block.spelling.stack(*stack)
                raise InputError(f"{name} cannot be delivered: it already stands in {where}")

    def _yard(self) -> BlockState:
        return BlockState(self.block, self.settings)

    def _apply(self, event: Event, name: str) -> tuple[Self, str]:
        """With the event in words."""
        match event.kind:
            case "next":
                if name in self.queue:
                    raise InputError(f"the truck for {name} is named twice")
                return replace(self, queue=(*self.queue, name)), f"the truck for {name} is here"
            case "no-show":
                if due_priority(self.block, self.find(name)[1]) is None and name not in self.queue:
                    raise InputError(f"no truck is due for {name}, which stays in any case")
                return self._without_truck(name), f"the truck for {name} is not coming"
            case "moved":
                return self._moved(event, name), f"{name} was set in {self._place(event)}"
            case "collected":
                yard, _ = self._lifted(name, "collected", from_below=False)
                now = replace(self, block=yard.block(), left=self.left | {name})
                return now._without_truck(name), f"{name} was collected"
            case "delivered":
                (stack,) = self._stacks(event)
                now, unit = self.admitted(event.unit, event.due, event.due_with, stack)
                now = now._landed(now._yard(), unit, stack, event.tier)
                leaves = leaving(now.block, unit)
                return now, f"{name} was delivered to {self._place(event)}, and {leaves}"
            case "close":
                closed = self.block.rules.closed | self._stacks(event)
                return self._with_rules(closed=closed), f"{self._place(event)} is closed"
            case "open":
                closed = self.block.rules.closed - self._stacks(event)
                return self._with_rules(closed=closed), f"{self._place(event)} is open"
            case "end-night":
                return replace(self, housekeeping_is_over=True), "the housekeeping is over"
            case "crane-out" | "crane-in":
                crane, works = event.crane or 0, event.kind == "crane-in"
                block = with_service(self.block, self.settings, crane, event.bay, works=works)
                state = "works again" if works else "is out of service"
                stands = f", at bay {place.bay}" if (place := block.start_of(crane)) else ""
                return replace(self, block=block), f"crane {crane} {state}{stands}"

    def _with_rules(self, **changes: Any) -> Self:
        return replace(self, block=replace(self.block, rules=replace(self.block.rules, **changes)))

    def _without_truck(self, name: str) -> Self:
        queue = tuple(other for other in self.queue if other != name)
        return replace(self, block=unbooked(self.block, [name]), queue=queue)

    def _moved(self, event: Event, name: str) -> Self:
        # One that the plan relocated may never have reached the stack where others now cover it.
        yard, unit = self._lifted(name, "moved", from_below=name in self.relocated)
        (stack,) = self._stacks(event)
        for crane, last in {step.crane: step.container for step in self.steps}.items():
            # Too near another crane, it must have given way since.
            is_clear = not any(yard.rails.in_the_way(crane, Span(stack.bay, stack.bay), 0))
            if last == name and is_clear and crane not in self.block.cranes_out:
                yard.rails.put(crane, stack)
        now = self._landed(yard, unit, stack, event.tier)
        homes = now.block.rules.home_bays
        return now._with_rules(home_bays={**homes, name: stack.bay}) if name in homes else now

    def _lifted(self, name: str, verb: str, from_below: bool) -> tuple[BlockState, Container]:
        yard = self._yard()
        stack = yard.places[name]
        if (top := yard.piles[stack][-1].name) != name and not from_below:
            raise InputError(
                f"{name} cannot have been {verb}: {top} stands above it in "
                f"{self.block.spelling.stack(*stack)}. Say first where that one was moved"
            )
        return yard, yard.lift_out(name)

    def _landed(self, yard: BlockState, unit: Container, stack: Stack, tier: int | None) -> Self:
        warnings = self.warnings + judge_landing(yard.site, yard.piles, unit, stack, tier)
        yard.set_down(unit, stack, tier)
        return replace(self, block=yard.block(), left=self.left - {unit.name}, warnings=warnings)

    def _stacks(self, event: Event) -> frozenset[Stack]:
        block = self.block
        if event.bay is None or event.bay not in block.bays:
            bays = ", ".join(map(block.spelling.bay.label, block.bays[:60]))
            raise InputError(f"block {block.name} has no bay {event.bay}: it has {bays}")
        if event.row is not None and event.row > block.rows:
            raise InputError(
                f"block {block.name} has no {self._place(event)}: it has {block.rows} rows"
            )
        rows = range(1, block.rows + 1) if event.row is None else [event.row]
        return frozenset(Stack(event.bay, row) for row in rows)

    def _place(self, event: Event) -> str:
        spelling, bay = self.block.spelling, event.bay or 0
        return spelling.stack(bay, event.row) if event.row else f"bay {spelling.bay.label(bay)}"
