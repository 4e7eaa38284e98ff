"""`Shift`: serves each truck as it comes, with no plan for the rest of the day."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from pipeline.search.shared.results import Solution
from pipeline.shift.orders import with_only_due
from pipeline.shift.rescuing import any_plan
from pipeline.shift.sandbox import Sandbox
from pipeline.shift.situation import Situation
from pipeline.yard.admission import check_container
from pipeline.yard.block import Block, Container, Stack
from pipeline.yard.crane import milliseconds
from pipeline.yard.errors import InputError, NoPlanError
from pipeline.yard.events import Event
from pipeline.yard.plan import Plan, Step
from pipeline.yard.replay import block_after, replay
from pipeline.yard.rules import objection
from pipeline.yard.settings import Settings

# Whatever needs NumPy or Numba is imported where it is used, so that `import yardplan` is quick.
if TYPE_CHECKING:
    from pipeline.search.day.outlook import Outlook


class Delivery(Step):
    """A step from a truck, whose place is in the lane and at tier 0."""

    __slots__ = ()

    @property
    def action(self) -> str:
        return "receive"


class Shift:
    """One block's day, truck by truck. A call that raises leaves the shift as it was.

    `after` is a plan whose housekeeping has been done. With `errands`, the crane may carry other
    containers on its way to a truck.
    """

    def __init__(
        self,
        block: Block,
        settings: Settings | None = None,
        *,
        after: Plan | Solution | None = None,
        errands: bool = True,
    ) -> None:
        from pipeline.search.warmup import compile_kernels

        if not isinstance(block, Block):
            raise InputError(f"a shift needs a Block, not a {type(block).__name__}")
        self._settings, self._errands = settings or Settings(), errands
        self._now = Situation(_with_fixed_slots(block, self._settings))
        if after:
            plan = after.plan if isinstance(after, Solution) else after
            night = [step.move for step in plan.steps[: plan.housekeeping_moves]]
            steps = replay(with_only_due(block, None), night, self._settings).steps
            self._now = self._now.after_steps(steps, self._settings)
        # The slots of the trucks that have been served.
        self._came: tuple[int, ...] = ()
        self._clock_ms = self._trucks = 0
        compile_kernels(packages=["day"])

    @property
    def block(self) -> Block:
        """The block as it stands now, with the crane's place."""
        return self._now.block

    @property
    def crane_seconds(self) -> float:
        """The crane's working time since the shift began."""
        return self._clock_ms / 1000

    def serve(self, container: str, then: Iterable[str] | None = ()) -> tuple[Step, ...]:
        """The steps that end with this container's retrieval, which are taken as done.

        `then` names the containers of the trucks that wait behind this one, in their order.
        """
        from pipeline.shift.dispatch import Dispatcher

        queue = self._queue(then, container)
        block, settings = self.block, self._settings
        yard, alone = Sandbox(block, settings), with_only_due(block, queue[0])
        if Dispatcher(yard, self._outlook(block, queue), queue).serve(self._errands):
            moves = yard.moves
        else:
            moves = any_plan(alone, settings)
        plan = replay(alone, moves, settings)
        steps = tuple(map(self._on_the_clock, plan.steps))
        self._came += _slots_of(block, queue[:1])
        self._advance(self._now.after_steps(steps, settings), steps[-1])
        return steps

    def deliver(self, container: Container, then: Iterable[str] | None = ()) -> Step:
        """The step that takes in a truck's container. Send the truck to the bay of its `target`."""
        from pipeline.shift.delivery import best_stack, open_stacks

        if not isinstance(container, Container):
            raise InputError(f"a delivery needs a Container, not {container!r}")
        check_container(container)
        self._now.check_newcomer(container.name)
        block, crane, queue = self.block, self._settings.crane, self._queue(then)
        if container.length is None and block.rules.bay_lengths is not None:
            raise InputError(f"give the length of {container.name}: block {block.name} keeps to it")
        if not (stacks := open_stacks(block, container)):
            raise NoPlanError(_no_room(block, container))
        outlook = self._outlook(self._now.with_delivery(container, stacks[0]).block, queue)
        target = best_stack(Sandbox(block, self._settings), outlook, crane, container, stacks)
        lane = Stack(target.bay, crane.truck_row(block.rows))
        start = block.crane_start or lane
        time = crane.gantry_ms(start.bay, lane.bay) + milliseconds(crane.handling_seconds)
        time += crane.trolley_ms(start.row, lane.row) + crane.trolley_ms(lane.row, target.row)
        tier = len(block.stacks.get(target, ())) + 1
        step = self._on_the_clock(Delivery(container.name, lane, 0, target, tier, 0, time / 1000))
        now = self._now.with_delivery(container, target)
        self._advance(
            replace(
                now,
                block=replace(now.block, crane_start=target),
                relocated=now.relocated | {container.name},
                last_moved=container.name,
            ),
            step,
        )
        return step

    def cancel(self, container: str) -> None:
        """This container's truck will not come. It can still be served if it does."""
        self.record(Event("no-show", container))

    def record(self, event: Event) -> tuple[str, ...]:
        """Take in something else that has happened. Gives a warning for each rule that it broke."""
        now = self._now.after_event(event)
        if now.queue:
            raise InputError("a truck that is here goes to `serve`, or in its `then`")
        self._now = replace(now, phrases=(), warnings=())
        return now.warnings

    def _queue(self, then: Iterable[str] | None, *first: str) -> list[str]:
        then = () if then is None else then
        if isinstance(then, str) or not isinstance(then, Iterable):
            raise InputError(f"`then` must be a list of containers' names, not {then!r}")
        known = {unit.name for unit in self.block}
        queue: dict[str, None] = {}
        for given in (*first, *then):
            is_known = isinstance(given, str) and given in known
            name = given if is_known else self._now.find(given)[1].name
            if name in queue:
                raise InputError(f"the truck for {name} is named twice")
            queue[name] = None
        return list(queue)

    def _outlook(self, block: Block, queue: Sequence[str]) -> "Outlook":
        import numpy as np

        from pipeline.search.day.outlook import Outlook

        chance = np.random.default_rng([self._settings.seed, self._trucks])
        return Outlook(block, self._settings, queue, self._came + _slots_of(block, queue), chance)

    def _on_the_clock(self, step: Step) -> Step:
        return step._replace(
            start_seconds=(self._clock_ms + milliseconds(step.start_seconds)) / 1000,
            end_seconds=(self._clock_ms + milliseconds(step.end_seconds)) / 1000,
        )

    def _advance(self, now: Situation, last: Step) -> None:
        self._now, self._clock_ms = now, milliseconds(last.end_seconds)
        self._trucks += 1


