"""A block's two stages: each bay or share by itself, then all merged and searched together."""

from pipeline.search.stages.block import assemble, plan_stages
from pipeline.search.stages.tasks import solve_bay
from pipeline.search.stages.watch import Offer, Watch

__all__ = ["Offer", "Watch", "assemble", "plan_stages", "solve_bay"]
