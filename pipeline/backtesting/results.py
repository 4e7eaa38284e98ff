"""What a trial gives: its steps, what became of each vehicle, and the figures of both."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from statistics import fmean
from typing import Any, NamedTuple, Self

from pipeline.reading.traffic.log import DELIVERY, DISCHARGE, LOAD, PICKUP
from pipeline.yard.block import Container
from pipeline.yard.plan import RELOCATE, Step

# The kinds of vehicle that are a ship's tractors.
SHIPS = (DISCHARGE, LOAD)

SERVED = "served"
NO_ROOM = "the block had no room for it"
NOT_DELIVERED = "its container had been turned away"
STILL_THERE = "its container had never left"
STUCK = "no crane could serve it"


class Visit(NamedTuple):
    """A vehicle at its block. Its wait ends with the step that serves it, if one does."""

    time: float
    kind: str
    container: str
    line: int
    wait_seconds: float | None
    outcome: str
    # Where a terminal has sent it.
    block: str | None = None


class Worked(NamedTuple):
    """A step as long as it truly took. A transfer is a travel whose target is in another block."""

    step: Step
    spare: bool
    # What it takes from a vehicle.
    brought: Container | None
    block: str
    is_transfer: bool

    @property
    def action(self) -> str:
        return "transfer" if self.is_transfer else self.step.action


@dataclass(frozen=True, kw_only=True)
class TrialFigures:
    """The waits are of those that were served, and None if there was none."""

    trucks: int
    pickups: int
    trucks_not_served: int
    mean_wait_seconds: float | None
    p95_wait_seconds: float | None
    pickup_wait_seconds: float | None
    delivery_wait_seconds: float | None
    ship_moves: int
    ship_moves_not_served: int
    ship_wait_seconds: float | None
    # Of trucks and tractors together.
    weighted_wait_seconds: float | None
    longest_wait_seconds: float | None
    relocations: int
    transfers: int
    # Of all cranes. It includes the spare work.
    crane_seconds: float
    spare_seconds: float

    @classmethod
    def of(cls, visits: Sequence[Visit], ship_weight: float, **work: Any) -> Self:
        """`work` has the cranes' figures."""
        pickups, deliveries, ships = (
            [v.wait_seconds for v in visits if v.kind in kinds and v.wait_seconds is not None]
            for kinds in ([PICKUP], [DELIVERY], SHIPS)
        )
        trucks, tractors = sorted(pickups + deliveries), sum(v.kind in SHIPS for v in visits)
        return cls(
            trucks=len(trucks),
            pickups=len(pickups),
            trucks_not_served=len(visits) - tractors - len(trucks),
            mean_wait_seconds=_mean(trucks),
            p95_wait_seconds=round(trucks[len(trucks) * 95 // 100], 1) if trucks else None,
            pickup_wait_seconds=_mean(pickups),
            delivery_wait_seconds=_mean(deliveries),
            ship_moves=len(ships),
            ship_moves_not_served=tractors - len(ships),
            ship_wait_seconds=_mean(ships),
            weighted_wait_seconds=_mean(
                trucks + ships, [1.0] * len(trucks) + [ship_weight] * len(ships)
            ),
            longest_wait_seconds=round(max(trucks + ships), 1) if trucks or ships else None,
            **{name: round(figure, 1) for name, figure in work.items()},
        )


FIGURES = tuple(field.name for field in fields(TrialFigures))


@dataclass(frozen=True)
class Played:
    """Steps are in the order of their starts, and vehicles in that of their coming."""

    work: Sequence[Worked]
    visits: Sequence[Visit]
    ship_weight: float

    @property
    def figures(self) -> TrialFigures:
        return TrialFigures.of(
            self.visits,
            self.ship_weight,
            relocations=sum(each.action == RELOCATE for each in self.work),
            transfers=sum(each.is_transfer for each in self.work),
            crane_seconds=sum(each.step.duration_ms for each in self.work) / 1000,
            spare_seconds=sum(each.step.duration_ms for each in self.work if each.spare) / 1000,
        )


def _mean(waits: Sequence[float], weights: Sequence[float] | None = None) -> float | None:
    return round(fmean(waits, weights), 1) if waits else None
