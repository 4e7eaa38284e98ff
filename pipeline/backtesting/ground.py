"""The blocks, cranes and vehicles as they truly are. Every policy's steps are checked here."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from pipeline.backtesting.results import Worked
from pipeline.backtesting.trials import Trial
from pipeline.dispatch.aisles import Aisles
from pipeline.reading.traffic.log import Entry
from pipeline.yard.block import Container, Stack
from pipeline.yard.crane import milliseconds
from pipeline.yard.durations import DAY
from pipeline.yard.errors import IllegalPlanError
from pipeline.yard.plan import Job, Move, Step
from pipeline.yard.rails import CraneState, Span, starting_bays
from pipeline.yard.settings import MAX_CRANES, Settings
from pipeline.yard.state import BlockState
from pipeline.yard.terminal import span_of


@dataclass(eq=False)
class GroundCrane:
    """Its block and place are those at the end of its step."""

    name: str
    number: int
    block: str
    place: Stack
    # When it has a driver, in seconds since a midnight. With none given, always.
    hours: tuple[tuple[int, int], ...] = ()
    free_at: float = -math.inf
    # By block, the bays that it holds until then.
    held: dict[str, Span] = field(default_factory=dict)

    def holds(self, now: float) -> dict[str, Span]:
        return self.held if now < self.free_at else {self.block: Span.over(self.place.bay)}

    def driver_seconds(self, now: float) -> float:
        """How long it still has one, up to a day."""
        left = 0.0 if self.hours else DAY
        while left < DAY:
            clock = (now + left) % DAY
            moments = (clock, clock + DAY)
            spans = [end - at for start, end in self.hours for at in moments if start <= at < end]
            if not spans:
                break
            left += max(*spans, 0.001)
        return left


@dataclass(eq=False)
class Vehicle:
    """At a block by itself it has no bay: it is wherever the crane wants it."""

    entry: Entry
    block: str
    bay: int | None = None
    arrived: float | None = None

    @property
    def container(self) -> str:
        return self.entry.container


class Order(NamedTuple):
    """A step that a policy wants begun. With another `block` than the crane's, a transfer."""

    crane: GroundCrane
    block: str
    move: Move
    spare: bool = False


class Ground:
    def __init__(self, trial: Trial) -> None:
        self.layout = layout = trial.layout
        self.yards = {b.name: BlockState(b, _any_crew(own)) for b, own in trial.blocks}
        self.aisles = layout and Aisles(layout, self.yards.__getitem__)
        if layout:
            starts = [(name, c.block, c.bay, c.hours or ()) for name, c in layout.cranes.items()]
        else:
            bays = enumerate(starting_bays(*trial.blocks[0]), 1)
            starts = [(f"{trial.name}-{number}", trial.name, bay, ()) for number, bay in bays]
        self.cranes = [
            GroundCrane(name, n, block, self.yards[block].lane(bay), tuple(map(span_of, hours)))
            for n, (name, block, bay, hours) in enumerate(starts, 1)
        ]
        # By container, from the gate until the step that serves it begins. The oldest is first.
        self.vehicles: dict[str, Vehicle] = {}

    def block_of(self, container: str) -> str | None:
        return next((name for name, yard in self.yards.items() if container in yard.places), None)

    def seat(self, block: str, now: float) -> dict[GroundCrane, int]:
        """Put the cranes that are in a block on its rails, and give their numbers there."""
        holds = {crane: span for crane in self.cranes if (span := crane.holds(now).get(block))}
        numbers = {crane: n for n, crane in enumerate(sorted(holds, key=holds.__getitem__), 1)}
        self.yards[block].rails.states = {
            number: CraneState(crane.place, milliseconds(max(0, crane.free_at)), holds[crane])
            for crane, number in numbers.items()
        }
        return numbers

    def is_clear(self, crane: GroundCrane, block: str, span: Span, now: float) -> bool:
        """Whether a crane could be over those bays, beside the others that are there now."""
        gap = self.yards[block].settings.crane_gap or math.inf
        holds = (other.holds(now).get(block) for other in self.cranes if other is not crane)
        return all(max(own.low - span.high, span.low - own.high) >= gap for own in holds if own)

    def take(
        self, order: Order, now: float, brought: Container | None, lasts: Callable[[Step], float]
    ) -> Worked:
        """Check a step and make it. `lasts` gives its true seconds, from its nominal ones."""
        crane, block, move, spare = order
        if now < crane.free_at or not crane.driver_seconds(now):
            raise IllegalPlanError("the crane is at work, or has no driver")
        yard, is_transfer = self.yards[block], block != crane.block
        if is_transfer:
            step, crane.held = self._transfer(order, now)
        else:
            job = Job(move, self.seat(block, now)[crane], now, brought)
            crane.held, step = {block: yard.span(job)}, yard.take(job)
        crane.block, crane.place = block, move.target or yard.lane(move.source.bay)
        crane.free_at = round(now + lasts(step), 3)
        step = step._replace(end_seconds=crane.free_at, crane=crane.number)
        return Worked(step, spare, brought, block, is_transfer)

    def _transfer(self, order: Order, now: float) -> tuple[Step, dict[str, Span]]:
        crane, block, (name, source, entry), _ = order
        way = self.aisles and entry and self.aisles.crossing(crane.block, source, block, entry.bay)
        if name or source != crane.place or not (way and entry):
            raise IllegalPlanError(f"it is no transfer from block {crane.block} to {block}")
        held = {crane.block: Span.over(source.bay, way.exit), block: Span.over(entry.bay)}
        if not all(self.is_clear(crane, *own, now) for own in held.items()):
            raise IllegalPlanError("another crane is too near its way (--crane-gap)")
        return Step("", source, 0, entry, None, now, now + way.seconds), held


def _any_crew(settings: Settings) -> Settings:
    return replace(settings, cranes=MAX_CRANES if settings.crane_gap else 1)
