"""Calls each of the day's kernels once, with the types that real blocks have."""

import numpy as np

from pipeline.search.day.expected import expected_day
from pipeline.yard.block import Container
from pipeline.yard.layout import make_block
from pipeline.yard.settings import Settings


def exercise() -> None:
    stacks = {(1, 1): [Container("lower", 1), Container("upper", 2)], (1, 2): []}
    block, chance = make_block("warm-up", stacks), np.random.default_rng(0)
    expected_day(block, Settings(), 2, chance)
