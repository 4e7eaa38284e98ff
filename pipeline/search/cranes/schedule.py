"""A plan for several cranes as arrays, and its times."""

from collections.abc import Collection

import numpy as np

from pipeline.search.cranes.clock import time_plan
from pipeline.search.cranes.log import CRANE_STATE, RANGE, CraneLog, make_log
from pipeline.search.rerouting.timeline import HEAD, Timeline, in_order, make_timeline, present_plan
from pipeline.search.shared.crane_times import crane_times
from pipeline.search.shared.kernel import Array
from pipeline.search.shared.problem import Problem
from pipeline.yard.block import Stack
from pipeline.yard.errors import NoPlanError
from pipeline.yard.rails import crane_reaches, room_between, run_off_remedy
from pipeline.yard.settings import Settings


class CraneGroup:
    """The cranes of one block, of which only `workers` are given moves. They count from 0."""

    def __init__(self, problem: Problem, settings: Settings, workers: Collection[int]) -> None:
        block = problem.block
        self.problem, self.settings = problem, settings
        self.times = crane_times(block, settings)
        self.given = tuple(map(block.start_of, range(1, settings.cranes + 1)))
        self.workers = sorted(set(workers) - {crane - 1 for crane in block.cranes_out})
        self.gap, self.ranges = settings.crane_gap or 0, np.zeros(settings.cranes, RANGE)
        self.reaches = {crane - 1: span for crane, span in crane_reaches(block, settings).items()}
        if any(low > high for low, high in self.reaches.values()):
            remedy = run_off_remedy(block, settings)
            raise NoPlanError(f"block {block.name} is too short for its cranes: {remedy}")
        for crane in range(settings.cranes):
            self.ranges[crane] = self.reaches[crane] if crane in self.workers else (1, 0)

    def schedule(self, moves: Array, cranes: Array, starts: Array | None = None) -> "CraneSchedule":
        starts = self._starts(moves, cranes) if starts is None else starts
        return CraneSchedule(self, *self.load(moves, cranes, starts))

    def load(self, moves: Array, cranes: Array, starts: Array) -> tuple[Timeline, CraneLog]:
        """The moves as kernels see them, timed."""
        line = make_timeline(self.problem.yard, self.times, moves)
        numbers, book = in_order(line), make_log(line, self.gap, self.ranges, starts)
        book.duties["crane"][numbers] = cranes
        time_plan(line, book, numbers[:1])
        return line, book

    def _starts(self, moves: Array, cranes: Array) -> Array:
        """Each crane that has no start of its own is as near to its first move as it can be."""
        places = {crane: at for crane, at in enumerate(self.given) if at}
        for first in np.sort(np.unique(cranes, return_index=True)[1]):
            self._place(places, int(cranes[first]), self.problem.stacks[moves[first, 1]])
        bays, busy = self.problem.block.bays, cranes.tolist() or [0]
        for crane in range(len(self.given)):
            # One with no move stands beyond the nearer end, unless it is between two that have.
            end, nearest = (bays[0], min(busy)) if crane < min(busy) else (bays[-1], max(busy))
            self._place(places, crane, Stack(end + self.gap * (crane - nearest), 1))
        return np.array([(0, at.bay, at.row - 1) for _, at in sorted(places.items())], CRANE_STATE)

    def _place(self, places: dict[int, Stack], crane: int, wish: Stack) -> None:
        if crane not in places:
            standing = {other: at.bay for other, at in places.items()}
            low, high = room_between(self.reaches[crane], crane, standing, self.gap)
            places[crane] = Stack(min(max(wish.bay, low), high), wish.row)


class CraneSchedule:
    """Moves in the order in which they get the way, with the crane and the times of each."""

    def __init__(self, group: CraneGroup, line: Timeline, book: CraneLog) -> None:
        numbers = in_order(line)
        self.group, self.moves, self.starts = group, present_plan(line), book.states[HEAD].copy()
        self.duties, self.states = book.duties[numbers], book.states[numbers]
        self.cranes, self.work = self.duties["crane"], int(self.duties["work"].sum())
        # For each move, the moment from which the times after it count.
        self.clocks = self.duties["advance"].cumsum()
        self.ends = self.clocks + book.states["free"][numbers, self.cranes]
        moves = len(numbers) if group.settings.objective == "moves" else 0
        penalty = group.times.carry * int(line.totals["carries"]) / len(group.workers)
        # What the objective asks for, in the order of its weight.
        self.score = moves, int(self.duties["advance"].sum()) + penalty, self.work


def best_of(*schedules: CraneSchedule) -> CraneSchedule:
    """Of equals, the first."""
    return min(schedules, key=lambda schedule: schedule.score)
