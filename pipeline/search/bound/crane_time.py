"""The bound on a block's crane time: what no plan avoids, plus what prices prove."""

import math

from pipeline.search.bound.allowance import Allowance
from pipeline.search.bound.ascent import choose_size, priced_bound
from pipeline.search.bound.line import line_bound
from pipeline.search.bound.stock import Stock, fixed_time, one_bay, take_stock
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.crane_times import crane_times
from pipeline.yard.block import Block
from pipeline.yard.settings import Settings

# The part of the allowance that the quick bound gets where the priced one follows it.
_LINE_SHARE = 0.04
# Building a relaxation takes about this much work, however small it is.
_SET_UP = 400_000


def crane_bound(
    block: Block, settings: Settings, budget: Budget, known_ms: int | None = None
) -> int:
    """Milliseconds of crane time that no legal plan of the block goes below.

    A smaller budget gives a weaker bound. The work stops on reaching `known_ms`, a plan's time.
    """
    allowance = Allowance(budget)
    times = crane_times(block, settings)
    stock = take_stock(block, times)
    if not stock.turns:
        return 0
    fixed, first_move = fixed_time(stock, block, times)
    enough = math.inf if known_ms is None else known_ms - fixed
    if first_move >= enough:
        return fixed + first_move
    if not times.within_bay:
        return fixed + max(first_move, _with_carrying(stock, allowance, enough))
    gantry = line_bound(stock, False, allowance, 1) if len(block.bays) > 1 else 0
    if gantry + first_move >= enough:
        return fixed + gantry + first_move
    return fixed + gantry + max(first_move, _bay_by_bay(stock, allowance, enough - gantry))


def _with_carrying(stock: Stock, allowance: Allowance, enough: float) -> int:
    size = choose_size(stock, allowance.left - _SET_UP)
    quick = line_bound(stock, True, allowance, _LINE_SHARE if size else 1)
    if size is None or quick >= enough or allowance.left < _SET_UP:
        return quick
    return max(quick, priced_bound(stock, size, allowance, 1, enough, quick))


def _bay_by_bay(stock: Stock, allowance: Allowance, enough: float) -> int:
    """The sum of the bays' own bounds on relocations and detours, where nothing changes bay."""
    units, total = stock.units, 0
    bays = sorted(set(units["bay"][units["release"] < units["due"]].tolist()))
    for done, bay in enumerate(bays):
        share = 1 / (len(bays) - done)
        if allowance.left < 2 * _SET_UP or total >= enough:
            break
        if share * allowance.left > _SET_UP:
            part = one_bay(stock, bay)
            if size := choose_size(part, share * allowance.left - _SET_UP):
                total += priced_bound(part, size, allowance, share, enough - total)
    return total
