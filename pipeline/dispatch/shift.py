"""`Shift`: serves each truck as it comes, with no plan for the rest of the day."""

from collections.abc import Iterable
from dataclasses import replace

from pipeline.dispatch.shift_prices import Outlook
from pipeline.dispatch.shift_trip import Trip, way_to_next_truck
from pipeline.pricing.trips import Trips
from pipeline.replanning.booking import leaving
from pipeline.replanning.orders import due_priority, with_fixed_slots, with_only_due
from pipeline.replanning.rescuing import any_plan
from pipeline.replanning.situation import Situation
from pipeline.search.shared.results import Solution
from pipeline.yard.block import Block, Container
from pipeline.yard.crane import milliseconds
from pipeline.yard.errors import InputError, NoPlanError
from pipeline.yard.events import Event, When
from pipeline.yard.plan import Job, Plan, Step
from pipeline.yard.replay import block_after
from pipeline.yard.room import why_no_place
from pipeline.yard.settings import Settings


class Delivery(Step):
    """A step from a truck, with what the planner should know of its container."""

    # When it leaves, in words that follow its name.
    leaves: str = "stays"
    warnings: tuple[str, ...] = ()


class Shift:
    """One block's day for one crane, truck by truck. A call that raises changes nothing.

    `after` is a plan whose housekeeping has been done. With `errands`, here and in the settings,
    the crane may carry other containers on its way to a truck.
    """

    def __init__(
        self,
        block: Block,
        settings: Settings | None = None,
        *,
        after: Plan | Solution | None = None,
        errands: bool = True,
    ) -> None:
        if not isinstance(block, Block):
            raise InputError(f"a shift needs a Block, not a {type(block).__name__}")
        settings = settings or Settings()
        self._errands = errands and settings.errands
        if settings.cranes > 1:
            raise InputError(f"a Shift has one crane, not {settings.cranes}: use a Dispatcher")
        block = after_housekeeping(block, settings, after)
        if settings.arrivals != "in-order":
            block = with_fixed_slots(block)
        self._now = Situation(block, settings)
        self._outlook = Outlook(Trips(block, settings.crane))
        self._clock_ms = 0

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
        now, queue = self._now, self._queue(then, container)
        moves = Trip(self._outlook.placer(now, queue, {}), queue[0]).moves(self._errands)
        moves = moves or any_plan(with_only_due(now.block, queue[0]), now.settings)
        return self._advance(now, map(Job, moves))

    def deliver(
        self, container: Container, then: Iterable[str] | None = (), *, due: When | None = None
    ) -> Delivery:
        """The step that takes in a truck's container. Send the truck to the bay of its `target`.

        `due` is when it is to leave, in a block that is ordered by the clock.
        """
        now, unit = self._now.admitted(container, due)
        priority = due_priority(now.block, unit)
        newcomer = {} if priority is None else {unit.name: priority}
        placer = self._outlook.placer(now, self._queue(then), newcomer)
        choice = placer.delivery(unit, now.block.start_of(1), 1, way_to_next_truck(placer))
        if not choice:
            raise NoPlanError(why_no_place(placer.yard, unit))
        (step,) = self._advance(now, [Job(choice.move, brought=unit)])
        delivery = Delivery(*step)
        delivery.leaves, delivery.warnings = leaving(self.block, unit), now.warnings
        return delivery

    def cancel(self, container: str) -> None:
        """This container's truck will not come. It can still be served if it does."""
        self.record(Event("no-show", container))

    def record(self, event: Event) -> tuple[str, ...]:
        """Take in something else that has happened. Gives a warning for each rule that it broke."""
        now = self._now.after_event(event)
        if now.block.cranes_out:
            raise InputError("a Shift has no clock, and its one crane simply waits until it works")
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

    def _advance(self, before: Situation, jobs: Iterable[Job]) -> tuple[Step, ...]:
        """Have the yard check one truck's jobs, and put them on the shift's clock."""
        now, start_ms = before.after_jobs(jobs), self._clock_ms
        self._outlook.note_truck(before, now.steps[-1].container)
        self._now = replace(now, warnings=())
        self._clock_ms += milliseconds(now.steps[-1].end_seconds)
        return tuple(
            step._replace(
                start_seconds=(start_ms + milliseconds(step.start_seconds)) / 1000,
                end_seconds=(start_ms + milliseconds(step.end_seconds)) / 1000,
            )
            for step in now.steps
        )


def after_housekeeping(block: Block, settings: Settings, after: Plan | Solution | None) -> Block:
    """The block as a plan's housekeeping leaves it."""
    if after is None:
        return block
    plan = after.plan if isinstance(after, Solution) else after
    if not isinstance(plan, Plan):
        raise InputError(f"`after` must be a Plan or a Solution, not a {type(after).__name__}")
    planned_for = replace(settings, cranes=plan.cranes, crane_gap=plan.crane_gap)
    return block_after(block, plan.steps[: plan.housekeeping_steps], planned_for)
