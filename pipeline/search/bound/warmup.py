"""Calls each kernel of the bound once, with the types that real blocks have."""

from pipeline.search.bound.crane_time import crane_bound
from pipeline.search.shared.budget import Budget
from pipeline.yard.block import Container
from pipeline.yard.layout import make_block
from pipeline.yard.settings import Settings


def exercise() -> None:
    stacks = {(1, 1): [Container("lower", 1), Container("upper", 3)], (2, 1): [Container("far", 2)]}
    crane_bound(make_block("warm-up", stacks), Settings(), Budget(0, iterations=200))
