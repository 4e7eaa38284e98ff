"""Calls each kernel of the annealing once, with the types that real blocks have."""

import numpy as np

from pipeline.search.rerouting.improve import improve
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.problem import TRUCK, Problem
from pipeline.yard.block import Container
from pipeline.yard.layout import make_block
from pipeline.yard.settings import Settings


def exercise() -> None:
    stacks = {(1, 1): [Container("lower", 1), Container("upper", 2)], (1, 2): []}
    plan = np.array([(1, 0, 1), (0, 0, TRUCK), (1, 1, TRUCK)], np.int32)
    improve(Problem(make_block("warm-up", stacks)), Settings(), plan, Budget(0, iterations=1))
