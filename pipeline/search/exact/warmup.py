"""Calls each kernel of the exact search once, with the types that real blocks have."""

import numpy as np

from pipeline.search.exact.deepening import deepen
from pipeline.search.exact.digging import dig
from pipeline.search.exact.pace import Standing
from pipeline.search.exact.sorting import sort_bay
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.problem import TRUCK, Problem
from pipeline.yard.block import Container
from pipeline.yard.layout import make_block


def exercise() -> None:
    stacks = {(1, 1): [Container("lower", 1), Container("upper", 2)], (1, 2): []}
    problem = Problem(make_block("warm-up", stacks))
    plan = np.array([(1, 0, 1), (0, 0, TRUCK), (1, 1, TRUCK)], np.int32)
    for search in (deepen, dig):
        next(search(problem.yard, Standing(plan, retrievals=2, bound=0)))
    sort_bay(problem, Budget(0, iterations=1))
