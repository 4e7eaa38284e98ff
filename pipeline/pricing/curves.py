"""When containers leave. A curve gives the chance that one is still there, at each of some moments.

Its first `QUEUE` steps take no time: they are the turns of the trucks that are already waiting.
Only the four basic operations are used, which give the same bits on every machine.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from pipeline.pricing.dwell import NEAR, USUAL_AGES, DwellStatistics, age_classes, times_of_day
from pipeline.pricing.trips import Array
from pipeline.yard.durations import DAY, HOUR
from pipeline.yard.settings import Settings

QUEUE = 4
QUARTER = HOUR // 4
# Seconds ahead: quarters of an hour at first, and ever coarser where less is known.
HORIZON = np.cumsum(
    [0] + [QUARTER] * 16 + [2 * QUARTER] * 24 + [2 * HOUR] * 12 + [DAY // 2] * 6 + [4 * DAY] * 4
).astype(float)
# Until the traffic shows otherwise, a container stands this long before it is called for.
USUAL_STAY = 3 * DAY
# No booking is taken as certain, or one early truck would find its container buried deep.
_LEAST_OFF_SLOT, _LEAST_NO_SHOW = 0.04, 0.02


class Facts(NamedTuple):
    """What is known of when one container leaves. NaN stands for what is not."""

    # Its truck's window.
    opens: float
    closes: float
    # The seconds since it came.
    age: float
    # Its truck's place in the queue, from 0.
    turn: float


class SurvivalCurves:
    """The curves of one moment, each worked out when it is first needed.

    `edges` are their moments, from now on. `usual_stay` is the first guess at how long a
    container stands before it is called for. A `rhythm` is for edges that count from a midnight.
    """

    def __init__(
        self,
        edges: Array,
        dwell: DwellStatistics,
        usual_stay: float,
        settings: Settings,
        facts: Callable[[list[str]], Iterable[Facts]],
        rhythm: Array | None = None,
    ) -> None:
        self.edges, self._facts = edges, facts
        self._known: dict[str, Array] = {}
        self._punctuality = dwell.punctuality(
            max(settings.off_slot, _LEAST_OFF_SLOT), max(settings.no_show, _LEAST_NO_SHOW)
        )
        self._uncalled = _uncalled(edges, dwell, usual_stay, rhythm)

    def of(self, names: Sequence[str]) -> Array:
        if new := [name for name in names if name not in self._known]:
            facts = np.fromiter(chain.from_iterable(self._facts(new)), float).reshape(len(new), -1)
            self._known.update(zip(new, self._curves(*facts.T), strict=True))
        return np.array([self._known[name] for name in names])

    def given(self, facts: Facts) -> Array:
        """That of a container which is not yet the block's."""
        return self._curves(*np.array([facts]).T)

    def forget(self, name: str) -> None:
        """Its facts have changed."""
        self._known.pop(name, None)

    def _curves(self, opens: Array, closes: Array, ages: Array, turns: Array) -> Array:
        curves = np.ones((len(ages), QUEUE + len(self.edges)))
        curves[:, QUEUE:] = self._uncalled[age_classes(ages)]
        if len(booked := np.flatnonzero(~np.isnan(opens))):
            window = opens[booked, None], closes[booked, None]
            curves[booked, QUEUE:] = self._booked(*window, curves[booked, QUEUE:])
        if len(here := np.flatnonzero(~np.isnan(turns))):
            curves[here] = np.arange(curves.shape[1]) <= np.minimum(turns[here, None], QUEUE - 1)
        return curves

    def _booked(self, opens: Array, closes: Array, uncalled: Array) -> Array:
        """The truck comes in its window, or near it, or the container is as if never booked."""
        kept, near, missed = self._punctuality
        early, late = self._before(opens - NEAR, opens), self._before(closes, closes + NEAR)
        staying: Array = kept * self._before(opens, closes) + near * (early + late) / 2
        staying += missed * uncalled
        staying /= staying[:, :1].copy()
        return staying

    def _before(self, start: Array, end: Array) -> Array:
        """The chance that a truck which comes at any time between the two has not yet come."""
        share: Array = (end - self.edges) / np.maximum(end - start, 1)
        return share.clip(0, 1)


def _uncalled(
    edges: Array, dwell: DwellStatistics, usual_stay: float, rhythm: Array | None
) -> Array:
    """By class of age, the curve of a container with no booking.

    Few of those leave soon, since most are booked first, and a booking gives notice.
    """
    ahead = edges - edges[0]
    spans, lead, surprises = np.diff(ahead), dwell.lead(), dwell.surprises()
    middles = ahead[:-1] + spans / 2
    noticed = (1 - surprises) * np.minimum(1, middles / (2 * lead))
    called_at = middles - (1 - surprises) * np.minimum(lead, middles / 2)
    rates = dwell.call_rates(usual_stay)[age_classes(USUAL_AGES[:, None] + called_at)]
    leaving = rates * ((surprises + noticed) * spans)
    if rhythm is not None:
        leaving *= np.where(spans <= 2 * HOUR, rhythm[times_of_day(edges[0] + middles)], 1)
    staying = np.ones((len(USUAL_AGES), len(ahead)))
    # Close to the exponential, whose last bit differs between machines.
    staying[:, 1:] = np.cumprod(1 / (1 + leaving * (1 + leaving / 2)), axis=1)
    return staying
