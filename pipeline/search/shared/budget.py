"""Limits on a search. Python owns the clock, because no signal reaches into a kernel."""

import time
from collections.abc import Callable, Iterator
from typing import NamedTuple, Self

from pipeline.search.shared.results import Stopped

ShouldStop = Callable[[], bool]

_SLICE_SECONDS = 0.02
_FIRST_SLICE = 8


class Slice(NamedTuple):
    """Some iterations to run. Progress, from 0 to 1, is `origin + iteration * pace`."""

    first: int
    end: int
    origin: float
    pace: float


class Budget:
    """Seconds from now, or a count of iterations. With a count, the clock changes no result."""

    def __init__(
        self, seconds: float, iterations: int | None, should_stop: ShouldStop | None = None
    ) -> None:
        self.started = time.perf_counter()
        self.seconds, self.iterations, self.should_stop = seconds, iterations, should_stop

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    @property
    def is_spent(self) -> bool:
        return self.elapsed >= self.seconds if self.iterations is None else self.iterations == 0

    def part(self, share: float, spent_iterations: int = 0) -> Self:
        """A share of what is left."""
        seconds, iterations = share * (self.seconds - self.elapsed), self.iterations
        if iterations is not None:
            iterations = round(share * max(0, iterations - spent_iterations))
        return type(self)(seconds, iterations, self.should_stop)

    def check_stop(self) -> None:
        if self.should_stop and self.should_stop():
            raise Stopped

    def slices(self, enough: int) -> Iterator[Slice]:
        """Slices of some milliseconds each, until the budget or `enough` iterations are spent."""
        total = enough if self.iterations is None else min(enough, self.iterations)
        begun, done, size = time.perf_counter(), 0, _FIRST_SLICE
        deadline, rate = self.started + self.seconds, 0.0
        while done < total:
            self.check_stop()
            now, origin, pace = time.perf_counter(), 0.0, 1 / total
            if self.iterations is None:
                if now >= deadline:
                    return
                if rate:
                    size = min(size, int(rate * (deadline - now)) + 1)
                # Whichever of the clock and the count runs out first sets the pace.
                by_clock = (now - begun) / (deadline - begun)
                if rate and by_clock > done / total:
                    pace = 1 / (rate * (deadline - begun))
                    origin = by_clock - done * pace
            size = min(size, total - done)
            yield Slice(done, done + size, origin, pace)
            done += size
            rate = size / max(time.perf_counter() - now, 1e-6)
            size = max(1, min(4 * size, int(rate * _SLICE_SECONDS)))
