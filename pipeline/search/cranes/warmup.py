"""Calls each kernel for several cranes once, with the types that real blocks have."""

from pipeline.search.cranes.sharing import share_out
from pipeline.search.shared.budget import Budget
from pipeline.yard.block import Container, Stack
from pipeline.yard.layout import make_block
from pipeline.yard.plan import Job, Move
from pipeline.yard.settings import Settings


def exercise() -> None:
    block = make_block("warm-up", {(bay, 1): [Container(str(bay), 1)] for bay in (1, 2)})
    jobs = [Job(Move(str(bay), Stack(bay, 1)), bay) for bay in (1, 2)]
    share_out(block, Settings(cranes=2, crane_gap=1), jobs, budget=Budget(0, iterations=1))
