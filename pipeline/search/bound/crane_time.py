"""The bound on a block's crane time: what no plan avoids, plus what prices prove."""

from pipeline.search.bound.allowance import Allowance
from pipeline.search.bound.line import line_bound
from pipeline.search.bound.stock import figures_of, fixed_time, take_stock
from pipeline.search.shared.budget import Budget
from pipeline.yard.block import Block
from pipeline.yard.settings import Settings


def crane_bound(
    block: Block, settings: Settings, budget: Budget, known_ms: int | None = None
) -> int | None:
    """Milliseconds of crane time that no legal plan of the block goes below.

    A smaller budget gives a weaker bound. The work stops on reaching `known_ms`, a plan's time.
    """
    allowance = Allowance(budget)
    stock, figures = take_stock(block, settings.crane), figures_of(settings.crane)
    if not stock.turns:
        return 0
    fixed, first_move = fixed_time(stock, block, settings.crane)
    travel = line_bound(stock, figures, settings.relocations == "block", allowance, 1)
    return fixed + max(first_move, travel)
