"""What a trial gives: its steps, what became of each truck, and the figures of both."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from statistics import fmean
from typing import NamedTuple, Self

from pipeline.reading.traffic.log import BRINGING, FETCHING
from pipeline.yard.block import Container
from pipeline.yard.plan import RELOCATE, Step

SERVED = "served"
NO_ROOM = "the block had no room for it"
NOT_DELIVERED = "its container had been turned away"
STILL_THERE = "its container had never left"
STUCK = "no crane could serve it"


class Visit(NamedTuple):
    """A truck at the block. Its wait ends with the step that serves it, if one does."""

    time: float
    kind: str
    container: str
    line: int
    wait_seconds: float | None
    outcome: str


class Worked(NamedTuple):
    """A step, which is spare work if it began while no truck was waiting."""

    step: Step
    spare: bool
    # What it takes from a truck.
    brought: Container | None


@dataclass(frozen=True, kw_only=True)
class TrialFigures:
    """The waits are those of the trucks that were served, and None if there was none."""

    trucks: int
    pickups: int
    trucks_not_served: int
    mean_wait_seconds: float | None
    p95_wait_seconds: float | None
    longest_wait_seconds: float | None
    pickup_wait_seconds: float | None
    delivery_wait_seconds: float | None
    relocations: int
    # Of all cranes. It includes the spare work.
    crane_seconds: float
    spare_seconds: float

    @classmethod
    def of(
        cls, visits: Sequence[Visit], relocations: int, crane_seconds: float, spare_seconds: float
    ) -> Self:
        served = [(v.wait_seconds, v.kind) for v in visits if v.wait_seconds is not None]
        waits = sorted(wait for wait, _ in served)
        pickups, deliveries = ([w for w, k in served if k in own] for own in (FETCHING, BRINGING))
        return cls(
            trucks=len(waits),
            pickups=len(pickups),
            trucks_not_served=len(visits) - len(waits),
            mean_wait_seconds=_mean(waits),
            p95_wait_seconds=round(waits[len(waits) * 95 // 100], 1) if waits else None,
            longest_wait_seconds=round(waits[-1], 1) if waits else None,
            pickup_wait_seconds=_mean(pickups),
            delivery_wait_seconds=_mean(deliveries),
            relocations=relocations,
            crane_seconds=round(crane_seconds, 1),
            spare_seconds=round(spare_seconds, 1),
        )


FIGURES = tuple(field.name for field in fields(TrialFigures))


@dataclass(frozen=True)
class Played:
    """Steps are in the order of their starts, and trucks in that of their coming."""

    work: Sequence[Worked]
    visits: Sequence[Visit]

    @property
    def figures(self) -> TrialFigures:
        return TrialFigures.of(
            self.visits,
            sum(each.step.action == RELOCATE for each in self.work),
            sum(each.step.duration_ms for each in self.work) / 1000,
            sum(each.step.duration_ms for each in self.work if each.spare) / 1000,
        )


def _mean(waits: Sequence[float]) -> float | None:
    return round(fmean(waits), 1) if waits else None
