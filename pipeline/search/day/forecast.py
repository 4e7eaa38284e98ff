"""The days that may follow, given the trucks that have come so far."""

from collections.abc import Sequence

import numpy as np

from pipeline.search.shared.arrivals import Punctuality
from pipeline.search.shared.kernel import Array
from pipeline.yard.settings import Settings

# Trucks keep their slots less well than any settings say, and a forecast that rules that out
# cannot make sense of the first one that does not.
_LEAST_OFF_SLOT, _LEAST_NO_SHOW, _SURPRISE = 0.04, 0.02, 1e-4
_RECENT_TRUCKS = 9
_CLOCK_GRID = np.arange(-4, 5, 1 / 16)


class AwaitedTrucks:
    """When the trucks that have not yet come may do so.

    A shift has no clock, so the time of day is inferred from whose trucks have come.
    """

    def __init__(self, settings: Settings, came: Sequence[int], awaited: Array) -> None:
        """`came` has the slots of the trucks so far, in their order, and `awaited` the others'."""
        self._awaited = awaited
        if settings.arrivals == "in-order":
            off_slot, no_show, came = 0.0, 0.0, ()
        else:
            off_slot = max(settings.off_slot, _LEAST_OFF_SLOT)
            no_show = min(max(settings.no_show, _LEAST_NO_SHOW), 1 - _LEAST_NO_SHOW)
        self._trucks = Punctuality(off_slot, no_show)
        self._times, self._chances = self._clock(came)

    def draw(self, days: int, chance: np.random.Generator) -> Array:
        """By (awaited truck, day), the moment at which it comes, or NO_TRUCK."""
        slots = self._awaited[:, np.newaxis]
        passed = self._trucks.come_by(chance.choice(self._times, days, p=self._chances) - slots)
        # Each truck gets every quantile once, so that few days stand for many.
        strata = chance.permuted(np.broadcast_to(np.arange(days), passed.shape), axis=1)
        quantiles = passed + (1 - passed) * (strata + chance.random(passed.shape)) / days
        moments: Array = slots + self._trucks.quantile(quantiles)
        return moments

    def _clock(self, came: Sequence[int]) -> tuple[Array, Array]:
        """Times that it may be now, and the chance of each."""
        if not came:
            return np.array([-np.inf]), np.ones(1)
        times = np.median(came[-_RECENT_TRUCKS:]) + _CLOCK_GRID
        slots, counts = np.unique(came, return_counts=True)
        fit = counts @ np.log(self._trucks.come_by(times - slots[:, np.newaxis]) + _SURPRISE)
        slots, counts = np.unique(self._awaited, return_counts=True)
        fit += counts @ np.log(1 - self._trucks.come_by(times - slots[:, np.newaxis]))
        chances = np.exp(fit - fit.max())
        return times, chances / chances.sum()