def after_the_night(block: Block, settings: Settings, after: Plan | Solution | None) -> Block:
    """The block as a plan's housekeeping leaves it."""
    if after is None:
        return block
    plan = after.plan if isinstance(after, Solution) else after
    if not isinstance(plan, Plan):
        raise InputError(f"`after` must be a Plan or a Solution, not a {type(after).__name__}")
    planned_for = replace(settings, cranes=plan.cranes, crane_gap=plan.crane_gap)
    return block_after(block, plan.steps[: plan.night_steps], planned_for)


def _with_fixed_slots(block: Block, settings: Settings) -> Block:
    """A slot must keep its number when all its containers have left."""
    if block.bookings.slots or settings.arrivals == "in-order":
        return block
    due = {unit.priority for unit in block} | set(block.bookings.later.values())
    slots = {
        priority: slot for slot, priority in enumerate(sorted(p for p in due if p is not None))
    }
    return replace(block, bookings=replace(block.bookings, slots=slots))


def _slots_of(block: Block, names: Sequence[str]) -> tuple[int, ...]:
    slots = block.slots()
    return tuple(slots[name] for name in names if name in slots)


def _no_room(block: Block, unit: Container) -> str:
    stacks = (Stack(bay, row) for bay in block.bays for row in range(1, block.rows + 1))
    found = (objection(block, block.stacks, unit, stack) for stack in stacks)
    reasons = {why.rule: why.reason for why in found if why}
    causes = "; ".join(f"the {rule} rule ({reason})" for rule, reason in reasons.items())
    return f"block {block.name} has no place for {unit.name}: each stack is ruled out by {causes}"
