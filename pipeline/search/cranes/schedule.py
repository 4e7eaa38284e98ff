"""A plan for several cranes as arrays, and its times."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from pipeline.search.cranes.clock import time_plan
from pipeline.search.cranes.log import RANGE, CraneLog, Fleet, make_log
from pipeline.search.rerouting.timeline import Timeline, in_order, make_timeline, present_plan
from pipeline.search.shared.crane_times import crane_times
from pipeline.search.shared.kernel import Array
from pipeline.search.shared.problem import Problem
from pipeline.yard.block import Stack
from pipeline.yard.errors import NoPlanError
from pipeline.yard.rails import crane_reaches, room_between, run_off_remedy
from pipeline.yard.settings import Settings


class CraneSchedule(NamedTuple):
    """Moves in the order in which they get the way, the crane of each, and the cranes' starts."""

    moves: Array
    cranes: Array
    # By crane: its bay number, and its row from 0.
    starts: Array


class Timed(NamedTuple):
    """A schedule, loaded and timed. `numbers` are those of its moves in the timeline."""

    schedule: CraneSchedule
    line: Timeline
    book: CraneLog
    numbers: Array

    @property
    def clocks(self) -> Array:
        """For each move, the moment from which the times after it count."""
        return self.book.duties["advance"][self.numbers].cumsum()

    @property
    def ends(self) -> Array:
        ends: Array = self.clocks + self.book.states["free"][self.numbers, self.schedule.cranes]
        return ends

    @property
    def makespan(self) -> int:
        return int(self.book.duties["advance"][self.numbers].sum())

    @property
    def work(self) -> int:
        return int(self.book.duties["work"][self.numbers].sum())


class CraneGroup:
    """The cranes of one block, of which only `workers` are given moves. They count from 0."""

    def __init__(self, problem: Problem, settings: Settings, workers: Collection[int]) -> None:
        block = problem.block
        self.problem, self.settings = problem, settings
        self.times = crane_times(block, settings)
        self.given = tuple(map(block.start_of, range(1, settings.cranes + 1)))
        self.workers = sorted(set(workers) - {crane - 1 for crane in block.cranes_out})
        self.fleet = Fleet(settings.crane_gap or 0, np.zeros(settings.cranes, RANGE))
        self.reaches = {crane - 1: span for crane, span in crane_reaches(block, settings).items()}
        if any(low > high for low, high in self.reaches.values()):
            remedy = run_off_remedy(block, settings)
            raise NoPlanError(f"block {block.name} is too short for its cranes: {remedy}")
        for crane in range(settings.cranes):
            self.fleet.ranges[crane] = self.reaches[crane] if crane in self.workers else (1, 0)

    def schedule(self, moves: Array, cranes: Array) -> CraneSchedule:
        """With each crane that has no start of its own as near to its first move as it can be."""
        places = {crane: at for crane, at in enumerate(self.given) if at}
        for first in np.sort(np.unique(cranes, return_index=True)[1]):
            self._place(places, int(cranes[first]), self.problem.stacks[moves[first, 1]])
        bays, busy = self.problem.block.bays, cranes.tolist() or [0]
        for crane in range(len(self.given)):
            # One with no move stands beyond the nearer end, unless it is between two that have.
            end, nearest = (bays[0], min(busy)) if crane < min(busy) else (bays[-1], max(busy))
            self._place(places, crane, Stack(end + self.fleet.gap * (crane - nearest), 1))
        starts = [(places[crane].bay, places[crane].row - 1) for crane in sorted(places)]
        return CraneSchedule(moves, cranes, np.array(starts))

    def time(self, schedule: CraneSchedule) -> Timed:
        line = make_timeline(self.problem.yard, self.times, schedule.moves)
        numbers = in_order(line)
        book = make_log(line, numbers, schedule.cranes, schedule.starts)
        time_plan(self.problem.yard, self.times, self.fleet, line, book, numbers[:1])
        return Timed(schedule, line, book, numbers)

    def _place(self, places: dict[int, Stack], crane: int, wish: Stack) -> None:
        if crane not in places:
            standing = {other: at.bay for other, at in places.items()}
            low, high = room_between(self.reaches[crane], crane, standing, self.fleet.gap)
            places[crane] = Stack(min(max(wish.bay, low), high), wish.row)


def as_changed(timed: Timed) -> Timed:
    """The schedule that a search has made of it."""
    numbers, moves = in_order(timed.line), present_plan(timed.line)
    schedule = CraneSchedule(moves, timed.book.duties["crane"][numbers], timed.schedule.starts)
    return timed._replace(schedule=schedule, numbers=numbers)
