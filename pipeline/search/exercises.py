"""For each package of kernels, a call of each of them with the types that real blocks give it."""

from collections.abc import Callable

import numpy as np

from pipeline.search.bound.crane_time import crane_bound
from pipeline.search.cranes.sharing import share_out
from pipeline.search.day.expected import expected_day
from pipeline.search.exact.deepening import deepen
from pipeline.search.exact.digging import dig
from pipeline.search.exact.pace import Standing
from pipeline.search.exact.sorting import sort_bay
from pipeline.search.paper.tree import PaperSearch
from pipeline.search.rerouting.improve import improve
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.problem import TRUCK, Problem
from pipeline.yard.block import Container, Stack
from pipeline.yard.layout import make_block
from pipeline.yard.plan import Job, Move
from pipeline.yard.settings import Settings

_PILE = [Container("lower", 1), Container("upper", 3)]
_BAY = Problem(make_block("warm-up", {(1, 1): _PILE, (1, 2): []}))
_PLAN = np.array([(1, 0, 1), (0, 0, TRUCK), (1, 1, TRUCK)], np.int32)
_TWO_BAYS = make_block("warm-up", {(1, 1): _PILE, (2, 1): [Container("far", 2)]})


def _cranes() -> None:
    block = make_block("warm-up", {(bay, 1): [Container(str(bay), 1)] for bay in (1, 2)})
    jobs = [Job(Move(str(bay), Stack(bay, 1)), bay) for bay in (1, 2)]
    share_out(block, Settings(cranes=2, crane_gap=1), jobs, budget=Budget(0, iterations=1))


def _exact() -> None:
    for search in (deepen, dig):
        next(search(_BAY.yard, Standing(_PLAN, retrievals=2, bound=0)))
    sort_bay(_BAY, Budget(0, iterations=1))


# The slowest to compile comes first, so that the cores finish together.
EXERCISES: dict[str, Callable[[], object]] = {
    "rerouting": lambda: improve(_BAY, Settings(), _PLAN, Budget(0, iterations=1)),
    "cranes": _cranes,
    "bound": lambda: crane_bound(_TWO_BAYS, Settings(), Budget(0, iterations=200)),
    "exact": _exact,
    "day": lambda: expected_day(_BAY.block, Settings(), 2, np.random.default_rng(0)),
    "paper": lambda: PaperSearch(_BAY.yard).first_plan(),
}
