"""A bay is sorted by legal relocations, in the fewest where it is tiny."""

from pipeline.search.exact import sorting
from pipeline.search.exact.sorting import sort_bay
from pipeline.search.exercises import EXERCISES
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.problem import Problem
from pipeline.yard.block import Container, Stack
from pipeline.yard.layout import Layout, make_block
from pipeline.yard.plan import Move
from pipeline.yard.replay import replay
from pipeline.yard.settings import Settings
from tests.search.exact.bays import full_bay, odd_bay, shortest


def sorted_in(block, iterations):
    """The count of moves, once the replay has emptied the sorted bay with no further relocation."""
    problem = Problem(block)
    found = sort_bay(problem, Budget(0, iterations))
    if found is None:
        return None
    housekeeping = problem.decode(found)
    piles = {stack: list(block.stacks.get(stack, ())) for stack in problem.stacks}
    for move in housekeeping:
        piles[move.target].append(piles[move.source].pop())
    leaving = sorted(
        (unit.priority, -level, Move(unit.name, stack))
        for stack, pile in piles.items()
        for level, unit in enumerate(pile)
        if unit.priority is not None
    )
    replay(block, [*housekeeping, *(move for *_, move in leaving)], Settings())
    return len(housekeeping)


def test_tiny_bays_are_sorted_in_the_moves_of_an_exhaustive_search():
    excess = []
    for seed in range(200):
        block = odd_bay(seed, most=7)
        found, best = sorted_in(block, 500), shortest(block, sorting=True, patience=300)
        if best is not None:
            excess.append(found - len(best))
    assert len(excess) > 100
    assert min(excess) == 0
    assert sum(excess) <= 2


def test_a_wider_beam_sorts_a_large_bay_in_fewer_moves_and_repeatably():
    block = full_bay(0, rows=10, height=6)
    assert sorted_in(block, 2000) == sorted_in(block, 2000) < sorted_in(block, 1)


def test_equal_priorities_need_no_sorting():
    assert sorted_in(make_block("tied", {(1, 1): [Container("a", 1), Container("b", 1)]}), 0) == 0


def test_a_bay_with_no_room_is_given_up_at_once():
    stacks = {Stack(1, 1): [Container("a", 1), Container("b", 2)], Stack(1, 2): []}
    block = make_block("shut", stacks, Layout(closed=[Stack(1, 2)]))
    assert sort_bay(Problem(block), Budget(600, None)) is None


def test_the_warm_up_compiles_what_real_bays_need():
    EXERCISES["exact"]()
    sorted_in(full_bay(0, rows=6, height=4), 100)
    assert len(sorting.extend.signatures) == 1
