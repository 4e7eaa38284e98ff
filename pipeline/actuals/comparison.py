"""Sets what the cranes did against what was planned."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from pipeline.actuals.fitting import Timings, fit
from pipeline.actuals.moves import ActualMove, Cycle, cycles, in_order
from pipeline.files.names import loose_name
from pipeline.yard.block import Block, Stack
from pipeline.yard.crane import Crane
from pipeline.yard.plan import RECEIVE, RELOCATE, RETRIEVE, Step
from pipeline.yard.settings import Settings


@dataclass(frozen=True, kw_only=True)
class Actuals:
    """How a block's day went. Each is the column of `plan_actuals` with its name."""

    planned_moves: int
    actual_moves: int
    moves_as_planned: int
    missing_trucks: int
    deliveries: int
    planned_relocations: int
    actual_relocations: int
    planned_crane_seconds: float
    actual_crane_seconds: float
    retimed_crane_seconds: float
    first_deviation_move: int | None
    first_deviation_time: datetime | None
    first_deviation_container: str | None
    last_move_time: datetime | None


def compare_moves(
    block: Block, settings: Settings, steps: Sequence[Step], moves: Iterable[ActualMove]
) -> Actuals:
    """Compare a plan's steps with those of the moves that lie in its block."""
    planned, made = [step for step in steps if step.container], in_order(moves, block)
    matches = match(planned, made)
    if settings.cranes > 1:
        made = _with_cranes(made, matches, planned)
    deviation = _first_deviation(planned, matches)
    actions = Counter(move.action for move in made)
    due = {loose_name(step.container) for step in planned if step.action == RETRIEVE}
    left = {loose_name(move.container) for move in made if move.action == RETRIEVE}
    # No plan has deliveries, so they must not count against it.
    plannable = cycles((move for move in made if move.action != RECEIVE), block, settings.crane)
    return Actuals(
        planned_moves=len(planned),
        actual_moves=len(made),
        moves_as_planned=len(made) - matches.count(None),
        missing_trucks=len(due - left),
        deliveries=actions[RECEIVE],
        planned_relocations=len(planned) - len(due),
        actual_relocations=actions[RELOCATE],
        planned_crane_seconds=sum(step.duration_ms for step in steps) / 1000,
        actual_crane_seconds=_working_seconds(
            [*cycles(made, block, settings.crane)], settings.crane
        ),
        retimed_crane_seconds=round(sum(c.seconds_on(settings.crane) for c in plannable), 3),
        first_deviation_move=None if deviation is None else deviation + 1,
        first_deviation_time=None if deviation is None else made[deviation].time,
        first_deviation_container=None if deviation is None else made[deviation].container,
        last_move_time=made[-1].time if made else None,
    )


def match(planned: Sequence[Step], made: Iterable[ActualMove]) -> list[int | None]:
    """For each move, the index of its step in the plan, if it has one. A step counts once."""
    unmade: defaultdict[tuple[str, Stack | None, Stack | None], deque[int]] = defaultdict(deque)
    for index, step in enumerate(planned):
        unmade[loose_name(step.container), step.source, step.target].append(index)
    matches = []
    for move in made:
        source, target = (slot.stack if slot else None for slot in (move.source, move.target))
        alike = unmade[loose_name(move.container), source, target]
        matches.append(alike.popleft() if alike else None)
    return matches


def _first_deviation(planned: Sequence[Step], matches: Sequence[int | None]) -> int | None:
    """The first move that is not the next of any crane's list."""
    lists: defaultdict[int, deque[int]] = defaultdict(deque)
    for index, step in enumerate(planned):
        lists[step.crane].append(index)
    for number, matched in enumerate(matches):
        if matched is None or lists[planned[matched].crane].popleft() != matched:
            return number
    return None


def _with_cranes(
    made: Sequence[ActualMove], matches: Sequence[int | None], planned: Sequence[Step]
) -> list[ActualMove]:
    """A move that names no crane goes to the planned one, or else to one that works nearest."""

    def crane(move: ActualMove, matched: int | None) -> int:
        if matched is not None:
            return planned[matched].crane
        nearest = min(planned, key=lambda step: abs(step.source.bay - move.bay), default=None)
        return nearest.crane if nearest else 1

    return [
        move._replace(crane=move.crane or str(crane(move, matched)))
        for move, matched in zip(made, matches, strict=True)
    ]


def _working_seconds(made: Sequence[Cycle], planned: Crane) -> float:
    """By the clock. Where that may hold a wait, by a crane that is fitted to these same moves."""
    timings = Timings.of(made)
    found = fit(timings, planned, planned.axes)
    clocked, fitted = found.unhindered(timings), timings.on(found.unknowns, found.axes)
    seconds = np.sum(clocked * timings.seconds + (1 - clocked) * fitted)
    first_moves = (cycle for cycle in made if cycle.seconds is None)
    return round(float(seconds) + sum(c.seconds_on(found.crane(planned)) for c in first_moves), 1)
