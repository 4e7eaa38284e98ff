"""Makes a good legal plan out of the old one's rest: a repair, and then a cautious search.

A plan has a head and a tail. The head serves the trucks that wait, with no other move before them,
and then finishes the housekeeping. Only the tail is searched, so that no search makes a truck wait
for its sake, or undoes housekeeping that the booked order alone would not pay for.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from pipeline.replanning.changes import change_seconds, score
from pipeline.replanning.repair import Repair
from pipeline.replanning.rescuing import any_plan
from pipeline.search.appraisal import is_no_worse, judge_day
from pipeline.search.housekeeping.planning import plan_housekeeping
from pipeline.search.rerouting.improve import improve
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.ground import keeping_ground
from pipeline.search.shared.problem import Problem
from pipeline.yard.block import Block, Stack
from pipeline.yard.crane import milliseconds
from pipeline.yard.errors import NoPlanError
from pipeline.yard.plan import Job, Move, Plan, Step
from pipeline.yard.replay import replay
from pipeline.yard.settings import Settings
from pipeline.yard.state import BlockState

# The share of the budget for finding where to put what stands on the waiting trucks' containers.
_ADVICE_SHARE = 0.5
# And that for filling the time of the moves that housekeeping has lost.
_TOP_UP_SHARE = 0.6


class Reviser:
    """Revises one crane's plan."""

    def __init__(
        self, block: Block, settings: Settings, old: Sequence[Step], queue: Sequence[str]
    ) -> None:
        """`block` has the containers of `queue` due first."""
        self.block, self.settings, self.old, self.queue = block, settings, old, queue
        self.change_seconds = change_seconds(block, settings)

    def mend(self, housekeeping: Sequence[Move], day: Sequence[Move], budget: Budget) -> Plan:
        """Raises NoPlanError if not even a plan from nothing is found."""
        try:
            head, tail, between = self._repair(housekeeping, day, {})
            if not self.queue and len(head) < len(housekeeping):
                head, tail, between = self._repair(self._topped_up(head, between, budget), day, {})
        except NoPlanError:
            head, tail, between = [], any_plan(self.block, self.settings), self.block
        housekeeping_moves = 0 if self.queue else len(head)
        candidates = [head + tail]
        if self.queue and head and not housekeeping:
            guide = self._search(self.block, head + tail, budget.part(_ADVICE_SHARE))
            if repaired := self._follow_advice(guide):
                head, tail, between = repaired
                candidates.append(head + tail)
        candidates.append(head + self._search(between, tail, budget))
        plans = (
            replay(self.block, moves, self.settings, housekeeping_moves=housekeeping_moves)
            for moves in candidates
        )
        return min(plans, key=self._score)

    def _topped_up(self, housekeeping: list[Move], after: Block, budget: Budget) -> list[Move]:
        """Housekeeping that has lost moves, with new ones at its end if they fit and pay."""
        spare = 60 * self.settings.housekeeping - max(self._ends_ms(housekeeping), default=0) / 1000
        settings = replace(self.settings, housekeeping=max(0, spare) / 60)
        more = plan_housekeeping(Problem(after), settings, budget.part(_TOP_UP_SHARE))
        yard = BlockState(after, settings)
        steps = [yard.take(Job(move)) for move in more]
        without, with_more = judge_day(after, settings), judge_day(yard.block(), settings)
        charged = with_more._replace(seconds=with_more.seconds + self.change_seconds * len(steps))
        pays = is_no_worse(settings, without, charged)
        return [*housekeeping, *more] if pays else housekeeping

    def _follow_advice(self, guide: list[Move]) -> tuple[list[Move], list[Move], Block] | None:
        last = self.queue[-1]
        served = next(at for at, m in enumerate(guide) if m.container == last and not m.target)
        advice = {move.container: move.target for move in reversed(guide[:served]) if move.target}
        try:
            return self._repair((), guide, advice)
        except NoPlanError:
            return None

    def _repair(
        self, housekeeping: Sequence[Move], day: Sequence[Move], advice: Mapping[str, Stack]
    ) -> tuple[list[Move], list[Move], Block]:
        """The head, the tail, and the block between the two."""
        head = Repair(self.block, self.settings, [*housekeeping, *day])
        head.follow_head(self.queue, len(housekeeping), advice)
        if not self.queue:
            limit = milliseconds(60 * self.settings.housekeeping)
            head.yard.take_back_to(sum(end <= limit for end in self._ends_ms(head.yard.moves)))
        between = head.yard.block()
        tail = Repair(between, self.settings, day)
        try:
            tail.follow_day()
        except NoPlanError:
            return head.yard.moves, any_plan(between, self.settings), between
        return head.yard.moves, tail.yard.moves, between

    def _ends_ms(self, housekeeping: Sequence[Move]) -> list[int]:
        yard = BlockState(self.block, self.settings)
        return [milliseconds(yard.take(Job(move)).end_seconds) for move in housekeeping]

    def _search(self, block: Block, moves: list[Move], budget: Budget) -> list[Move]:
        kept = keeping_ground(block, {move.target for move in moves if move.target})
        # The search settles the ground once and for all, so it cannot take a plan that does not.
        if not moves or budget.is_spent or kept is None:
            return moves
        problem = Problem(kept)
        present = {unit.name for unit in block}
        found = improve(
            problem,
            self.settings,
            problem.encode(moves),
            budget,
            familiar=problem.encode(step.move for step in self.old if step.container in present),
            change_seconds=self.change_seconds,
        )
        return list(problem.decode(found))

    def _score(self, plan: Plan) -> tuple[int, float]:
        return score(self.block, self.settings, self.old, plan, plan.crane_seconds)
