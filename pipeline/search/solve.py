"""Plans one block in this process, with no database and no broker."""

from pipeline.search.shared.results import Solution
from pipeline.yard.block import Block
from pipeline.yard.settings import Settings


def plan_block(block: Block, settings: Settings | None = None) -> Solution:
    """Plan a block on one core. The plan has been replayed. Raises NoPlanError if none is found."""
    # Imported here so that importing the package does not load Numba.
    from pipeline.search.stages import plan_stages

    return plan_stages(block, settings or Settings())
