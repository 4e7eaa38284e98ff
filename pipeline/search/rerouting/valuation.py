"""What the yard that a plan leaves will cost afterwards, as the search is told it."""

from typing import NamedTuple

import numpy as np

from pipeline.search.shared.kernel import Array, record_type
from pipeline.search.shared.problem import STAYS, Problem
from pipeline.yard.block import ranks

# The moment of a container that is not called for, and the earliest moment in an empty stack.
UNCALLED = np.iinfo(np.int16).max
NO_GROUP = -1
# Burying a container that is due later costs nearly a relocation, so none is made just for that.
_LATER_BURIAL = 0.8

# `trips` is how often a day one container of a group leaves next to one of the `other`.
LINK = record_type(other="i4", trips="f8")
CALL = record_type(
    group="i4",  # containers of one group are called for alike
    mate="u4",  # the next in a ring of its group
    trolley="f8",  # what each row between it and the lane costs
    hoist="f8",  # and each tier between it and the top
    called="u1",  # on some day
)


class Valuation(NamedTuple):
    """The prices of the places where containers may be left, in the units of the crane times."""

    # By (container, day): when it is called for. Only the order within a day counts.
    moments: Array
    # What a container that is buried on every one of those days costs.
    burial: float
    calls: Array
    # By (group, link). A group with fewer links than others is padded with links of no trips.
    links: Array


def burials_only(moments: Array, burial: float) -> Valuation:
    """The valuation that prices only burials. An infinite moment stands for no call."""
    called = np.isfinite(moments)
    distinct, places = np.unique(moments[called], return_inverse=True)
    order = np.full(moments.shape, UNCALLED, np.int16)
    order[called] = places * min(UNCALLED, len(distinct)) // max(len(distinct), 1)
    calls = np.zeros(len(moments), CALL)
    calls["group"], calls["called"] = NO_GROUP, called.any(axis=1)
    calls["mate"] = np.arange(len(calls))
    return Valuation(order, burial, calls, np.zeros((0, 0), LINK))


# The valuation that lets a plan leave the yard as it likes.
FREE_END = burials_only(np.zeros((0, 0)), 0.0)


def for_later_days(problem: Problem, handling: int) -> Valuation:
    """The valuation that keeps a plan from burying the containers that are due after it ends."""
    later = problem.block.bookings.later
    order = ranks(later.values())
    turns = [order[later[unit.name]] if unit.name in later else np.inf for unit in problem.units]
    moments = np.where(problem.yard.containers["rank"] == STAYS, turns, np.inf)
    if not np.isfinite(moments).any():
        return FREE_END
    return burials_only(moments[:, np.newaxis], _LATER_BURIAL * handling)
