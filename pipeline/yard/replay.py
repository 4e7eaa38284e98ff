"""Replays moves against a block: the one way to get a plan."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from pipeline.yard.block import Block, Stack
from pipeline.yard.crane import milliseconds
from pipeline.yard.errors import IllegalPlanError, require_number
from pipeline.yard.plan import RELOCATE, RETRIEVE, Job, Move, Plan, Step
from pipeline.yard.rules import must_be_apart
from pipeline.yard.segregation import near
from pipeline.yard.settings import Settings
from pipeline.yard.state import BlockState


def replay(
    block: Block,
    moves: Iterable[Move | Job],
    settings: Settings | None = None,
    *,
    housekeeping_moves: int = 0,
) -> Plan:
    """Check and time moves. Raises IllegalPlanError at the first that breaks a rule.

    For several cranes give jobs, in the order of their starts. The first `housekeeping_moves`
    are the housekeeping's: relocations, within the settings' minutes.
    """
    require_number("housekeeping_moves", housekeeping_moves, 0, math.inf, whole=True)
    return replay_in(BlockState(block, settings or Settings()), moves, housekeeping_moves)


def replay_in(yard: BlockState, moves: Iterable[Move | Job], housekeeping_moves: int = 0) -> Plan:
    """`replay`, in a yard that has taken no step yet. It is left as the plan leaves it."""
    jobs = [move if isinstance(move, Job) else Job(move) for move in moves]
    _place_cranes(yard, jobs)
    order, housekeeping = _Order(yard), _Housekeeping(yard, housekeeping_moves)
    steps: list[Step] = []
    for seq, job in enumerate(jobs, 1):
        job = housekeeping.held_back(job)
        try:
            step = yard.take(job)
            start_ms, fault = yard.clock_ms, housekeeping.fault(step) or order.fault(step)
        except IllegalPlanError as error:
            start_ms, fault = yard.start_ms(job), str(error)
        # An earlier retrieval that is out of order is the first fault.
        order.settle(start_ms)
        if fault:
            raise illegal(seq, job.move, fault)
        order.note(seq, step)
        steps.append(step)
    order.finish()
    require_cleared(yard, steps)
    relocated = [step for step in steps if step.action == RELOCATE]
    return Plan(
        steps=tuple(steps),
        relocations=len(relocated),
        relocations_between_bays=sum(
            step.source.bay != step.target.bay for step in relocated if step.target
        ),
        gantry_seconds=yard.effort.gantry / 1000,
        trolley_seconds=yard.effort.trolley / 1000,
        handling_seconds=(yard.effort.handling + yard.effort.hoist) / 1000,
        hoist_seconds=yard.effort.hoist / 1000,
        crane_seconds=sum(yard.effort) / 1000,
        housekeeping_moves=housekeeping.moves,
        cranes=yard.settings.cranes,
        crane_gap=yard.settings.crane_gap,
    )


def block_after(block: Block, steps: Sequence[Step], settings: Settings) -> Block:
    """The block as the first steps of a plan leave it, with each crane where its last one ends."""
    # The steps' times have been checked, and may since have been rounded.
    yard, jobs = BlockState(block, settings), [Job(step.move, step.crane) for step in steps]
    _place_cranes(yard, jobs)
    for job in jobs:
        yard.take(job)
    return yard.block()


def clearings(block: Block, steps: Sequence[Step]) -> Iterator[dict[int, int]]:
    """For each step, by crane, the last step before it that took clashing goods from its way."""
    units = {unit.name: unit for unit in block if unit.hazardous}
    lifted: dict[Stack, list[tuple[int, Step]]] = defaultdict(list)
    for seq, step in enumerate(steps, 1):
        unit = units.get(step.container)
        around = near(block, step.target) if unit and step.target else ()
        yield {
            other.crane: earlier
            for earlier, other in sorted(lift for stack in around for lift in lifted[stack])
            if other.container != step.container
            and must_be_apart(block.rules, units[step.container], units[other.container])
        }
        if unit:
            lifted[step.source].append((seq, step))


def require_cleared(yard: BlockState, steps: Sequence[Step]) -> None:
    """The piles show a step as done once it starts, but goods are gone only when it has ended."""
    for seq, (step, cleared) in enumerate(zip(steps, clearings(yard.site, steps), strict=True), 1):
        for other in (steps[earlier - 1] for earlier in cleared.values()):
            if milliseconds(step.start_seconds) + yard.slack_ms < milliseconds(other.end_seconds):
                fault = f"it starts before crane {other.crane} has taken {other.container} away"
                raise illegal(seq, step.move, f"{fault}, which it clashes with (segregation rule)")


def illegal(seq: int, move: Move, fault: str) -> IllegalPlanError:
    return IllegalPlanError(f"move {seq} ({move.container or 'a travel'}): {fault}", seq)


def _place_cranes(yard: BlockState, jobs: Sequence[Job]) -> None:
    """A crane with no place of its own stands where its first job begins, from the outset."""
    for job in jobs:
        if job.crane not in yard.rails.states and 1 <= job.crane <= yard.settings.cranes:
            yard.rails.put(job.crane, job.move.source)


class _Housekeeping:
    """The plan's first moves: relocations alone, in time, and all ended before the day begins."""

    def __init__(self, yard: BlockState, moves: int) -> None:
        self.yard, self.wanted = yard, moves
        self.moves, self.end_seconds = 0, 0.0

    def held_back(self, job: Job) -> Job:
        """A job of the day that has no start of its own waits for the housekeeping's end."""
        if self.moves < self.wanted or job.start_seconds is not None or not self.wanted:
            return job
        return job._replace(start_seconds=max(self.end_seconds, self.yard.start_ms(job) / 1000))

    def fault(self, step: Step) -> str | None:
        minutes, slack_ms = self.yard.settings.housekeeping, self.yard.slack_ms
        if self.moves == self.wanted:
            is_early = milliseconds(step.start_seconds) + slack_ms < milliseconds(self.end_seconds)
            if is_early and step.container:
                return f"it starts before the housekeeping has ended, at {self.end_seconds:,.1f} s"
            return None
        self.moves += bool(step.container)
        self.end_seconds = max(self.end_seconds, step.end_seconds)
        if step.action == RETRIEVE:
            return "it is retrieved during the housekeeping, when no truck is there"
        if milliseconds(step.end_seconds) > milliseconds(60 * minutes) + slack_ms:
            return (
                f"it ends {step.end_seconds:,.1f} s into the housekeeping, which may take "
                f"{minutes:g} minutes ({60 * minutes:,.0f} s)"
            )
        return None


