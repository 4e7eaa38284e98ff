"""Who gets how much of a block's limit, in seconds or in iterations.

A block has the limit times its bays. Its tasks spend their part first, each by itself. The block
stage gets all that they leave, and spends it on housekeeping, the bound and the day, in order.
"""

from pipeline.yard.block import Block
from pipeline.yard.settings import Settings

# Of the block stage: the search for the housekeeping.
HOUSEKEEPING = 0.85
# Of the day's limit: the most that the bound takes. A day after housekeeping has few relocations
# for a search to improve, so its bound gets more.
BOUND = 0.1
BOUND_AFTER_HOUSEKEEPING = 0.45
# Of a search for the fewest moves: the most that the exact search takes.
PROOF = 0.85
# Of the block's limit: what the search that makes most of the gain gets, even if that overruns.
SURE = 0.5

# With several cranes, of the day's limit: what their shares take, each searched for the least crane
# time; or, where there are none, the plan for one crane that comes first.
CRANE_SHARES = 0.3
ONE_CRANE_FIRST = 0.5
# The search on the makespan gets the rest: after shares at least SURE, and else at least this.
SURE_AFTER_ONE_CRANE = 0.05


def of_task(part: Block, settings: Settings) -> float:
    """The share of its own limit that a task spends by itself."""
    if len(part.bays) > 1:
        return CRANE_SHARES
    if settings.method == "paper":
        return 1 - BOUND
    if settings.relocations == "block":
        return 0.05
    # Here the block stage can only reorder equal priorities, and polish where bays meet.
    has_ties = len({unit.priority for unit in part} - {None}) < part.retrievals
    return 0.3 if has_ties else 0.85
