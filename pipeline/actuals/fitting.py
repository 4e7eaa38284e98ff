"""Fits a crane to the times between the ends of its moves, which hide its waits.

Each time is one of three things: the move's own time, scattered (lognormal); that and a wait
(exponential); or a stray, such as a break or a late entry. The fit maximises the likelihood of that
mixture. A weak prior leaves a figure that the moves say nothing of where it was.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.actuals.moves import Cycle
from pipeline.yard.crane import MAX_FIGURE_SECONDS, Crane
from pipeline.yard.durations import DAY

Array = NDArray[np.float64]
Axes = Literal["in-turn", "together"]

# The crane's figures, each with the spread of its prior: about as far as real cranes differ.
FIGURES = {
    "trolley_seconds": 3.0,
    "gantry_seconds": 4.0,
    "loaded_gantry_seconds": 2.0,
    "gantry_start_seconds": 40.0,
    "handling_seconds": 60.0,
    "hoist_seconds": 8.0,
}
# The other unknowns, as logarithms: what is expected of each, its least and its most.
# The scatter; the odds of a wait with a vehicle, and with none; the mean wait; a stray's odds.
_OTHERS = np.log(
    [(0.2, 0.005, 0.6), (0.4, 1e-3, 9), (0.1, 1e-3, 9), (200, 20, 3600), (0.01, 1e-3, 1)]
)
_SPREADS = np.array([*FIGURES.values(), *[1.5] * len(_OTHERS)])
_LEAST = np.array([*[0] * len(FIGURES), *_OTHERS[:, 1]])
_MOST = np.array([*[MAX_FIGURE_SECONDS] * len(FIGURES), *_OTHERS[:, 2]])
# Takes the unknowns to what the prior speaks of: of the loaded gantry, what a load adds.
_PRIOR = np.diag(1 / _SPREADS)
_PRIOR[2, 1] = -_PRIOR[2, 2]

_NUDGE = 1e-5
_STRIDES = np.array([2, 1, 0.5, 0.2, 0.05, 0.01, 0])
_MOST_ROUNDS, _LEAST_GAIN = 100, 1e-3


class Timings(NamedTuple):
    """Cycles by column."""

    empty_bays: Array
    empty_rows: Array
    loaded_bays: Array
    loaded_rows: Array
    # The tiers that the spreader reaches down, at both ends together.
    depth: Array
    has_vehicle: Array
    seconds: Array
    # What the times are rounded to: a second, or in many a spreadsheet a minute.
    tick: Array

    @classmethod
    def of(cls, cycles: Sequence[Cycle]) -> "Timings":
        """Those of the cycles whose time is known."""
        rows = [
            (
                *(c.source.bay - c.start.bay, c.source.row - c.start.row),
                *(c.target.bay - c.source.bay, c.target.row - c.source.row),
                sum(max(0, c.max_tiers + 1 - end.tier) for end in (c.source, c.target)),
                *(c.has_vehicle, c.seconds),
            )
            for c in cycles
            if c.seconds is not None
        ]
        columns = np.abs(np.array(rows, dtype=float).reshape(-1, 7).T)
        tick = 1.0 if np.any(columns[-1] % 60) else 60.0
        return cls._make([*columns, np.full(len(rows), tick)])

    def only(self, kept: NDArray[np.bool_]) -> "Timings":
        return Timings(*(column[kept] for column in self))

    def on(self, unknowns: Array, axes: Axes) -> Array:
        """`Cycle.seconds_on`, for every cycle and each row of unknowns at once."""
        trolley, gantry, loaded, start, handling, hoist = unknowns.T[: len(FIGURES), ..., None]

        def trip(bays: Array, rows: Array, pace: Array) -> Array:
            join = np.maximum if axes == "together" else np.add
            seconds: Array = join(start * (bays > 0) + pace * bays, trolley * rows)
            return seconds

        trips = trip(self.empty_bays, self.empty_rows, gantry)
        trips += trip(self.loaded_bays, self.loaded_rows, loaded)
        seconds: Array = np.maximum(trips + handling + hoist * self.depth, 1)
        return seconds


@dataclass(frozen=True)
class Fit:
    axes: Axes
    unknowns: Array
    covariance: Array
    # The logarithm of the likelihood times the prior.
    score: float

    def crane(self, like: Crane) -> Crane:
        figures = dict(zip(FIGURES, self.unknowns.round(2).tolist(), strict=False))
        return replace(like, axes=self.axes, **figures)

    @property
    def scatter(self) -> float:
        return float(np.exp(self.unknowns[len(FIGURES)]))

    def unhindered(self, timings: Timings) -> Array:
        """For each cycle, the chance that its time is the move's alone."""
        parts = _densities(timings, self.unknowns, self.axes)
        return parts[0] / sum(parts)

    def standard_errors(self, timings: Timings) -> Array:
        """Of each cycle's fitted time."""
        slopes = _slopes(timings.on(_nudged(self.unknowns), self.axes))
        errors: Array = np.sqrt(np.sum(slopes * (self.covariance @ slopes), axis=0))
        return errors


