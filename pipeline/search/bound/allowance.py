"""What the bound may still spend, by the clock or by a count of work."""

from pipeline.search.shared.budget import Budget

# Work is counted in rough nanoseconds. An iteration of the search takes about this many.
_ITERATION = 20_000
SLICE = 10_000_000


class Allowance:
    """A budget in units of work. With a count of iterations, only `spend` uses it up."""

    def __init__(self, budget: Budget) -> None:
        self.budget, self.spent = budget, 0.0

    @property
    def left(self) -> float:
        if self.budget.iterations is None:
            return (self.budget.seconds - self.budget.elapsed) * 1e9
        return self.budget.iterations * _ITERATION - self.spent

    def spend(self, work: float) -> None:
        self.spent += work
        self.budget.check_stop()
