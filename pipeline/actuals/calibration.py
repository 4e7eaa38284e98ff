"""A crane's figures from its move history, and how far they can be trusted."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.actuals.fitting import FIGURES, Array, Fit, Timings, figures_of, fit
from pipeline.actuals.moves import ActualMove, Cycle, cycles, in_order
from pipeline.yard.block import Block
from pipeline.yard.crane import Crane
from pipeline.yard.errors import InputError
from pipeline.yard.settings import Settings

LEAST_MOVES = 100
_FOLDS = 5
# Beyond these, the times are not those of one crane's moves.
_MOST_SCATTER, _MOST_UNCERTAINTY = 0.5, 0.15
# The axes are settled if one setting is this much likelier, as a logarithm: twenty times.
_DECISIVE = 3


@dataclass(frozen=True, kw_only=True)
class Calibration:
    crane: Crane
    # The moves that it was fitted to.
    moves: int
    # For each figure, the seconds within which it lies, 19 times in 20.
    margins: Mapping[str, float]
    # The config's keys that these moves cannot settle.
    unsettled: tuple[str, ...]
    # The standard error of a move's fitted time, as a mean.
    uncertainty_percent: float
    scatter_percent: float
    # The share of moves before which the crane stood still.
    wait_percent: float
    # The mean miss of a move that had no wait and was held out of the fit, its scatter included.
    held_out_error_percent: float
    # The same for the crane that the blocks are planned with.
    present_error_percent: float
    warnings: tuple[str, ...]


def calibrate(moves: Iterable[ActualMove], blocks: Iterable[tuple[Block, Settings]]) -> Calibration:
    """Fit one crane to the moves in these blocks. Raises InputError if they cannot tell."""
    timed, cranes, warnings = _timed_cycles(list(moves), blocks)
    if len(timed) < LEAST_MOVES:
        cause = f"{len(timed)} moves can be timed, and a fit needs {LEAST_MOVES}: load more history"
        raise InputError("\n".join([cause, *warnings]))
    timings, [(present, _)] = Timings.of(timed), Counter(cranes).most_common(1)
    best, other = _fits(timings, present)
    uncertainty = np.mean(best.standard_errors(timings) / timings.on(best.unknowns, best.axes))
    if best.scatter > _MOST_SCATTER or uncertainty > _MOST_UNCERTAINTY:
        raise InputError(
            f"no crane fits the times of these {len(timed):,} moves: check that each is the end "
            "of its move, and that the history names the crane where a block has several"
        )
    predicted, unhindered = _held_out(timings, present)

    def error_percent(seconds: Array) -> float:
        misses = np.abs(seconds - timings.seconds) / predicted
        return _percent(np.average(misses, weights=unhindered))

    margins = dict(zip(FIGURES, 2 * np.sqrt(np.diag(best.covariance)), strict=False))
    # A figure near nought is settled once its margin is small beside those of real cranes.
    unsettled = [
        name
        for name, figure in zip(FIGURES, figures_of(best.crane(present)), strict=True)
        if margins[name] > max(figure / 2, FIGURES[name] / 6)
    ]
    return Calibration(
        crane=best.crane(present),
        moves=len(timed),
        margins={name: round(float(margin), 2) for name, margin in margins.items()},
        unsettled=(*unsettled, *["axes"] * (best.score - other.score < _DECISIVE)),
        uncertainty_percent=_percent(uncertainty),
        scatter_percent=_percent(best.scatter),
        wait_percent=_percent(1 - np.mean(best.unhindered(timings))),
        held_out_error_percent=error_percent(predicted),
        present_error_percent=error_percent(np.array(list(map(Cycle.seconds_on, timed, cranes)))),
        warnings=tuple(warnings),
    )


def _timed_cycles(
    moves: Sequence[ActualMove], blocks: Iterable[tuple[Block, Settings]]
) -> tuple[list[Cycle], list[Crane], list[str]]:
    """The cycles whose time is known, the present crane of each, and what was left out."""
    timed, cranes, warnings = [], [], []
    for block, settings in blocks:
        own = in_order(moves, block)
        named = [move for move in own if move.crane or settings.cranes == 1]
        if len(named) < len(own):
            warnings.append(
                f"block {block.name} has {settings.cranes} cranes, so its "
                f"{len(own) - len(named):,} moves that name no crane are left out"
            )
        known = [c for c in cycles(named, block, settings.crane) if c.seconds is not None]
        timed += known
        cranes += [settings.crane] * len(known)
    return timed, cranes, warnings


def _fits(timings: Timings, present: Crane) -> list[Fit]:
    """For each setting of the axes, the likelier first."""
    fits = [fit(timings, present, "in-turn"), fit(timings, present, "together")]
    return sorted(fits, key=lambda found: (-round(found.score, 1), found.axes != present.axes))


def _held_out(timings: Timings, present: Crane) -> tuple[Array, Array]:
    """Each cycle's time, and its chance of having had no wait, by a fit that has not seen it."""
    count = len(timings.seconds)
    predicted, unhindered = np.empty(count), np.empty(count)
    for fold in range(_FOLDS):
        held = np.arange(count) % _FOLDS == fold
        best, unseen = _fits(timings.only(~held), present)[0], timings.only(held)
        predicted[held] = unseen.on(best.unknowns, best.axes)
        unhindered[held] = best.unhindered(unseen)
    return predicted, unhindered


def _percent(share: float | np.floating) -> float:
    return round(100 * float(share), 1)
