"""How searches take turns within a budget, and what they know together."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from pipeline.search.shared.budget import Budget
from pipeline.search.shared.kernel import Array
from pipeline.search.shared.problem import Problem

# The work of one call to a kernel: about a millisecond. It never depends on the clock, so a count
# of iterations gives the same result anywhere.
STINT = 300_000
# About as long as one iteration of the annealing takes, since the two share `--iterations`.
_ITERATION = 5_000
_MOST_ROWS, _MOST_CONTAINERS = 40, 400


@dataclass
class Standing:
    """The best plan so far, and a count of relocations that no plan goes below."""

    plan: Array
    retrievals: int
    bound: int

    @property
    def relocations(self) -> int:
        return len(self.plan) - self.retrievals

    @property
    def is_proved(self) -> bool:
        return self.relocations <= self.bound


def is_searchable(problem: Problem) -> bool:
    """Whether this is one bay, and so small that one step of a search takes milliseconds."""
    is_small = len(problem.stacks) <= _MOST_ROWS and len(problem.units) <= _MOST_CONTAINERS
    return len(problem.block.bays) == 1 and is_small


def run(stints: Iterator[int], budget: Budget) -> None:
    """Take stints of work until they end or the budget does."""
    most = math.inf if budget.iterations is None else budget.iterations * _ITERATION
    work = 0
    while work < most and not budget.is_spent and (more := next(stints, None)) is not None:
        work += more
        budget.check_stop()
    budget.spend(math.ceil(min(work, most) / _ITERATION))
