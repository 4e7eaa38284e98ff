"""Simulated annealing on the makespan."""

import numpy as np

from pipeline.search.cranes.clock import FOR_GOOD, ROUGHLY, find_slack, retime
from pipeline.search.cranes.revision import (
    Revision,
    adopt,
    dropped_times,
    list_stale,
    make_revision,
)
from pipeline.search.cranes.router import Router, make_router
from pipeline.search.cranes.routing import reroute
from pipeline.search.cranes.schedule import CraneGroup, CraneSchedule, best_of
from pipeline.search.cranes.shifting import shift
from pipeline.search.cranes.tuning import Tuning
from pipeline.search.rerouting.edit import give_up
from pipeline.search.rerouting.schedule import leeway
from pipeline.search.shared.budget import Budget, Slice
from pipeline.search.shared.chance import fraction
from pipeline.search.shared.kernel import Array, inline, kernel


def anneal(best: CraneSchedule, tuning: Tuning, dice: Array, budget: Budget) -> CraneSchedule:
    """The best schedule met on the way from the best so far. A small one is heated many times."""
    router = make_router(tuning, len(best.starts), len(best.group.problem.block.bays))
    for _ in range(tuning.annealing.rounds):
        if budget.is_spent:
            break
        best = _cool(best, router, dice, budget)
    return best


def _cool(best: CraneSchedule, router: Router, dice: Array, budget: Budget) -> CraneSchedule:
    """One round, from hot to cold."""
    group, tuning, done = best.group, router.tuning, 0
    revision = make_revision(*group.load(best.moves, best.cranes, best.starts), dice)
    for piece in budget.slices(tuning.annealing.round_length):
        while done < piece.end:
            # Counted in iterations, so that the clock changes no result.
            due = (done // tuning.tidy_every + 1) * tuning.tidy_every
            done = iterate(router, revision, piece._replace(first=done, end=min(due, piece.end)))
            if done == due or revision.line.totals["cramped"]:
                tidy = _tidied(group, revision)
                revision = make_revision(*group.load(tidy.moves, tidy.cranes, tidy.starts), dice)
                best = best_of(tidy, best)
        budget.note_best(best)
    budget.spend(done)
    return best_of(_tidied(group, revision), best)


def _tidied(group: CraneGroup, revision: Revision) -> CraneSchedule:
    """With the moves in the order of their ends and new starts, if that is as good."""
    present = CraneSchedule(group, revision.line, revision.book)
    order = np.argsort(present.ends, kind="stable")
    tidy = group.schedule(present.moves[order], present.cranes[order])
    if tidy.score <= present.score:
        return tidy
    return group.schedule(present.moves, present.cranes, present.starts)


@kernel
def iterate(router: Router, revision: Revision, piece: Slice) -> int:
    """Run a slice, or as much of it as the timeline has room for. Gives the next iteration."""
    totals, tuning = revision.line.totals, router.tuning
    for iteration in range(piece.first, piece.end):
        if iteration % tuning.slack_every == 0:
            find_slack(revision.line, revision.book)
        length, carries = totals.length, totals.carries
        if fraction(revision.dice) < tuning.reroute:
            is_changed = reroute(router, revision)
        else:
            is_changed = shift(revision)
        if is_changed:
            progress = min(1.0, piece.origin + iteration * piece.pace)
            limit = leeway(tuning.annealing, progress, revision.dice)
            limit -= tuning.relocation * (totals.length - length)
            limit -= tuning.carry * (totals.carries - carries)
            is_changed = _adopt_within(tuning, revision, limit)
        if not is_changed:
            give_up(revision.line, revision.edit)
        if totals.cramped:
            return iteration + 1
    return piece.end


@inline
def _adopt_within(tuning: Tuning, revision: Revision, limit: float) -> bool:
    """Time the change, and keep it if it costs no more than `limit`."""
    stale = revision.stale[: list_stale(revision)]
    sooner, less = dropped_times(revision)
    for care in range(ROUGHLY, FOR_GOOD + 1):
        later, more = retime(revision.line, revision.book, stale, care)
        doubt = tuning.doubt if care == ROUGHLY else 0.0
        if care != FOR_GOOD and later - sooner + tuning.work * (more - less) > limit + doubt:
            return False
    adopt(revision)
    return True
