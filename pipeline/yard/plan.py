"""Moves as a method proposes them, and plans as the replay has checked and timed them."""

from dataclasses import dataclass
from typing import NamedTuple

from pipeline.yard.block import Stack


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

    @property
    def moves(self) -> int:
        return len(self.steps)

    @property
    def retrievals(self) -> int:
        return self.moves - self.relocations
