"""What it will cost later that a container stands on a stack."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pipeline.pricing.curves import SurvivalCurves
from pipeline.pricing.trips import Array, Trips
from pipeline.yard.block import Stack
from pipeline.yard.state import BlockState

# With `--objective moves`, a move counts as this many seconds more.
_MOVES_FIRST = 600
# Besides those that are booked, so many trucks are taken to come in each step, to any bay.
_STRAYS = 0.3
# Figures are multiplied as whole numbers of this fraction.
_GRAIN = 2**15


class Weights(NamedTuple):
    """How much each later cost counts, against the seconds that it would plainly take."""

    # The relocation of a container that is in the way, and those that may follow it.
    digging: float
    again: float
    # A stack that nothing needs soon is worth keeping for a container that would block elsewhere.
    keeping: float
    # The share by which that grows with each further slot that is free there.
    depth: float
    # Less than 1, since a high slot that one container takes is lost to the next.
    hoisting: float
    # The trips from the truck before a container's own, and to the one after it.
    gathering: float


class PricingInputs(NamedTuple):
    """What the prices of one moment rest on. The arrays go by the steps of a curve."""

    # What a second of the crane's work costs, if it falls in that step.
    worth: Array
    # The curve of a container that may need a place later.
    typical: Array
    # From bay to bay, the seconds that lie between two trucks which follow each other.
    apart: Array
    weights: Weights


class _Footing(NamedTuple):
    """For each stack, the price of one more container as a line in that container's curve."""

    slope: Array
    base: Array
    lift: Array


class PriceList:
    """Keeps a price list for a yard. Whoever changes a pile or a curve calls `update`."""

    def __init__(
        self, yard: BlockState, trips: Trips, inputs: PricingInputs, curves: SurvivalCurves
    ) -> None:
        self.yard, self.trips, self.inputs, self.curves = yard, trips, inputs, curves
        count, steps = len(trips.stacks), len(inputs.worth)
        self.heights = np.zeros(count, np.intp)
        self.out_of_gauge = np.zeros(count, bool)
        # By stack: the curve of its top container, and how many leave it in each step.
        self.tops, self.leaving = np.ones((count, steps + 1)), np.zeros((count, steps))
        self._on, self._under = (
            _Footing(np.zeros((count, steps)), np.zeros(count), np.zeros(count)) for _ in range(2)
        )
        # What a move costs before its hoisting and its trips.
        surcharge = _MOVES_FIRST * (yard.settings.objective == "moves")
        self.move, self.relocation = trips.top_lifts + surcharge, trips.relocation + surcharge
        self.update(trips.stacks)

    def update(self, stacks: Iterable[Stack]) -> None:
        numbers = [self.trips.number[stack] for stack in stacks]
        piles = [self.yard.piles.get(self.trips.stacks[number], ()) for number in numbers]
        heights = np.array([len(pile) for pile in piles], np.intp)
        # Each pile stands on a container that never leaves, so that an empty one has a curve too.
        curves = np.ones((len(piles), heights.max(initial=0) + 1, self.tops.shape[1]))
        tiers = np.arange(curves.shape[1])
        held = (tiers > 0) & (tiers <= heights[:, None])
        if names := [unit.name for pile in piles for unit in pile]:
            curves[held] = self.curves.of(names)
        undisturbed, each = np.cumprod(curves, axis=1), np.arange(len(piles))
        self.out_of_gauge[numbers] = [any(unit.oog for unit in pile) for pile in piles]
        self.heights[numbers], self.tops[numbers] = heights, curves[each, heights]
        self.leaving[numbers] = _falls(curves.sum(axis=1, where=held[:, :, None]))
        for footing, below in (self._on, heights), (self._under, np.maximum(heights - 1, 0)):
            found = self._footing(numbers, undisturbed[each, below], below)
            for kept, new in zip(footing, found, strict=True):
                kept[numbers] = new

    def resting(self, curves: Array, gathering: Array) -> Array:
        """By container and stack: what it costs later to be set on top there."""
        slope, base, lift = self._on
        costs: Array = _products(_middles(curves), slope) + base
        costs += self._worth(curves)[:, None] * lift + gathering[:, self.trips.bay_of]
        return costs

    def as_they_stand(self) -> Array:
        """By stack, the same for its top container where it is, gathering aside."""
        slope, base, lift = self._under
        costs: Array = (_middles(self.tops) * slope).sum(axis=1) + base
        costs += self._worth(self.tops) * lift
        return costs

    def gathering(self, curves: Array, own_bays: Array | None = None) -> Array:
        """By container and bay: the trips between its truck there and those at about that time.

        `own_bays` says where each stands now, since a container is no company for itself.
        """
        trips, own = self.trips, _falls(curves)
        by_bay = self.leaving.reshape(len(trips.bays), trips.rows, -1).sum(axis=1)
        spread = (by_bay.sum(axis=1) + 1e-6) / (by_bay.sum() + 1e-6 * len(by_bay))
        by_bay = _blurred(by_bay) + _STRAYS * spread[:, None]
        itself = _blurred(own) * (own_bays is not None)
        shares = own * self.inputs.worth / (by_bay.sum(axis=0) - itself)
        company = _products(shares, by_bay)
        if own_bays is not None:
            company[np.arange(len(own)), own_bays] -= (shares * itself).sum(axis=1)
        return self.inputs.weights.gathering * _products(company, self.inputs.apart)

    def _worth(self, curves: Array) -> Array:
        """What a second of each container's retrieval costs."""
        worth: Array = (_falls(curves) * self.inputs.worth).sum(axis=1)
        return worth

    def _footing(self, numbers: list[int], undisturbed: Array, heights: Array) -> _Footing:
        """`undisturbed` is the chance that none of a pile has left."""
        worth, typical, _, weights = self.inputs
        intact, others = _middles(undisturbed), _falls(typical)
        # Once it has been moved, it may be in the way of each other that leaves before it.
        digging = weights.digging * _falls(undisturbed) + weights.again * others * (1 - intact)
        # Those that outlast the last step need a stack that does so too.
        others[-1] += typical[-1]
        scale = self.relocation * worth
        refuge = weights.keeping * scale * others * intact
        free = self.yard.site.max_tiers - heights
        before, after = (1 + weights.depth * (free - taken) for taken in (1, 2))
        slope = scale * digging - refuge * (after * (free > 1))[:, None]
        lift = weights.hoisting * self.trips.hoist[heights + 1] + self.trips.to_lane[numbers]
        return _Footing(slope, refuge.sum(axis=1) * before, lift)


def _products(rows: Array, others: Array) -> Array:
    """Each row times each of the others. Whole numbers add up alike on every processor."""
    products: Array = np.einsum("ik,jk->ij", np.rint(rows * _GRAIN), np.rint(others * _GRAIN))
    return products / _GRAIN**2


def _falls(curves: Array) -> Array:
    """The chance of leaving in each step."""
    falls: Array = curves[..., :-1] - curves[..., 1:]
    return falls


def _middles(curves: Array) -> Array:
    """The chance of being there when another leaves in that step."""
    middles: Array = (curves[..., :-1] + curves[..., 1:]) / 2
    return middles


def _blurred(by_step: Array) -> Array:
    """A truck's neighbours come in its own step, or in one beside it."""
    blurred = by_step.copy()
    blurred[..., 1:] += by_step[..., :-1] / 2
    blurred[..., :-1] += by_step[..., 1:] / 2
    return blurred
