"""What whoever runs a search can ask of it, and learn from it, while it runs."""

import time
from collections.abc import Callable
from typing import NamedTuple

from pipeline.search.shared.budget import Budget, ShouldStop
from pipeline.search.shared.results import Solution


class Offer(NamedTuple):
    """The best whole plan so far. Nothing is worked out unless it is asked for."""

    crane_seconds: Callable[[], float]
    # Replayed, which takes far longer. Raises IllegalPlanError if the search has yet to mend it.
    solution: Callable[[], Solution]


class Watch(NamedTuple):
    """`take` is called after each slice of a block stage, and a time limit runs by `clock`."""

    should_stop: ShouldStop | None = None
    clock: Callable[[], float] = time.perf_counter
    take: Callable[[Offer], None] = lambda _: None

    def budget(self, seconds: float, iterations: int | None) -> Budget:
        return Budget(seconds, iterations, self.should_stop, self.clock)

    def without_offers(self) -> "Watch":
        """For a search whose plans are no plans of the block."""
        return Watch(self.should_stop, self.clock)

    def completing(self, complete: Callable[[Solution], Solution], seconds: float = 0) -> "Watch":
        """For a search whose plans lack a part, which takes the cranes so many seconds."""

        def take(part: Offer) -> None:
            whole = Offer(lambda: seconds + part.crane_seconds(), lambda: complete(part.solution()))
            self.take(whole)

        return self._replace(take=take)


UNWATCHED = Watch()