class _Order:
    """The order of the trucks, which binds the ends of retrievals.

    Another crane may yet start a retrieval that ends sooner, so each is judged once it has ended.
    """

    def __init__(self, yard: BlockState) -> None:
        self.slack_ms = yard.slack_ms
        self.priority = yard.site.priorities()
        # The containers that have not been lifted for their trucks, the last due first.
        self.due = sorted(self.priority, key=self.priority.__getitem__)[::-1]
        self.lifted: set[str] = set()
        # The retrievals that are under way, each with its end and its number.
        self.open: list[tuple[int, int, Step]] = []

    def fault(self, step: Step) -> str | None:
        if step.action == RETRIEVE and step.container not in self.priority:
            return "it is retrieved, but it has no place in the order and so stays in the yard"
        return None

    def note(self, seq: int, step: Step) -> None:
        if step.action == RETRIEVE:
            self.open.append((milliseconds(step.end_seconds), seq, step))
            self.lifted.add(step.container)
            while self.due and self.due[-1] in self.lifted:
                self.due.pop()

    def settle(self, now_ms: float) -> None:
        """Raise for a retrieval that has ended by now, ahead of one of a lower priority."""
        for end_ms, seq, step in self.open:
            if end_ms <= now_ms:
                later = [
                    other.container for end, _, other in self.open if end > end_ms + self.slack_ms
                ]
                for name in (*self.due[-1:], *later):
                    if self.priority[name] < self.priority[step.container]:
                        fault = f"it is retrieved out of order: {name} must leave first"
                        raise illegal(seq, step.move, fault)
        self.open = [retrieval for retrieval in self.open if retrieval[0] > now_ms]

    def finish(self) -> None:
        self.settle(math.inf)
        if self.due:
            raise IllegalPlanError(
                f"the plan ends with {len(self.priority) - len(self.lifted)} still to be "
                f"retrieved, the next being {self.due[-1]}"
            )
