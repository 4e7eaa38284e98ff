"""What a bay's task and a block's last stage hand back."""

from dataclasses import dataclass

from pipeline.yard.errors import NoPlanError
from pipeline.yard.plan import Move, Plan


class Stopped(Exception):
    """The caller's `should_stop` said so, and the search was abandoned."""


class DeadEndError(NoPlanError):
    """A block has no baseline: why not, and what its planner can change to get one."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy = cause, remedy

    def __str__(self) -> str:
        return f"{self.cause}. To plan it, {self.remedy}"


@dataclass(frozen=True, kw_only=True)
class BayResult:
    """One bay, planned by itself."""

    bay: int
    # Both are None when no way was found to empty the bay by itself; `stuck` then says why.
    first_moves: tuple[Move, ...] | None = None
    best_moves: tuple[Move, ...] | None = None
    stuck: str | None = None
    search_seconds: float = 0.0
    iterations: int = 0
    # No plan of the bay by itself has fewer moves. None unless that was looked into.
    moves_lower_bound: int | None = None


@dataclass(frozen=True, kw_only=True)
class Solution:
    """A block's replayed plan, beside the totals of its baseline, which has no housekeeping."""

    plan: Plan
    baseline_moves: int
    baseline_crane_seconds: float
    # Both are summed over the bays and the block stage.
    search_seconds: float
    iterations: int
    # No legal day takes less, from the yard that the housekeeping leaves if there is any.
    crane_seconds_lower_bound: float | None = None
    # The day's moves are proved the best for the objective: least crane time, or fewest moves.
    optimal: bool = False
    # Means over simulated days, after the housekeeping and with none. None unless it was asked for.
    expected_day_seconds: float | None = None
    expected_day_seconds_without: float | None = None
    expected_day_relocations: float | None = None
    expected_day_relocations_without: float | None = None
    # Why housekeeping that was asked for has no moves.
    housekeeping_note: str | None = None
    # With several cranes: no legal plan that has the same housekeeping ends sooner.
    makespan_seconds_lower_bound: float | None = None
    # Which cranes have no work, and why.
    crane_note: str | None = None

    @property
    def housekeeping_moves(self) -> int | None:
        return self.plan.housekeeping_moves if self._has_housekeeping else None

    @property
    def housekeeping_seconds(self) -> float | None:
        return self.plan.housekeeping_seconds if self._has_housekeeping else None

    @property
    def _has_housekeeping(self) -> bool:
        asked = self.expected_day_seconds is not None or self.housekeeping_note is not None
        return asked or self.plan.housekeeping_moves > 0
