"""Moves as a method proposes them, and plans as the replay has checked and timed them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from pipeline.yard.block import Container, Stack
from pipeline.yard.crane import milliseconds

HOUSEKEEPING, DAY = "housekeeping", "day"
RELOCATE, RETRIEVE, RECEIVE, TRAVEL = "relocate", "retrieve", "receive", "travel"


class Move(NamedTuple):
    """A relocation to `target`, or a retrieval if there is none. With no container, a travel."""

    container: str
    source: Stack
    target: Stack | None = None


class Job(NamedTuple):
    """A move given to a crane. With no start, it begins once the crane and its bays are free."""

    move: Move
    crane: int = 1
    start_seconds: float | None = None
    # What a truck brings. The move's source is then the truck's place, in the target's bay.
    brought: Container | None = None


class Step(NamedTuple):
    """A checked and timed job. It starts when the crane sets off empty towards the source.

    A delivery's source is the truck's place, at tier 0. A travel has an empty name and no tiers.
    """

    container: str
    source: Stack
    source_tier: int
    target: Stack | None
    target_tier: int | None
    start_seconds: float
    end_seconds: float
    crane: int = 1

    @property
    def action(self) -> str:
        if not self.container:
            return TRAVEL
        if self.target is None:
            return RETRIEVE
        return RELOCATE if self.source_tier else RECEIVE

    @property
    def move(self) -> Move:
        return Move(self.container, self.source, self.target)

    @property
    def job(self) -> Job:
        return Job(self.move, self.crane, self.start_seconds)

    @property
    def duration_ms(self) -> int:
        return milliseconds(self.end_seconds) - milliseconds(self.start_seconds)


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A legal plan and its totals. Only `replay` makes one."""

    # In the order of their starts. Travels are steps, but no moves.
    steps: tuple[Step, ...]
    relocations: int
    relocations_between_bays: int
    gantry_seconds: float
    trolley_seconds: float
    # Lifting and setting down, `hoist_seconds` included.
    handling_seconds: float
    # The working time of all cranes, which is the sum of those three.
    crane_seconds: float
    # The first moves are the housekeeping's, and the rest the day's. The totals above cover both.
    housekeeping_moves: int = 0
    hoist_seconds: float = 0.0
    cranes: int = 1
    crane_gap: int | None = None

    @cached_property
    def housekeeping_steps(self) -> int:
        """The housekeeping's count of moves, and of the travels before the last of them."""
        seqs = [seq for seq, step in enumerate(self.steps, 1) if step.container]
        return seqs[self.housekeeping_moves - 1] if self.housekeeping_moves else 0

    @property
    def housekeeping_seconds(self) -> float:
        return sum(step.duration_ms for step in self.steps[: self.housekeeping_steps]) / 1000

    @property
    def dawn_seconds(self) -> float:
        """When the housekeeping's last step ends, and the day may start."""
        return max(
            (step.end_seconds for step in self.steps[: self.housekeeping_steps]), default=0.0
        )

    @property
    def day_seconds(self) -> float:
        return round(self.crane_seconds - self.housekeeping_seconds, 3)

    @property
    def makespan_seconds(self) -> float:
        """When the last step ends."""
        return max((step.end_seconds for step in self.steps), default=0.0)

    def working_seconds(self, crane: int) -> float:
        return sum(step.duration_ms for step in self.steps if step.crane == crane) / 1000

    def phase(self, seq: int) -> str:
        """The phase of a step, counted from 1."""
        return HOUSEKEEPING if seq <= self.housekeeping_steps else DAY

    @cached_property
    def moves(self) -> int:
        return sum(bool(step.container) for step in self.steps)

    @property
    def retrievals(self) -> int:
        return self.moves - self.relocations
