"""The order in which a block's cranes should serve the vehicles that are known.

A plain rule gives an order. Each likely opening is then played to the end by that rule, and the
cheapest is taken. Only its first step is made before all is weighed again.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from pipeline.dispatch import policy
from pipeline.dispatch.state.visit import Visit
from pipeline.yard.settings import Settings

# So many openings are tried, each with so many vehicles: those that the plain rule takes first.
_OPENINGS, _MOST_PLAYED = 4, 12


class Task(NamedTuple):
    """What one vehicle asks of a crane, in seconds."""

    visit: Visit
    # What a second of its wait costs. A lower rank goes first whatever it costs.
    weight: float
    rank: int
    # Until the vehicle is there; the relocations before its own move; that move.
    driving: float
    digging: float
    serving: float
    # For each crane that can do it: the bay, and the seconds that count against its going there.
    sites: dict[int, tuple[int, float]]


class Stand(NamedTuple):
    """When and where a crane is free, and the bays that it holds until then."""

    free: float
    bay: int
    low: int
    high: int


class Turn(NamedTuple):
    crane: int
    task: Task
    bay: int
    # The trips of this crane, and of those that must give way.
    gantry: float
    giving_way: float
    # Waiting for another crane, and standing ready for a vehicle that is still driving.
    held_up: float
    idle: float
    end: float


class Schedule:
    """`cost_per_second` is that of a crane's time to the vehicles that are not yet known."""

    def __init__(
        self,
        settings: Settings,
        stands: dict[int, Stand],
        relocation: float,
        cost_per_second: float,
    ) -> None:
        self._start, self._pace = settings.crane.gantry_start_seconds, settings.crane.gantry_seconds
        self._gap = settings.crane_gap or 0
        self._stands, self._relocation, self._cost = stands, relocation, cost_per_second

    def best(self, tasks: list[Task]) -> list[Turn]:
        later = self._cost
        if len(tasks) > _MOST_PLAYED:
            first = [turn.task for turn in self.play(tasks, most=_MOST_PLAYED)]
            later += sum(task.weight for task in tasks) - sum(task.weight for task in first)
            tasks = first
        played = (self.play(rest, first) for first, rest in self._openings(tasks))
        return min(played, key=lambda turns: _total(turns, later), default=[])

    def _openings(self, tasks: list[Task]) -> Iterator[tuple[Turn, list[Task]]]:
        rank = min((task.rank for task in tasks), default=0)
        firsts = self._turns(self._stands, [task for task in tasks if task.rank == rank])
        is_expected = any(task.driving for task in tasks)
        for turn in sorted(firsts, key=self._urgency)[:_OPENINGS]:
            task, rest = turn.task, [other for other in tasks if other is not turn.task]
            yield turn, rest
            if is_expected and task.digging:
                # One relocation of a dig may just fit in before another vehicle is there.
                part = task._replace(weight=0, driving=0, digging=0, serving=self._relocation)
                left = task._replace(digging=max(0.0, task.digging - self._relocation))
                yield self._turn(self._stands, turn.crane, part), [left, *rest]

    def play(
        self, tasks: list[Task], first: Turn | None = None, most: float = math.inf
    ) -> list[Turn]:
        """By the plain rule."""
        turns, stands = ([first], self._after(self._stands, first)) if first else ([], self._stands)
        while tasks and len(turns) < most:
            since = min(stand.free for stand in stands.values())
            turn = min(self._turns(stands, tasks), key=lambda turn: self._urgency(turn, since))
            turns.append(turn)
            stands = self._after(stands, turn)
            tasks = [task for task in tasks if task is not turn.task]
        return turns

    def _turns(self, stands: dict[int, Stand], tasks: list[Task]) -> Iterator[Turn]:
        return (self._turn(stands, crane, task) for task in tasks for crane in task.sites)

    def _turn(self, stands: dict[int, Stand], crane: int, task: Task) -> Turn:
        (free, here, _, _), (bay, against) = stands[crane], task.sites[crane]
        if task.visit.brought and task.visit.bay is None:
            # Its truck will be sent to somewhere near the crane, wherever that is by then.
            first = self._stands[crane].bay
            bay = bay if abs(bay - here) <= abs(bay - first) else here + bay - first
        start, giving_way = free, 0.0
        for other, stand in stands.items() if len(stands) > 1 else ():
            if other == crane:
                continue
            if edge := self._edge(crane, bay, other, stand.bay):
                giving_way += self._gantry(edge)
                start = max(start, stand.free + self._gantry(edge))
            elif self._edge(crane, bay, other, stand.low if other > crane else stand.high):
                start = max(start, stand.free)
        gantry = self._gantry(bay - here)
        ready = start + gantry + against + task.digging
        idle = max(0.0, task.driving - ready)
        return Turn(
            crane, task, bay, gantry, giving_way, start - free, idle, ready + idle + task.serving
        )

    def _after(self, stands: dict[int, Stand], turn: Turn) -> dict[int, Stand]:
        after = {turn.crane: Stand(turn.end, turn.bay, turn.bay, turn.bay)}
        for other, stand in stands.items():
            if edge := self._edge(turn.crane, turn.bay, other, stand.bay):
                bay = stand.bay + edge
                after[other] = Stand(stand.free + self._gantry(edge), bay, bay, bay)
        return stands | after

    def _edge(self, crane: int, bay: int, other: int, theirs: int) -> int:
        """How far another crane must move for this one to be at that bay."""
        way = bay + self._gap * (other - crane) - theirs
        return way if way * (other - crane) > 0 else 0

    def _gantry(self, bays: int) -> float:
        return self._start + self._pace * abs(bays) if bays else 0.0

    @staticmethod
    def _urgency(turn: Turn, since: float = 0.0) -> tuple[int, float]:
        """Lifts must be made some time, but trips and standing about can be saved."""
        lost = policy.NEARNESS * (turn.gantry + turn.giving_way) + policy.IDLING * turn.idle
        return turn.task.rank, (turn.end - since + lost) / turn.task.weight


def _total(turns: list[Turn], cost_per_second: float) -> float:
    lost = (t.gantry + t.giving_way + policy.STANDING * (t.held_up + t.idle) for t in turns)
    waits = (turn.task.weight * turn.end for turn in turns)
    return math.fsum(waits) + cost_per_second * math.fsum(lost)
