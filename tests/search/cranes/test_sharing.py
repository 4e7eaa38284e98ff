"""Given moves are put on the cranes without being changed."""

from dataclasses import replace

import pytest

from pipeline.search.cranes.sharing import ANY_CRANE, share_out
from pipeline.search.shared.budget import Budget
from pipeline.search.solve import plan_block
from pipeline.yard.block import Stack
from pipeline.yard.errors import NoPlanError
from pipeline.yard.plan import Job, Move
from pipeline.yard.settings import Settings
from testbed.yards import random_block
from tests.yard.sketch import sketch

TWO = Settings(cranes=2, crane_gap=2, run_off_bays=3)


def retrieval(name, bay, crane):
    return Job(Move(name, Stack(bay, 1)), crane)


def test_a_search_only_shifts_the_moves():
    block = random_block("B", bays=6, rows=4, tiers=4, containers=60, seed=2)
    moves = [step.move for step in plan_block(block, Settings(iterations=0)).plan.steps]
    jobs = [Job(move, ANY_CRANE) for move in moves]
    plain, searched = (share_out(block, TWO, jobs, 0, budget) for budget in (None, Budget(0, 9000)))
    assert searched.makespan_seconds < plain.makespan_seconds
    assert sorted(step.move[:2] for step in searched.steps if step.container) == sorted(
        move[:2] for move in moves
    )


def test_a_retrieval_waits_only_so_long_as_to_end_in_its_turn():
    block = sketch({1: "a1 x9 | ", 5: "b2"})
    dig, last = Job(Move("x", Stack(1, 1), Stack(1, 2))), Job(Move("x", Stack(1, 2)))
    plan = share_out(block, TWO, [dig, retrieval("a", 1, 1), retrieval("b", 5, 2), last])
    ends = {step.container: step.end_seconds for step in plan.steps if step.target is None}
    assert ends["a"] == ends["b"] < ends["x"]


def test_a_crane_gives_way_beyond_the_blocks_end():
    block = sketch({1: "a1", 2: "b2"})
    plan = share_out(block, TWO, [retrieval("a", 1, 1), retrieval("b", 2, 2)])
    assert [step.target.bay for step in plan.steps if step.target and step.crane == 1] == [0]


def test_a_crane_that_is_out_of_service_is_never_moved():
    block = sketch({1: "a1", 4: "b2", 8: "c"}).with_cranes_at([Stack(1, 1), Stack(6, 1)])
    block, jobs = replace(block, cranes_out={2}), [retrieval("a", 1, 1), retrieval("b", 4, 2)]
    assert {step.crane for step in share_out(block, TWO, jobs, 0, Budget(0, 200)).steps} == {1}
    with pytest.raises(NoPlanError, match="no crane in service can reach b"):
        share_out(block, replace(TWO, crane_gap=3), jobs)


def test_what_housekeeping_has_no_time_for_is_done_by_day():
    block = sketch({1: "a1 x y | ", 5: "b2"})
    housekeeping = [Job(Move(name, Stack(1, 1), Stack(1, 2))) for name in "yx"]
    jobs = [*housekeeping, retrieval("a", 1, 1), retrieval("b", 5, 2)]
    plan = share_out(block, replace(TWO, housekeeping=1.5), jobs, housekeeping_moves=2)
    assert (plan.housekeeping_moves, plan.moves) == (1, 4)
