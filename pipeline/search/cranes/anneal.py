"""Simulated annealing on the makespan."""

import math

import numpy as np

from pipeline.search.cranes.clock import FOR_GOOD, ROUGHLY, find_slack, retime
from pipeline.search.cranes.revision import Revision, adopt, dropped_times, list_stale
from pipeline.search.cranes.router import Router, make_router
from pipeline.search.cranes.routing import reroute
from pipeline.search.cranes.schedule import CraneGroup, CraneSchedule, Timed, as_changed
from pipeline.search.cranes.shifting import shift
from pipeline.search.cranes.tuning import Tuning
from pipeline.search.rerouting.edit import give_up, make_edit
from pipeline.search.shared.budget import Budget, Slice
from pipeline.search.shared.chance import fraction
from pipeline.search.shared.kernel import Array, inline, kernel

Score = tuple[int, float, int]


def score(group: CraneGroup, timed: Timed) -> Score:
    """What the objective asks for, in the order of its weight."""
    totals, counts = timed.line.totals, group.settings.objective == "moves"
    penalty = group.times.carry * int(totals["carries"]) / len(group.workers)
    return int(totals["length"]) if counts else 0, timed.makespan + penalty, timed.work


def anneal(
    group: CraneGroup, tuning: Tuning, schedule: CraneSchedule, dice: Array, budget: Budget
) -> CraneSchedule:
    """The best schedule met. A small one is heated many times."""
    run = _Annealing(group, tuning, schedule, dice)
    for _ in range(tuning.annealing.rounds if len(schedule.moves) else 0):
        if budget.is_spent:
            break
        run.cool(budget)
    return run.best


class _Annealing:
    """The best schedule so far, and the one that is being changed."""

    def __init__(
        self, group: CraneGroup, tuning: Tuning, schedule: CraneSchedule, dice: Array
    ) -> None:
        self.group, self.dice = group, dice
        self.router = make_router(group.problem.yard, group.times, group.fleet, tuning)
        self.best, self.least = schedule, score(group, group.time(schedule))

    def cool(self, budget: Budget) -> None:
        """One round, from hot to cold."""
        tuning, done = self.router.tuning, 0
        self._load(self.group.time(self.best))
        for piece in budget.slices(tuning.annealing.round_length):
            while done < piece.end:
                # Counted in iterations, so that the clock changes no result.
                due = (done // tuning.tidy_every + 1) * tuning.tidy_every
                part = piece._replace(first=done, end=min(due, piece.end))
                done = iterate(self.router, self.revision, part)
                if done == due or self.revision.line.totals["cramped"]:
                    self._tidy()
            budget.note_best((self.group, self.best))
        self._tidy()
        budget.spend(done)

    def _load(self, timed: Timed) -> None:
        stale = np.zeros(len(timed.line.moves), np.int64)
        self.timed = timed
        self.revision = Revision(timed.line, timed.book, make_edit(timed.line), stale, self.dice)

    def _tidy(self) -> None:
        """Go on with the moves in the order of their ends and new starts, if that is as good."""
        group, present = self.group, as_changed(self.timed)
        order = np.argsort(present.ends, kind="stable")
        timed = group.time(
            group.schedule(present.schedule.moves[order], present.schedule.cranes[order])
        )
        if score(group, timed) > score(group, present):
            timed = group.time(present.schedule)
        if (found := score(group, timed)) <= self.least:
            self.best, self.least = timed.schedule, found
        self._load(timed)


@kernel
def iterate(router: Router, revision: Revision, piece: Slice) -> int:
    """Run a slice, or as much of it as the timeline has room for. Gives the next iteration."""
    totals, tuning, annealing = revision.line.totals, router.tuning, router.tuning.annealing
    cooling = math.log(annealing.cold / annealing.hot)
    for iteration in range(piece.first, piece.end):
        if iteration % tuning.slack_every == 0:
            find_slack(revision.line, revision.book)
        length, carries = totals.length, totals.carries
        if fraction(revision.dice) < tuning.reroute:
            is_changed = reroute(router, revision)
        else:
            is_changed = shift(router.yard, router.times, router.fleet, tuning, revision)
        if is_changed:
            progress = min(1.0, piece.origin + iteration * piece.pace)
            limit = (
                -annealing.hot * math.exp(cooling * progress) * math.log(fraction(revision.dice))
            )
            limit -= tuning.relocation * (totals.length - length)
            limit -= tuning.carry * (totals.carries - carries)
            is_changed = _adopt_within(router, revision, limit)
        if not is_changed:
            give_up(router.times, revision.line, revision.edit)
        if totals.cramped:
            return iteration + 1
    return piece.end


@inline
def _adopt_within(router: Router, revision: Revision, limit: float) -> bool:
    """Time the change, and keep it if it costs no more than `limit`."""
    yard, times, fleet, tuning = router.yard, router.times, router.fleet, router.tuning
    stale = revision.stale[: list_stale(times, fleet, revision)]
    sooner, less = dropped_times(revision)
    for care in range(ROUGHLY, FOR_GOOD + 1):
        later, more = retime(yard, times, fleet, revision.line, revision.book, stale, care)
        doubt = tuning.doubt if care == ROUGHLY else 0.0
        if care != FOR_GOOD and later - sooner + tuning.work * (more - less) > limit + doubt:
            return False
    adopt(revision)
    return True
