"""Limits on a search. Python owns the clock, because no signal reaches into a kernel."""

import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from pipeline.search.shared import results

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
    """Seconds from now, or the iterations left. With those, the clock changes no result."""

    def __init__(
        self,
        seconds: float,
        iterations: int | None,
        should_stop: ShouldStop | None = None,
        clock: Callable[[], float] = time.perf_counter,
        note_best: Callable[[Any], None] = lambda _: None,
    ) -> None:
        """`note_best` is for a search to call after each slice, with its best plan so far."""
        self.started, self.seconds, self.iterations = clock(), seconds, iterations
        self.should_stop, self.clock, self.note_best = should_stop, clock, note_best
        self.spent = 0
        self._whole: Budget | None = None

    @property
    def elapsed(self) -> float:
        return self.clock() - self.started

    @property
    def is_spent(self) -> bool:
        return self.elapsed >= self.seconds if self.iterations is None else self.iterations == 0

    def part(self, share: float) -> "Budget":
        """A share of what is left. What it spends counts for this budget too."""
        seconds = share * (self.seconds - self.elapsed)
        iterations = self.iterations and round(share * self.iterations)
        part = Budget(seconds, iterations, self.should_stop, self.clock, self.note_best)
        part._whole = self
        return part

    def spend(self, iterations: int) -> None:
        self.spent += iterations
        self.iterations = self.iterations and max(0, self.iterations - iterations)
        if self._whole:
            self._whole.spend(iterations)

    def check_stop(self) -> None:
        if self.should_stop and self.should_stop():
            raise results.Stopped

    def slices(self, enough: int) -> Iterator[Slice]:
        """Slices of some milliseconds each, until the budget or `enough` iterations are spent."""
        total = enough if self.iterations is None else min(enough, self.iterations)
        begun, done, size = self.clock(), 0, _FIRST_SLICE
        deadline, rate = self.started + self.seconds, 0.0
        while done < total:
            self.check_stop()
            now, really, origin, pace = self.clock(), time.perf_counter(), 0.0, 1 / total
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
            rate = size / max(self.clock() - now, 1e-6)
            # A slice stays short however slowly the budget's own clock runs.
            fits = size * _SLICE_SECONDS / max(time.perf_counter() - really, 1e-6)
            size = max(1, min(4 * size, int(fits)))
