"""The crane's working time. Figures count to the millisecond, so that sums are exact."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from pipeline.yard.block import Stack
from pipeline.yard.errors import require_choice, require_number

AXES = ("in-turn", "together")
# With the limits on a block's size, this keeps any plan's cost well inside 64 bits.
MAX_FIGURE_SECONDS = 3_600
# A truck's bed is as high as a container on the ground.
TRUCK_TIER = 1


def milliseconds(seconds: float) -> int:
    return round(seconds * 1000)


class Effort(NamedTuple):
    """Where some work's milliseconds go. The trolley counts only while the gantry stands."""

    gantry: int = 0
    trolley: int = 0
    handling: int = 0
    hoist: int = 0

    def plus(self, other: "Effort") -> "Effort":
        gantry, trolley, handling, hoist = other
        return Effort(self[0] + gantry, self[1] + trolley, self[2] + handling, self[3] + hoist)


class _Rates(NamedTuple):
    """A crane's figures in milliseconds."""

    trolley: int
    gantry: int
    loaded_gantry: int
    gantry_start: int
    handling: int
    hoist: int


@dataclass(frozen=True, kw_only=True)
class Crane:
    """The figures of a block's cranes, and the time that they give for each part of a move."""

    # For each row crossed.
    trolley_seconds: float = 1.2
    # For each bay number crossed.
    gantry_seconds: float = 3.5
    # For each trip that changes bay.
    gantry_start_seconds: float = 40.0
    # For each move: the lift and the setting down.
    handling_seconds: float = 60.0
    # "low": trucks wait before row 1. "high": beyond the last row.
    truck_lane: Literal["low", "high"] = "low"
    # For each tier that the spreader goes down and up again, from just above the highest.
    hoist_seconds: float = 0.0
    # For each bay number crossed with a container. With None, a load slows nothing.
    loaded_gantry_seconds: float | None = None
    # Whether trolley and gantry move one after the other, or at once.
    axes: Literal["in-turn", "together"] = "in-turn"

    def __post_init__(self) -> None:
        for name in _Rates._fields:
            figure = f"{name}_seconds"
            if name != "loaded_gantry" or self.loaded_gantry_seconds is not None:
                require_number(figure, getattr(self, figure), 0, MAX_FIGURE_SECONDS)
        require_choice("truck_lane", self.truck_lane, ("low", "high"))
        require_choice("axes", self.axes, AXES)

    @cached_property
    def _rates(self) -> _Rates:
        figures = (getattr(self, f"{name}_seconds") for name in _Rates._fields)
        return _Rates(*(milliseconds(self.gantry_seconds if f is None else f) for f in figures))

    def truck_row(self, rows: int) -> int:
        return 0 if self.truck_lane == "low" else rows + 1

    def gantry_ms(self, from_bay: int, to_bay: int, loaded: bool = False) -> int:
        if from_bay == to_bay:
            return 0
        rates = self._rates
        pace = rates.loaded_gantry if loaded else rates.gantry
        return rates.gantry_start + abs(from_bay - to_bay) * pace

    def trip(self, start: Stack, end: Stack, loaded: bool = False) -> Effort:
        gantry = self.gantry_ms(start.bay, end.bay, loaded)
        trolley = abs(start.row - end.row) * self._rates.trolley
        return Effort(gantry, max(0, trolley - gantry) if self.axes == "together" else trolley)

    def lifts(self, source_tier: int, target_tier: int, max_tiers: int) -> Effort:
        """A move's lift and its setting down."""
        # A snapshot's stack may be higher than any that a plan may build.
        depth = max(0, max_tiers + 1 - source_tier) + max(0, max_tiers + 1 - target_tier)
        return Effort(0, 0, self._rates.handling, depth * self._rates.hoist)

    def trip_ms(self, start: Stack, end: Stack, loaded: bool = False) -> int:
        return sum(self.trip(start, end, loaded))

    def lifts_ms(self, source_tier: int, target_tier: int, max_tiers: int) -> int:
        return sum(self.lifts(source_tier, target_tier, max_tiers))
