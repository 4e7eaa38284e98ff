"""The priced bound: sizes the relaxation to the allowance, and raises it by subgradient steps."""

from typing import NamedTuple

import numpy as np

from pipeline.search.bound.allowance import SLICE, Allowance
from pipeline.search.bound.clashes import Clashes, make_clashes, step_clashes
from pipeline.search.bound.line import calls_of
from pipeline.search.bound.model import LANES, Model, make_model
from pipeline.search.bound.prices import Pace, Prices, make_prices
from pipeline.search.bound.routes import Routes, find_routes, make_routes
from pipeline.search.bound.steps import count_routes, step_prices
from pipeline.search.bound.stock import Stock
from pipeline.search.bound.tour import Tour, find_tour, make_tour
from pipeline.search.shared.kernel import Array, kernel

# Spans, and how many steps they must get to beat the next choice.
_CHOICES = (255, 250), (127, 100), (63, 40), (31, 12)
_MOST_STEPS = 600
# A step cannot be interrupted, and memory grows with the containers times the spans.
_MOST_WORK_A_STEP = 150_000_000
_MOST_CELLS = 500_000
_MOST_MEMBERS = 8

_FIRST_SHARE = 0.5
_PACE = Pace(trip=0.3, fee=0.1, rent=0.005, order=0.03, clash=0.015)
_LAST_PACE = 0.002
# It ends when the bound has kept within this share of its best for this much of the course.
_FLAT, _PATIENCE = 0.001, 0.2
_LATE = 0.75


class Size(NamedTuple):
    """How fine the relaxation is, and the work of a step."""

    spans: int
    members: int
    work: float


class Climb(NamedTuple):
    """The state of the ascent."""

    prices: Prices
    # By how much the routes and the tour break each constraint, and a running mean of that.
    excess: Prices
    drift: Prices
    clashes: Clashes
    # One element: the constraints' right-hand sides at the present prices.
    supply: Array


def choose_size(stock: Stock, work: float) -> Size | None:
    """The finest relaxation that would get enough steps for so much work, if any would."""
    containers, (bays, rows) = len(stock.units), stock.tiers.shape
    equals = np.bincount(stock.units["due"][calls_of(stock)])
    for most, steps in _CHOICES:
        spans = min(most, stock.turns)
        width = (spans // LANES + 1) * LANES
        routing = containers * (
            150 + 4 * width + bays * (60 + 6 * rows + 3 * bays + width * (0.8 + bays / 40))
        )
        for members in range(min(_MOST_MEMBERS, max(2, int(equals.max()))), 1, -1):
            roads = spans + int((equals > members).sum())
            subsets = int((2 ** np.minimum(equals, members) - 1).sum())
            touring = subsets * bays * (bays + 2 * members)
            if touring < routing / 2:
                break
        step = routing + touring + roads * bays**3 + width * bays * (bays + rows)
        if step <= min(work / steps, _MOST_WORK_A_STEP) and containers * width <= _MOST_CELLS:
            return Size(spans, members, step)
    return None


def priced_bound(
    stock: Stock, size: Size, allowance: Allowance, share: float, enough: float, rival: int = 0
) -> int:
    """Milliseconds beyond the fixed time, found in a share of the allowance.

    It stops at `enough`, or late in its course if it is still below `rival`, another bound.
    """
    granted = share * allowance.left
    reserve = allowance.left - granted
    model = make_model(stock, size.spans, size.members)
    climb, routes, tour = _start(model), make_routes(model), make_tour(model)
    most_steps = min(_MOST_STEPS, 40 * len(model.containers))
    best, done, work, moved_at = 0, 0, size.work, 0.0
    while (left := allowance.left - reserve) > 1.5 * work and best < enough:
        progress = max(done / most_steps, 1 - left / granted)
        if progress >= min(1, moved_at + _PATIENCE) or (progress > _LATE and best < rival):
            break
        steps = max(1, int(min(most_steps / 30, granted / 30 / work, SLICE / work)))
        found = model.grain * ascend(model, climb, routes, tour, _pace(model, progress), steps)
        allowance.spend(steps * size.work)
        # By the clock, the last slice says best what the next will take.
        done, work = done + steps, max(1.0, (left - allowance.left + reserve) / steps)
        if abs(found - best) > _FLAT * best:
            moved_at = progress
        best = max(best, found)
    return best


def _start(model: Model) -> Climb:
    prices = make_prices(model, np.int32)
    prices.trip[:] = (_FIRST_SHARE * model.trip_cost)[:, :, None]
    payers = model.containers[model.containers["fee_road"] >= 0]
    if len(payers):
        shortest = model.trip_cost.diagonal(1).min()
        prices.fee[payers["fee_road"], payers["bay"]] = (1 - _FIRST_SHARE) * shortest
    excess, drift = make_prices(model, np.float32), make_prices(model, np.float32)
    return Climb(prices, excess, drift, make_clashes(prices), np.zeros(1, np.int64))


def _pace(model: Model, progress: float) -> Pace:
    """The size of a step, which shrinks towards the end and scales with a relocation's cost."""
    fade = _LAST_PACE + (1 - progress) * (1 - progress)
    grains = fade * (model.handling + model.detour * model.rows / 2)
    return Pace(fade * _PACE.trip, *(grains * stride for stride in _PACE[1:]))


@kernel
def ascend(model: Model, climb: Climb, routes: Routes, tour: Tour, pace: Pace, steps: int) -> int:
    """Take some steps, and give the best of their bounds, in grains."""
    prices, excess, drift, clashes, supply = climb
    best = 0
    for _ in range(steps):
        find_routes(model, prices, clashes.records, routes)
        best = max(best, find_tour(model, prices, routes.exits, tour, excess) - supply[0])
        count_routes(model, prices, routes, excess)
        supply[0] = step_prices(model, prices, drift, excess, pace)
        supply[0] += step_clashes(model, clashes, prices.clash, drift.clash, pace.clash)
    return best
