"""The fewest moves of a bay are found and proved, and no proof is ever wrong."""

from collections import namedtuple

import numpy as np
import pytest

from pipeline.search.exact import deepening, digging
from pipeline.search.exact.fewest import fewest_moves
from pipeline.search.exact.pace import Standing, run
from pipeline.search.exercises import EXERCISES
from pipeline.search.paper.tree import PaperSearch
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.problem import Problem
from pipeline.search.shared.results import Stopped
from pipeline.yard.block import Container
from pipeline.yard.layout import make_block
from pipeline.yard.replay import replay
from pipeline.yard.settings import Settings
from tests.search.exact.bays import full_bay, odd_bay, shortest

AMPLE = 100_000
Proof = namedtuple("Proof", "plan moves_lower_bound iterations")


def legal_length(problem, plan):
    return replay(problem.block, problem.decode(plan), Settings()).moves


def from_baseline(block, budget):
    problem = Problem(block)
    first = PaperSearch(problem.yard).first_plan()
    plan, fewest = fewest_moves(problem, first, budget)
    assert fewest <= legal_length(problem, plan) <= len(first)
    return Proof(plan, fewest, budget.spent)


@pytest.fixture(scope="module")
def tiny():
    """Tiny bays with the moves of an exhaustive search."""
    blocks = (odd_bay(seed) for seed in range(300))
    solved = [(Problem(block), best) for block in blocks if (best := shortest(block, patience=500))]
    assert sum(len(best) > problem.block.moves_lower_bound for problem, best in solved) > 50
    return solved


def test_the_proof_alone_finds_the_optimum_of_an_exhaustive_search(tiny):
    for problem, best in tiny:
        standing = Standing(np.zeros((len(best) + 3, 3)), problem.block.retrievals, bound=0)
        run(deepening.deepen(problem.yard, standing), Budget(0, AMPLE))
        assert standing.is_proved, problem.block.name
        assert legal_length(problem, standing.plan) == len(best), problem.block.name


def test_the_beam_alone_keeps_every_rule_and_seldom_misses(tiny):
    missed = 0
    for problem, best in tiny:
        standing = Standing(np.zeros((len(best) + 1, 3)), problem.block.retrievals, bound=0)
        run(digging.dig(problem.yard, standing), Budget(0, AMPLE))
        missed += len(standing.plan) > len(best)
        assert len(standing.plan) > len(best) or legal_length(problem, standing.plan) == len(best)
    assert missed < len(tiny) / 20


def test_an_optimal_plan_is_proved_and_handed_back(tiny):
    for problem, best in tiny:
        plan = problem.encode(best)
        found, fewest = fewest_moves(problem, plan, Budget(0, AMPLE))
        assert found is plan
        assert fewest == len(best), problem.block.name


def test_a_bay_of_everyday_size_is_proved_well_within_its_budget():
    for seed in range(10):
        proof = from_baseline(full_bay(seed, rows=6, height=4), Budget(0, AMPLE))
        assert proof.moves_lower_bound == len(proof.plan)
        assert proof.iterations < AMPLE / 2


def test_a_count_of_iterations_is_kept_and_repeatable():
    block = full_bay(0, rows=10, height=10)
    nothing, once, again = (from_baseline(block, Budget(0, count)) for count in (0, 3000, 3000))
    assert (nothing.iterations, once.iterations) == (0, 3000)
    assert nothing.moves_lower_bound == block.moves_lower_bound < once.moves_lower_bound
    assert len(once.plan) < len(nothing.plan)
    assert once.plan.tolist() == again.plan.tolist()


def test_a_search_can_be_stopped():
    answers = iter([False, True])
    with pytest.raises(Stopped):
        from_baseline(full_bay(0, rows=10, height=10), Budget(600, None, lambda: next(answers)))


def test_a_huge_bay_gets_the_plain_count():
    block = full_bay(0, rows=60, height=4)
    assert from_baseline(block, Budget(600, None))[1:] == (block.moves_lower_bound, 0)


@pytest.mark.parametrize("pile", [[], [Container("stays")]], ids=["empty", "nothing leaves"])
def test_a_bay_with_nothing_to_do_is_proved(pile):
    problem = Problem(make_block("idle", {(1, 1): pile, (1, 2): []}))
    budget = Budget(1, None)
    assert (fewest_moves(problem, problem.encode([]), budget)[1], budget.spent) == (0, 0)


def test_the_warm_up_compiles_what_real_bays_need():
    EXERCISES["exact"]()
    from_baseline(full_bay(0, rows=6, height=6), Budget(0, 1000))
    assert [len(kernel.signatures) for kernel in (deepening.search, digging.extend)] == [1, 1]
