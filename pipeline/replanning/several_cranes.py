"""Revises the lists of several cranes.

The old moves, in the order of their ends, are a legal plan for one crane. They are repaired as
such, and then shared out again, each to the crane that had it. Only when a crane goes out of
service or comes back, or the repair fails, is the day also planned afresh.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby

from pipeline.replanning.changes import change_seconds, score
from pipeline.replanning.orders import with_bookings
from pipeline.replanning.outages import reaches
from pipeline.replanning.repair import Repair
from pipeline.replanning.rescuing import plan_afresh
from pipeline.search.cranes.sharing import ANY_CRANE, share_out
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.ground import ceded_ground
from pipeline.search.shared.separation import with_classes_apart
from pipeline.yard.block import Block, Stack
from pipeline.yard.errors import NoPlanError
from pipeline.yard.plan import RETRIEVE, Job, Move, Plan, Step
from pipeline.yard.settings import Settings

# The share of the budget for a day that is planned afresh. The rest is for sharing out.
_AFRESH_SHARE = 0.7
# What a second of work counts beside one of makespan: enough for an idle move to be struck out.
_WORKING_WEIGHT = 0.3


class CranesReviser:
    """`block` has the containers of `queue` due first, and none due that no crane can reach."""

    def __init__(
        self, block: Block, settings: Settings, old: Sequence[Step], queue: Sequence[str]
    ) -> None:
        self.block, self.settings, self.old, self.queue = block, settings, old, queue
        self.reaches = reaches(block, settings)
        self.priority = block.priorities()

    def retime(self, plan: Plan) -> Plan:
        """The same lists, but without the waits for steps that have been done ahead of time."""
        jobs = [Job(step.move, step.crane) for step in self._by_ends(plan.steps)]
        try:
            timed = share_out(self.block, self.settings, jobs, plan.housekeeping_moves)
        except NoPlanError:
            return plan
        saving = self._score(plan)[1] - self._score(timed)[1]
        return timed if saving > change_seconds(self.block, self.settings) else plan

    def mend(
        self, housekeeping: Sequence[Step], day: Sequence[Step], budget: Budget, *, afresh: bool
    ) -> Plan:
        """Raises NoPlanError if not even a plan from nothing is found."""
        old_housekeeping, old_day = (
            [step.move for step in self._by_ends(part)] for part in (housekeeping, day)
        )
        head, between = self._head(old_housekeeping, old_day)
        housekeeping_moves = 0 if self.queue else len(head)

        def shared(tail: list[Job], budget: Budget | None = None) -> Plan:
            jobs = self._given_out(head) + tail
            return share_out(self.block, self.settings, jobs, housekeeping_moves, budget)

        plans = []
        for tail in map(self._given_out, self._tails(between, old_day)):
            with suppress(NoPlanError):
                plans.append((shared(tail), tail))
        if afresh or not plans:
            try:
                tail = self._afresh(between, budget.part(_AFRESH_SHARE))
                plans.append((shared(tail), tail))
            except NoPlanError:
                if not plans:
                    raise
        plan, tail = min(plans, key=lambda pair: self._score(pair[0]))
        return min(plan, shared(tail, budget), key=self._score)

    def _head(self, housekeeping: Sequence[Move], day: Sequence[Move]) -> tuple[list[Move], Block]:
        """The waiting trucks' moves and then the housekeeping's, and the block that they leave."""
        head = self._repair(self.block, [*housekeeping, *day])
        try:
            head.follow_head(self.queue, len(housekeeping), {})
        except NoPlanError:
            return [], self.block
        return head.yard.moves, head.yard.block()

    def _tails(self, block: Block, day: list[Move]) -> Iterator[list[Move]]:
        """The old day repaired: as it is, and without its digging for trucks that are not due."""
        lean = _without_idle_digging(block, day)
        for guide in [day] if lean == day else [day, lean]:
            with suppress(NoPlanError):
                tail = self._repair(block, guide)
                tail.follow_day()
                yield tail.yard.moves

    def _repair(self, block: Block, guide: Sequence[Move]) -> Repair:
        return Repair(block, replace(self.settings, cranes=1), guide, self.reaches.values())

    def _given_out(self, moves: Sequence[Move]) -> list[Job]:
        had = {step.move: step.crane for step in self.old if step.crane in self.reaches}
        return [Job(move, had.get(move, ANY_CRANE)) for move in moves]

    def _afresh(self, block: Block, budget: Budget) -> list[Job]:
        """Cranes that are out cut the block into stretches, each of which is planned by itself."""
        bays, days = len(frozenset[int]().union(*self.reaches.values())) or 1, []
        iterations = None if budget.iterations is None else budget.iterations // bays
        limits = replace(self.settings, time_limit=max(0, budget.seconds) / bays, housekeeping=0)
        for cranes in self._neighbours():
            part = self._stretch(block, cranes)
            if part.retrievals:
                settings = replace(limits, cranes=len(cranes), iterations=iterations)
                solution = plan_afresh(part, settings)
                budget.spend(solution.iterations)
                days.append(self._by_turn(self._by_ends(solution.plan.steps), cranes))
        return [job for _, job in heapq.merge(*days, key=lambda pair: pair[0])]

    def _neighbours(self) -> list[list[int]]:
        """The runs of working cranes that have no idle one between them."""
        runs = groupby(range(1, self.settings.cranes + 1), self.reaches.__contains__)
        return [list(cranes) for works, cranes in runs if works]

    def _stretch(self, block: Block, cranes: Sequence[int]) -> Block:
        bays = frozenset[int]().union(*(self.reaches[crane] for crane in cranes))
        stacks = {stack: pile for stack, pile in block.stacks.items() if stack.bay in bays}
        names = {unit.name for pile in stacks.values() for unit in pile}
        later = {name: due for name, due in block.bookings.later.items() if name in names}
        # The stretch does not show the stacks beyond its ends, whose ground it may share, and whose
        # dangerous goods it may touch.
        rules = replace(
            with_classes_apart(block).rules, closed=block.rules.closed | ceded_ground(block)
        )
        part = replace(
            block, stacks=stacks, bays=tuple(sorted(bays)), rules=rules, cranes_out=frozenset()
        )
        return with_bookings(part.with_cranes_at(()), later=later)

    def _by_turn(self, steps: Sequence[Step], cranes: Sequence[int]) -> list[tuple[float, Job]]:
        """A stretch's jobs, each with the priority of the retrieval that it leads up to."""
        turn, jobs = math.inf, []
        for step in reversed(steps):
            turn = self.priority[step.container] if step.action == RETRIEVE else turn
            jobs.append((turn, Job(step.move, cranes[step.crane - 1])))
        return jobs[::-1]

    def _by_ends(self, steps: Sequence[Step]) -> list[Step]:
        def end(step: Step) -> tuple[float, float]:
            # Retrievals that end together leave in their order. Steps of no length keep theirs.
            is_due = step.action == RETRIEVE and step.duration_ms
            return step.end_seconds, self.priority.get(step.container, 0) if is_due else math.inf

        return sorted((step for step in steps if step.container), key=end)

    def _score(self, plan: Plan) -> tuple[int, float]:
        served = (s.end_seconds for s in plan.steps if s.container in self.queue and not s.target)
        seconds = plan.makespan_seconds + sum(served) + _WORKING_WEIGHT * plan.crane_seconds
        return score(self.block, self.settings, self.old, plan, seconds)


def _without_idle_digging(block: Block, day: Sequence[Move]) -> list[Move]:
    """The day without the relocations that only uncovered a container that is not due now."""
    due, idle, kept = block.priorities(), set[Stack](), []
    for move in reversed(day):
        if move.target is None:
            (idle.discard if move.container in due else idle.add)(move.source)
        if move.source not in idle:
            kept.append(move)
    return kept[::-1]
