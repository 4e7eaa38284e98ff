"""`Terminal`: one entry for every event, which answers for all free cranes."""

import json
from collections.abc import Iterable, Mapping
from datetime import datetime, tzinfo
from hashlib import blake2b
from typing import Any, Self

from pipeline.dispatch import views
from pipeline.dispatch.choosing.deciding import begin_steps
from pipeline.dispatch.events import corrections, timing
from pipeline.dispatch.events.kinds import Outcome, take_in
from pipeline.dispatch.messages import (
    Answer,
    CraneView,
    Place,
    ReusedIdError,
    TerminalEvent,
    VehicleView,
)
from pipeline.dispatch.opening import open_state
from pipeline.dispatch.saving import state_from_json, state_to_json
from pipeline.dispatch.state import steps
from pipeline.dispatch.state.block_work import BlockWork
from pipeline.dispatch.state.dispatch_state import Remembered
from pipeline.files.faults import shown
from pipeline.search.shared.results import Solution
from pipeline.yard.block import Block, Stack
from pipeline.yard.plan import Plan
from pipeline.yard.settings import Settings
from pipeline.yard.terminal import TerminalLayout

ANSWERS_KEPT = 2_000

# By container and kind: the block and bay that a vehicle was sent to, and whether it is there.
Visits = dict[tuple[str, str], tuple[str, int | None, bool]]


class Terminal:
    """Sends vehicles to their bays, and gives cranes their steps. A refused event changes nothing.

    With no `layout`, each block keeps its own cranes. `after` has, by block, a plan whose
    housekeeping has been done.
    """

    def __init__(
        self,
        blocks: Iterable[tuple[Block, Settings]],
        layout: TerminalLayout | None = None,
        *,
        timezone: str | None = None,
        after: Mapping[str, Plan | Solution] | None = None,
    ) -> None:
        self._state = open_state(blocks, layout, timezone, after or {})

    @classmethod
    def restore(cls, saved: str) -> Self:
        """The terminal that `save` described."""
        terminal = cls.__new__(cls)
        terminal._state = state_from_json(saved)
        return terminal

    def save(self) -> str:
        """All that it knows, as JSON which later releases will read too."""
        return state_to_json(self._state)

    def handle(self, event: Mapping[str, Any] | TerminalEvent) -> Answer:
        """Raises InputError to refuse it. One that comes again gets the answer that it got."""
        state, event = self._state, TerminalEvent.read(event)
        if known := state.answers.get(event.id):
            if known.digest != _digest(event):
                raise ReusedIdError(f"the id {shown(event.id)} was used for another event")
            again: Answer = json.loads(known.answer)
            return again
        outcome, blocks = self._take_in(event)
        answer: Answer = {
            "steps": [views.order_of(state, crane) for crane in begin_steps(state, blocks)],
            "place": outcome.place,
            "wake": self.wake,
            "warnings": list(outcome.warnings),
        }
        self._remember(event, answer)
        return answer

    def replay(self, event: Mapping[str, Any] | TerminalEvent, answer: Answer) -> None:
        """Take in a logged event with the answer that it got, whatever would be chosen today."""
        state, event = self._state, TerminalEvent.read(event)
        self._take_in(event, answer["place"])
        for order in answer["steps"]:
            steps.begin(state, views.proposal_of(state, order))
        self._remember(event, answer)

    def correct(self, block: Block, taken: datetime | None = None) -> list[str]:
        """Take a later snapshot of a block for the truth, and give what differed.

        Stacks that have changed since it was `taken`, or that a crane is at work on, are kept.
        """
        state = self._state
        with timing.unless_refused(state):
            state.clock = state.clock.knowing(taken)
            return corrections.correct(state, block, state.clock.seconds(taken or state.now))

    @property
    def timezone(self) -> tzinfo | None:
        return self._state.clock.tzinfo

    @property
    def block_names(self) -> list[str]:
        return list(self._state.blocks)

    def closed_stacks(self) -> dict[str, list[Stack]]:
        """Of the blocks that have any."""
        closed = {name: own.yard.site.rules.closed for name, own in self._state.blocks.items()}
        return {name: sorted(stacks) for name, stacks in closed.items() if stacks}

    @property
    def now(self) -> datetime | None:
        """The time of the last event."""
        return self._state.clock.moment(self._state.now) if self._state.has_begun else None

    @property
    def wake(self) -> str | None:
        """When a `tick` is wanted, if nothing else happens."""
        moment = timing.wake(self._state) if self._state.has_begun else None
        return None if moment is None else self._state.clock.text(moment)

    def blocks(self) -> dict[str, Block]:
        """As they stand: a step under way has moved nothing yet."""
        return {n: views.as_it_stands(self._state, b) for n, b in self._state.blocks.items()}

    def cranes(self) -> list[CraneView]:
        return [views.crane_view(self._state, crane) for crane in self._state.cranes.values()]

    def vehicles(self) -> list[VehicleView]:
        """Those that have passed the gate and are not yet served, the oldest first."""
        blocks = (block for block in self._state.blocks.values() if block.visits)
        found = [view for block in blocks for view in views.vehicle_views(self._state, block)]
        return sorted(found, key=lambda view: datetime.fromisoformat(view["gate"]))

    def visits(self) -> Visits:
        """Those of `vehicles`, without the reasons, which are slow to work out."""
        return {
            (visit.container, visit.kind): (name, visit.bay, visit.arrived is not None)
            for name, block in self._state.blocks.items()
            for visit in block.visits
        }

    def _take_in(
        self, event: TerminalEvent, sent: Place | None = None
    ) -> tuple[Outcome, list[BlockWork]]:
        state = self._state
        with timing.unless_refused(state):
            warnings = timing.set_clock(state, event)
            outcome = take_in(state, event, sent)
        due = timing.blocks_due(state, outcome.blocks, is_news=event.kind != "tick")
        return outcome._replace(warnings=warnings + outcome.warnings), due

    def _remember(self, event: TerminalEvent, answer: Answer) -> None:
        answers = self._state.answers
        answers[event.id] = Remembered(_digest(event), json.dumps(answer, separators=(",", ":")))
        if len(answers) > ANSWERS_KEPT:
            del answers[next(iter(answers))]


def _digest(event: TerminalEvent) -> str:
    return blake2b(event.content().encode(), digest_size=8).hexdigest()
