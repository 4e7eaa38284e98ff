"""A block part of the way through its day, and what each event does to it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from pipeline.files.faults import shown
from pipeline.files.names import loose_name
from pipeline.shift.orders import due_priority, with_booking, with_priorities
from pipeline.yard.block import Block, Container, Stack
from pipeline.yard.errors import InputError
from pipeline.yard.events import Event
from pipeline.yard.plan import Step
from pipeline.yard.replay import block_after
from pipeline.yard.rules import neighbours, objection
from pipeline.yard.settings import Settings

_PHRASES = {
    "next": "the truck for {name} is here",
    "no-show": "the truck for {name} is not coming",
    "moved": "{name} was set in {place}",
    "collected": "{name} was collected",
    "delivered": "{name} was delivered to {place}",
    "close": "{place} is closed",
    "open": "{place} is open",
    "end-night": "the night is over",
}


@dataclass(frozen=True)
class Situation:
    """Immutable, so that an event that is refused half-way leaves nothing behind."""

    block: Block
    # The names of the containers that have left, and of those that the crane has relocated.
    left: frozenset[str] = frozenset()
    relocated: frozenset[str] = frozenset()
    last_moved: str | None = None
    # The trucks that are here, in their order.
    queue: tuple[str, ...] = ()
    night_is_over: bool = False
    phrases: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def after_steps(self, steps: Sequence[Step], settings: Settings) -> Self:
        gone = {step.container for step in steps if not step.target}
        return replace(
            self,
            block=_unbooked(block_after(self.block, steps, settings), gone),
            left=self.left | gone,
            relocated=self.relocated | {step.container for step in steps if step.target},
            last_moved=steps[-1].container if steps else self.last_moved,
        )

    def after_event(self, event: Event) -> Self:
        """Raises InputError if the event cannot have happened."""
        if not isinstance(event, Event):
            raise InputError(f"{event!r} is not an Event")
        try:
            name = event.unit.name
            if name and event.kind != "delivered":
                name = self.find(name)[1].name
            changed = self._apply(event, name)
        except InputError as error:
            raise InputError(f"{event.source}: {error}" if event.source else str(error)) from None
        phrase = _PHRASES[event.kind].format(name=name, place=self._place(event))
        return replace(changed, phrases=(*self.phrases, phrase))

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

    def check_newcomer(self, name: str) -> None:
        for stack, pile in self.block.stacks.items():
            if any(loose_name(unit.name) == loose_name(name) for unit in pile):
                where = self.block.spelling.stack(*stack)
                raise InputError(f"{name} cannot be delivered: it already stands in {where}")

    def with_delivery(self, unit: Container, stack: Stack, tier: int | None = None) -> Self:
        """A container added where it is told, with no check."""
        block = self.block
        # A snapshot with no such unit gave no cause for the rule, which is not to say it is off.
        if (unit.oog or unit.empty) and not any(other.oog or other.empty for other in block):
            block = replace(block, rules=replace(block.rules, above=True))
        block = _inserted(block, replace(unit, priority=None), stack, tier)
        if unit.priority is not None:
            block = with_booking(block, unit.name, unit.priority)
        return replace(self, block=block, left=self.left - {unit.name})

    def _apply(self, event: Event, name: str) -> Self:
        match event.kind:
            case "next":
                if name in self.queue:
                    raise InputError(f"the truck for {name} is named twice")
                return replace(self, queue=(*self.queue, name))
            case "no-show":
                return self._no_show(name)
            case "moved":
                return self._moved(event, name)
            case "collected":
                block = _unbooked(self._lifted(name, "collected", from_below=False), {name})
                return replace(self._unqueued(name), block=block, left=self.left | {name})
            case "delivered":
                return self._delivered(event)
            case "close" | "open":
                stacks, rules = self._stacks(event), self.block.rules
                closed = rules.closed | stacks if event.kind == "close" else rules.closed - stacks
                return replace(self, block=replace(self.block, rules=replace(rules, closed=closed)))
            case "end-night":
                return replace(self, night_is_over=True)

    def _unqueued(self, name: str) -> Self:
        return replace(self, queue=tuple(other for other in self.queue if other != name))

    def _no_show(self, name: str) -> Self:
        if due_priority(self.block, self.find(name)[1]) is None and name not in self.queue:
            raise InputError(f"no truck is due for {name}, which stays in any case")
        return replace(self._unqueued(name), block=with_priorities(self.block, {name: None}))

    def _moved(self, event: Event, name: str) -> Self:
        unit = self.find(name)[1]
        # One that the plan relocated may never have reached the stack where others now cover it.
        block = self._lifted(name, "moved", from_below=name in self.relocated)
        stack, warnings = self._landing(block, unit, event)
        block = _inserted(block, unit, stack, event.tier)
        if name == self.last_moved:
            block = replace(block, crane_start=stack)
        return replace(self, block=block, warnings=self.warnings + warnings)

    def _delivered(self, event: Event) -> Self:
        unit = event.unit
        self.check_newcomer(unit.name)
        if event.due_with is not None:
            partner = self.find(event.due_with)[1]
            if (priority := due_priority(self.block, partner)) is None:
                raise InputError(f"{unit.name} cannot be due with {partner.name}, which stays")
            unit = replace(unit, priority=priority)
        if unit.length is None and self.block.rules.bay_lengths is not None:
            unit = replace(unit, length=self._only_length(event))
        stack, warnings = self._landing(self.block, unit, event)
        changed = self.with_delivery(unit, stack, event.tier)
        return replace(changed, warnings=self.warnings + warnings)

    def _only_length(self, event: Event) -> int | None:
        (stack,) = self._stacks(event)
        lengths = {unit.length for unit in self.block.stacks.get(stack, ())}
        lengths = lengths or set((self.block.rules.bay_lengths or {}).get(stack.bay, ()))
        if len(lengths) != 1:
            raise InputError(f"give the length of {event.unit.name}, which its place does not show")
        return lengths.pop()

    def _lifted(self, name: str, verb: str, from_below: bool) -> Block:
        stack, unit = self.find(name)
        pile = self.block.stacks[stack]
        if pile[-1] is not unit and not from_below:
            raise InputError(
                f"{name} cannot have been {verb}: {pile[-1].name} stands above it in "
                f"{self.block.spelling.stack(*stack)}. Say first where that one was moved"
            )
        return _with_pile(self.block, stack, [other for other in pile if other is not unit])

    def _landing(
        self, block: Block, unit: Container, event: Event
    ) -> tuple[Stack, tuple[str, ...]]:
        """What cannot stand there is refused. What merely should not is a fact, with a warning."""
        (stack,) = self._stacks(event)
        pile, place = block.stacks.get(stack, ()), self._place(event)
        refusal = f"{unit.name} cannot have been set in {place}"
        if len(pile) >= block.max_tiers:
            raise InputError(f"{refusal}: the stack is full at {block.max_tiers} tiers")
        if event.tier is not None and event.tier > len(pile) + 1:
            raise InputError(f"{refusal} at tier {event.tier}: the stack is only {len(pile)} high")
        taken = [beside for beside in neighbours(stack, block.rules) if beside in block.stacks]
        if block.rules.ground and taken:
            where = block.spelling.stack(*taken[0])
            raise InputError(f"{refusal}: the stack in {where} stands on that ground")
        below = pile if event.tier is None else pile[: event.tier - 1]
        if found := objection(block, {stack: below}, unit, stack):
            return stack, (f"{unit.name} in {place} breaks the {found.rule} rule: {found.reason}",)
        return stack, ()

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
        spelling = self.block.spelling
        if event.bay is None:
            return ""
        if event.row is None:
            return f"bay {spelling.bay.label(event.bay)}"
        return spelling.stack(event.bay, event.row)


def _unbooked(block: Block, gone: set[str]) -> Block:
    early = gone.intersection(block.bookings.later)
    return with_priorities(block, dict.fromkeys(early)) if early else block


def _inserted(block: Block, unit: Container, stack: Stack, tier: int | None) -> Block:
    pile = list(block.stacks.get(stack, ()))
    pile.insert(len(pile) if tier is None else tier - 1, unit)
    return _with_pile(block, stack, pile)


def _with_pile(block: Block, stack: Stack, pile: list[Container]) -> Block:
    piles = {**block.stacks, stack: tuple(pile)}
    return replace(block, stacks={stack: piles[stack] for stack in sorted(piles) if piles[stack]})
