"""A crane of the fleet, its driver's hours, and the step that it is at work on."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from pipeline.dispatch.messages import Action
from pipeline.dispatch.state.clock import Clock
from pipeline.yard.block import Container, Stack
from pipeline.yard.durations import DAY
from pipeline.yard.plan import Move, Step
from pipeline.yard.rails import Span
from pipeline.yard.terminal import span_of

# A driver's last seconds are kept for ending a step, and for parking out of the others' way.
WIND_DOWN = 420

Purpose = Literal["vehicle", "spare", "errand"]


class Proposal(NamedTuple):
    """A step as the policy wants it, before the block has checked it."""

    crane: str
    move: Move
    reason: str
    purpose: Purpose = "vehicle"
    # The block that a transfer enters, at the move's target.
    into: str | None = None


@dataclass(frozen=True)
class StepUnderWay:
    """Begun, and not yet reported. It keeps all that is needed to take it back."""

    id: str
    action: Action
    step: Step
    reason: str
    purpose: Purpose
    # Where the crane set off, and the bays that it holds in that block.
    origin: str
    start: Stack
    span: Span
    # What it carries, while that may yet turn out to stand elsewhere.
    unit: Container | None = None


@dataclass(eq=False)
class YardCrane:
    """Its block and place are those at the end of its step. In an aisle it has no block."""

    name: str
    block: str | None
    place: Stack
    hours: tuple[str, ...] = ()
    # From when to when it has a driver, now or next. None if it always has.
    duty: tuple[float, float] | None = None
    is_out: bool = False
    step: StepUnderWay | None = None
    # When it left each block to go to vehicles elsewhere, since it last lifted a container.
    left: dict[str, float] = field(default_factory=dict)

    def duty_left(self, now: float) -> float:
        if self.duty is None:
            return math.inf
        return self.duty[1] - now if self.duty[0] <= now else 0.0

    def works(self, now: float) -> bool:
        return not self.is_out and self.duty_left(now) > WIND_DOWN

    def busy_seconds(self, now: float) -> float:
        """One that is late may be as late again."""
        return abs(self.step.step.end_seconds - now) if self.step else 0.0

    def holds(self, block: str) -> Span:
        """A transfer holds its way out, and the bay by which it enters."""
        if self.step and self.step.origin == block:
            return self.step.span
        return Span(self.place.bay, self.place.bay)

    def duty_changes(self) -> tuple[float, ...]:
        return (self.duty[0], self.duty[1] - WIND_DOWN, self.duty[1]) if self.duty else ()

    def plan_duty(self, clock: Clock, now: float) -> None:
        """Hours that follow each other, also across midnight, are one spell."""
        wall, spells = clock.wall(now), list[list[float]]()
        midnights = (DAY * (wall // DAY + days) for days in range(-2, 3))
        spans = ([day + end for end in span_of(own)] for day in midnights for own in self.hours)
        for start, end in sorted(spans):
            if spells and start <= spells[-1][1]:
                spells[-1][1] = max(spells[-1][1], end)
            else:
                spells.append([start, end])
        duties = ((clock.from_wall(start), clock.from_wall(end)) for start, end in spells)
        self.duty = next(duty for duty in duties if duty[1] > now) if len(spells) > 1 else None