def fit(timings: Timings, present: Crane, axes: Axes) -> Fit:
    """Climbs from the present crane's figures, by the method of Berndt, Hall, Hall and Hausman."""
    expected = np.array([*figures_of(present), *_OTHERS[:, 0]])

    def likelihoods(unknowns: Array) -> Array:
        return np.log(sum(_densities(timings, unknowns, axes)))

    def scores(unknowns: Array) -> Array:
        surprise = ((unknowns - expected) @ _PRIOR.T) ** 2
        logarithms: Array = likelihoods(unknowns).sum(axis=-1) - surprise.sum(axis=-1) / 2
        return logarithms

    unknowns, precision = _start(timings, expected, axes), _PRIOR.T @ _PRIOR
    for _ in range(_MOST_ROUNDS):
        slopes = _slopes(likelihoods(_nudged(unknowns)))
        uphill = slopes.sum(axis=1) - precision @ (unknowns - expected)
        information = slopes @ slopes.T + precision
        free = np.where(uphill > 0, unknowns < _MOST, unknowns > _LEAST)
        step = np.zeros_like(unknowns)
        step[free] = np.linalg.solve(information[np.ix_(free, free)], uphill[free])
        tried = np.clip(unknowns + np.outer(_STRIDES, step), _LEAST, _MOST)
        reached = scores(tried)
        unknowns = tried[reached.argmax()]
        if reached.max() - reached[-1] < _LEAST_GAIN:
            break
    return Fit(axes, unknowns, np.linalg.inv(information), float(reached.max()))


def figures_of(crane: Crane) -> Array:
    figures = (getattr(crane, name) for name in FIGURES)
    return np.array([crane.gantry_seconds if figure is None else figure for figure in figures])


def _start(timings: Timings, expected: Array, axes: Axes) -> Array:
    """The present crane at the pace of the quicker moves, which are those with no wait."""
    start, paces = expected.copy(), timings.seconds / timings.on(expected, axes)
    if paces.any():
        start[: len(FIGURES)] *= np.quantile(paces[paces > 0], 0.3)
    return np.clip(start, _LEAST, _MOST)


def _densities(timings: Timings, unknowns: Array, axes: Axes) -> tuple[Array, Array, Array]:
    """How likely each time is as the move's alone, as the move's with a wait, and as a stray."""
    scatter, vehicle_odds, other_odds, wait, stray_odds = np.exp(
        unknowns.T[len(FIGURES) :, ..., None]
    )
    own = timings.on(unknowns, axes)
    variance = (scatter * own) ** 2 + timings.tick**2 / 6
    # Rounding can make a time nought, so the lognormal begins a little below that.
    seen, mean = timings.seconds + 3 * timings.tick, own + 3 * timings.tick
    sigma = np.sqrt(np.log1p(variance / mean**2))
    deviation = np.log(seen / mean) / sigma + sigma / 2
    alone = np.exp(-(deviation**2) / 2) / (seen * sigma * np.sqrt(2 * np.pi))
    # The sum of the two has no closed form. This is the one that it has for a normal scatter.
    lag = np.sqrt(variance) / wait
    waited = np.exp((mean - seen) / wait + lag**2 / 2 + _log_normal_cdf(deviation - lag)) / wait
    odds = np.where(timings.has_vehicle, vehicle_odds, other_odds)
    weight = 1 / (1 + odds) / (1 + stray_odds)
    stray = stray_odds / (1 + stray_odds) / (seen * np.log(DAY))
    return weight * alone, weight * odds * waited, stray


def _log_normal_cdf(deviation: Array) -> Array:
    """Page's approximation, good to four places. NumPy has no error function."""
    return -np.logaddexp(0, -deviation * (1.5958 + 0.07135 * deviation**2))


def _nudged(unknowns: Array) -> Array:
    return np.vstack([unknowns, unknowns + _NUDGE * np.eye(len(unknowns))])


def _slopes(values: Array) -> Array:
    """From the values at `_nudged` unknowns: for each unknown, a slope for each cycle."""
    logarithms: Array = (values[1:] - values[0]) / _NUDGE
    return logarithms
