"""The fewest moves that empty one bay."""

from collections.abc import Iterator

from pipeline.search.exact.deepening import deepen
from pipeline.search.exact.digging import dig
from pipeline.search.exact.pace import Standing, is_searchable, run
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.kernel import Array
from pipeline.search.shared.problem import Problem, YardArrays


def fewest_moves(problem: Problem, plan: Array, budget: Budget) -> tuple[Array, int]:
    """A plan no longer than the legal `plan`, and a count of moves that no plan goes below.

    The two meet where the budget allows a proof. Several bays, or a huge one, get the plain count.
    """
    block = problem.block
    if not is_searchable(problem) or not problem.is_settled(plan):
        return plan, block.moves_lower_bound
    standing = Standing(plan, block.retrievals, block.moves_lower_bound - block.retrievals)
    run(_take_turns(problem.yard, standing), budget)
    # Had the classes been given other stacks, fewer moves might do.
    is_general = not problem.settled.rules.kept_out
    fewest = standing.retrievals + standing.bound if is_general else block.moves_lower_bound
    return standing.plan, fewest


def _take_turns(yard: YardArrays, standing: Standing) -> Iterator[int]:
    """Stints of the proof and the beam in turn. The wider the gap, the less goes to the proof."""
    proof, beam = deepen(yard, standing), dig(yard, standing)
    lead = 0
    while not standing.is_proved:
        if lead > 0 and (work := next(beam, None)) is not None:
            lead -= work
        else:
            work = next(proof)
            lead += work * (standing.relocations - standing.bound)
        yield work
