"""Calls the paper's kernel once, with the types that real blocks have."""

from pipeline.search.paper.tree import PaperSearch
from pipeline.search.shared.problem import Problem
from pipeline.yard.block import Container
from pipeline.yard.layout import make_block


def exercise() -> None:
    stacks = {(1, 1): [Container("lower", 1), Container("upper", 2)], (1, 2): []}
    PaperSearch(Problem(make_block("warm-up", stacks)).yard).first_plan()
