"""Moves as a method proposes them, and plans as the replay has checked and timed them."""

from dataclasses import dataclass
from typing import NamedTuple

from pipeline.yard.block import Stack

HOUSEKEEPING, DAY = "housekeeping", "day"


class Move(NamedTuple):
    """A relocation to `target`, or a retrieval when there is none."""

    container: str
    source: Stack
    target: Stack | None = None


class Step(NamedTuple):
    """A replayed move. It starts when the crane sets off empty towards the source."""

    container: str
    source: Stack
    source_tier: int
    target: Stack | None
    target_tier: int | None
    start_seconds: float
    end_seconds: float

    @property
    def action(self) -> str:
        return "retrieve" if self.target is None else "relocate"

    @property
    def move(self) -> Move:
        return Move(self.container, self.source, self.target)


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A legal plan and its totals. Only `replay` makes one."""

    steps: tuple[Step, ...]
    relocations: int
    relocations_between_bays: int
    gantry_seconds: float
    trolley_seconds: float
    handling_seconds: float
    crane_seconds: float
    # The first steps are the night's, and the rest the day's. The totals above cover both.
    housekeeping_moves: int = 0

    @property
    def housekeeping_seconds(self) -> float:
        night = self.housekeeping_moves
        return self.steps[night - 1].end_seconds if night else 0.0

    @property
    def day_seconds(self) -> float:
        return round(self.crane_seconds - self.housekeeping_seconds, 3)

    def phase(self, seq: int) -> str:
        """The phase of a move, counted from 1."""
        return HOUSEKEEPING if seq <= self.housekeeping_moves else DAY

    @property
    def moves(self) -> int:
        return len(self.steps)

    @property
    def retrievals(self) -> int:
        return self.moves - self.relocations
