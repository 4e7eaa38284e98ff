"""When containers leave. A curve gives the chance that one is still there, at each of some moments.

Its first `QUEUE` steps take no time: they are the turns of the trucks that are already waiting.
Only the four basic operations are used, which give the same bits on every machine.
"""

from typing import NamedTuple

import numpy as np

from pipeline.pricing.habits import DAY, HOUR, NEAR, Habits, age_classes
from pipeline.pricing.trips import Array
from pipeline.yard.settings import Settings

QUEUE = 4
QUARTER = HOUR // 4
# Seconds ahead: quarters of an hour at first, and ever coarser where less is known.
HORIZON = np.cumsum(
    [0] + [QUARTER] * 16 + [2 * QUARTER] * 24 + [2 * HOUR] * 12 + [DAY // 2] * 6 + [4 * DAY] * 4
).astype(float)
# No booking is taken as certain, or one early truck would find its container buried deep.
_LEAST_OFF_SLOT, _LEAST_NO_SHOW = 0.04, 0.02


class Prospects(NamedTuple):
    """All that the curves of one moment depend on, besides each container's window and age."""

    # The moments of the curves, from now on.
    edges: Array
    habits: Habits
    # The first guess at how long a container stands before it is called for.
    usual_stay: float
    settings: Settings

    def curves(self, windows: Array, ages: Array, turns: Array) -> Array:
        """By container. A window or an age that is not known is NaN, and so is the turn in the
        queue of a truck that is not here.
        """
        staying = self._uncalled(ages)
        if len(booked := np.flatnonzero(~np.isnan(windows[:, 0]))):
            staying[booked] = self._booked(windows[booked], staying[booked])
        curves: Array = np.hstack([np.ones((len(ages), QUEUE)), staying])
        here = np.flatnonzero(~np.isnan(turns))
        curves[here] = np.arange(curves.shape[1]) <= np.minimum(turns[here, None], QUEUE - 1)
        return curves

    def _uncalled(self, ages: Array) -> Array:
        """Few leave soon, since most are booked first, and a booking gives notice."""
        habits, spans = self.habits, np.diff(self.edges)
        ahead, lead = self.edges[:-1] - self.edges[0] + spans / 2, habits.lead()
        noticed = (1 - habits.surprises()) * np.minimum(1, ahead / (2 * lead))
        called_at = ahead - (1 - habits.surprises()) * np.minimum(lead, ahead / 2)
        rates = habits.call_rates(self.usual_stay)[age_classes(ages[:, None] + called_at)]
        leaving = rates * ((habits.surprises() + noticed) * spans)
        staying = np.ones((len(ages), len(self.edges)))
        staying[:, 1:] = np.cumprod(1 / (1 + leaving * (1 + leaving / 2)), axis=1)
        return staying

    def _booked(self, windows: Array, uncalled: Array) -> Array:
        """The truck comes in its window, or near it, or the container is as if never booked."""
        off_slot = max(self.settings.off_slot, _LEAST_OFF_SLOT)
        kept, near, missed = self.habits.punctuality(
            off_slot, max(self.settings.no_show, _LEAST_NO_SHOW)
        )
        opens, closes = windows[:, :1], windows[:, 1:]
        early, late = self._before(opens - NEAR, opens), self._before(closes, closes + NEAR)
        staying: Array = kept * self._before(opens, closes) + near * (early + late) / 2
        staying += missed * uncalled
        return staying / staying[:, :1]

    def _before(self, start: Array, end: Array) -> Array:
        """The chance that a truck which comes at any time between the two has not yet come."""
        share: Array = (end - self.edges) / np.maximum(end - start, 1)
        return share.clip(0, 1)
