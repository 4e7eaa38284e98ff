"""What a trial gives: its steps, what became of each vehicle, and the figures of both."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from statistics import fmean
from typing import Any, NamedTuple, Self

from pipeline.reading.traffic.log import BRINGING, DELIVERY, DISCHARGE, FETCHING, LOAD, PICKUP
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

    # At a block by itself, these seven count a ship's tractor as a truck.
    trucks: int
    pickups: int
    trucks_not_served: int
    mean_wait_seconds: float | None
    p95_wait_seconds: float | None
    pickup_wait_seconds: float | None
    delivery_wait_seconds: float | None
    # Road trucks and ships, always apart.
    truck_wait_seconds: float | None
    p95_truck_wait_seconds: float | None
    ship_moves: int
    ship_wait_seconds: float | None
    # And always together.
    vehicles: int
    vehicles_not_served: int
    weighted_wait_seconds: float | None
    longest_wait_seconds: float | None
    relocations: int
    transfers: int
    # Of all cranes. It includes the spare work.
    crane_seconds: float
    spare_seconds: float

    @classmethod
    def of(cls, visits: Sequence[Visit], ship_weight: float | None, **work: Any) -> Self:
        """Only a terminal has a `ship_weight`. `work` has the cranes' figures."""
        counted = [v for v in visits if not (ship_weight and v.kind in SHIPS)]
        trucks, pickups = _waits(counted, BRINGING + FETCHING), _waits(counted, FETCHING)
        road, ships = _waits(visits, (DELIVERY, PICKUP)), _waits(visits, SHIPS)
        weights = [1.0] * len(road) + [ship_weight or 1] * len(ships)
        return cls(
            trucks=len(trucks),
            pickups=len(pickups),
            trucks_not_served=len(counted) - len(trucks),
            mean_wait_seconds=_mean(trucks),
            p95_wait_seconds=_p95(trucks),
            pickup_wait_seconds=_mean(pickups),
            delivery_wait_seconds=_mean(_waits(counted, BRINGING)),
            truck_wait_seconds=_mean(road),
            p95_truck_wait_seconds=_p95(road),
            ship_moves=len(ships),
            ship_wait_seconds=_mean(ships),
            vehicles=len(weights),
            vehicles_not_served=len(visits) - len(weights),
            weighted_wait_seconds=_mean(road + ships, weights),
            longest_wait_seconds=round(max(road + ships), 1) if weights else None,
            **{name: round(figure, 1) for name, figure in work.items()},
        )


FIGURES = tuple(field.name for field in fields(TrialFigures))


@dataclass(frozen=True)
class Played:
    """Steps are in the order of their starts, and vehicles in that of their coming."""

    work: Sequence[Worked]
    visits: Sequence[Visit]
    ship_weight: float | None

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


def _waits(visits: Sequence[Visit], kinds: Sequence[str]) -> list[float]:
    return sorted(v.wait_seconds for v in visits if v.kind in kinds and v.wait_seconds is not None)


def _p95(waits: Sequence[float]) -> float | None:
    return round(waits[len(waits) * 95 // 100], 1) if waits else None


def _mean(waits: Sequence[float], weights: Sequence[float] | None = None) -> float | None:
    return round(fmean(waits, weights), 1) if waits else None
