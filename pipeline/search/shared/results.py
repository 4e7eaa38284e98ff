"""What a bay's task and a block's last stage hand back."""

from dataclasses import dataclass

from pipeline.yard.plan import Move, Plan


class Stopped(Exception):
    """The caller's `should_stop` said so, and the search was abandoned."""


@dataclass(frozen=True, kw_only=True)
class BayResult:
    """One bay, planned by itself."""

    bay: int
    # Both are None when no way was found to empty the bay by itself; `stuck` then says why.
    first_moves: tuple[Move, ...] | None
    best_moves: tuple[Move, ...] | None
    stuck: str | None = None
    search_seconds: float = 0.0
    iterations: int = 0


@dataclass(frozen=True, kw_only=True)
class Solution:
    """A block's replayed plan, beside the totals of its first plan."""

    plan: Plan
    baseline_moves: int
    baseline_crane_seconds: float
    # Both are summed over the bays and the block stage.
    search_seconds: float
    iterations: int
