"""Keeps a row for each step and each vehicle of a dispatched terminal, as its events come."""

from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    Connection,
    Engine,
    Result,
    Row,
    Update,
    bindparam,
    insert,
    select,
    tuple_,
    update,
)

from pipeline.actuals.moves import ActualMove, Slot
from pipeline.dispatch.messages import Answer, StepOrder, TerminalEvent
from pipeline.dispatch.terminal import Terminal, Visits
from pipeline.store.backtests import is_backtest
from pipeline.store.nights.actuals import store_history
from pipeline.store.plans import load_block
from pipeline.store.runs import find_run
from pipeline.store.tables.runs import BlockRow, ReplanRow
from pipeline.store.tables.service import StepRow, VisitRow
from pipeline.yard.block import Block, Stack
from pipeline.yard.errors import InputError
from pipeline.yard.plan import RECEIVE, RELOCATE, RETRIEVE

# What has become of a vehicle that is gone: by the event's kind, or else by its own.
_OUTCOMES = {"done": "served", "left": "left", "delivery": "delivered", "discharge": "delivered"}
_BATCH = 2_000

# Built once, as that takes longer than running them. Any further parameter sets its column.
_STEPS = update(StepRow).filter_by(terminal_id=bindparam("terminal"))
_STEP = _STEPS.filter_by(step=bindparam("name"))
_STEP_OF_CRANE = _STEPS.filter_by(crane=bindparam("name"), outcome=None)
_UNDER_WAY = _STEP.filter_by(outcome=None)
_DONE = _UNDER_WAY.values(is_owed=StepRow.action.in_((RECEIVE, RELOCATE, RETRIEVE))).returning(
    StepRow.block
)
_VISIT = update(VisitRow).filter_by(
    terminal_id=bindparam("terminal"),
    container=bindparam("name"),
    kind=bindparam("of"),
    outcome=None,
)
_DRIVING = _VISIT.filter_by(arrived=None)
_OWED = select(StepRow.__table__).filter_by(is_owed=True)
_ADD_STEP, _ADD_VISIT = insert(StepRow), insert(VisitRow)


class Recorder:
    """Writes what one event has done, once the terminal has answered it."""

    def __init__(self, connection: Connection, terminal: Terminal, terminal_id: int, seq: int):
        assert terminal.now
        self._connection, self._terminal, self._now = connection, terminal, terminal.now
        self._own = {"terminal_id": terminal_id, "seq": seq}

    def record_steps(self, event: TerminalEvent, answer: Answer) -> None:
        if event.kind == "done":
            self._finish(event)
        elif event.step:
            self._end(_UNDER_WAY, event.step, event.kind)
        elif event.kind == "crane-out" and (event.bay is not None or event.block or event.aisle):
            self._end(_STEP_OF_CRANE, event.crane, "failed")
        if answer["steps"]:
            self._connection.execute(_ADD_STEP, [self._begun(step) for step in answer["steps"]])

    def record_visits(self, event: TerminalEvent, answer: Answer, before: Visits) -> None:
        """From how the terminal's own have changed, since it knows which one an event means."""
        visits = self._terminal.visits()
        for name, kind in before.keys() - visits.keys():
            outcome = _OUTCOMES.get(event.kind) or _OUTCOMES.get(kind, "collected")
            self._end(_VISIT, name, outcome, of=kind)
        for (name, kind), (block, bay, is_there) in visits.items() - before.items():
            if (name, kind) in before:
                self._change(_VISIT, name, of=kind, block=block, bay=bay)
            else:
                visit = {"container": name, "kind": kind, **(answer["place"] or {})}
                self._connection.execute(_ADD_VISIT, {**self._own, **visit, "at_gate": self._clock})
            if is_there:
                self._change(_DRIVING, name, of=kind, **self._stamp("arrived"))

    def _finish(self, event: TerminalEvent) -> None:
        block = self._end(_DONE, event.step, event.kind).scalar()
        if block and event.target:
            stack = Stack(event.target["bay"], event.target["row"])
            tier = len(self._terminal.blocks()[block].stacks.get(stack, ())) or None
            self._change(_STEP, event.step, to_bay=stack.bay, to_row=stack.row, to_tier=tier)

    def _end(self, rows: Update, name: str | None, outcome: str, **more: object) -> Result[Any]:
        return self._change(rows, name, outcome=outcome, **self._stamp("ended"), **more)

    def _change(self, rows: Update, name: str | None, **values: object) -> Result[Any]:
        own = {"terminal": self._own["terminal_id"], "name": name}
        return self._connection.execute(rows, own | values)

    def _begun(self, step: StepOrder) -> dict[str, object]:
        row = {**self._own, **self._stamp("began"), "step": step["id"], "reason": step["reason"]}
        row |= {"crane": step["crane"], "action": step["action"], "container": step["container"]}
        ends = (
            ("from", step["source"], step["source_tier"]),
            ("to", step["target"], step["target_tier"]),
        )
        for end, slot, tier in ends:
            row |= {f"{end}_bay": slot and slot["bay"], f"{end}_row": slot and slot["row"]}
            row[f"{end}_tier"] = tier or None
        return row | {"block": step["block"], "expected_seconds": step["seconds"]}

    @property
    def _clock(self) -> str:
        return self._now.replace(tzinfo=None).isoformat(" ", "milliseconds")

    def _stamp(self, name: str) -> dict[str, object]:
        """The seconds are for differences, which the clock's text gets wrong once a year."""
        instant = self._now.replace(tzinfo=self._now.tzinfo or UTC)
        return {name: self._clock, f"{name}_seconds": instant.timestamp()}


def load_snapshot(connection: Connection, run_id: int) -> list[Block]:
    """The blocks that a run read. A replan's and a backtest's show no yard as it was seen."""
    find_run(connection, run_id)
    if is_backtest(connection, run_id) or connection.scalar(
        select(ReplanRow.run_id).filter_by(run_id=run_id)
    ):
        raise InputError(f"run {run_id} is of no night's snapshot")
    read = select(BlockRow.id).filter_by(run_id=run_id).where(BlockRow.bays.is_not(None))
    return [load_block(connection, block_id)[0] for block_id in connection.scalars(read).all()]


def owes_history(connection: Connection) -> bool:
    return bool(connection.execute(_OWED.limit(1)).first())


def feed_history(engine: Engine) -> int:
    """Add some of the moves that are done to the move history, and count them.

    Comparing them with the plans takes too long for an event's own transaction. The history counts
    nothing twice, so a stop half-way does no harm.
    """
    with engine.connect() as connection:
        steps = connection.execute(_OWED.order_by(StepRow.seq).limit(_BATCH)).all()
    if steps:
        store_history(engine, map(_as_move, steps))
        keys = tuple_(StepRow.terminal_id, StepRow.step).in_(
            [(s.terminal_id, s.step) for s in steps]
        )
        with engine.begin() as connection:
            connection.execute(
                update(StepRow).filter_by(is_owed=True).where(keys).values(is_owed=None)
            )
    return len(steps)


def _as_move(step: Row[Any]) -> ActualMove:
    source = None if step.action == RECEIVE else Slot(step.from_bay, step.from_row, step.from_tier)
    target = None if step.action == RETRIEVE else Slot(step.to_bay, step.to_row, step.to_tier)
    ended = datetime.fromisoformat(step.ended)
    return ActualMove(ended, step.block, step.container, source, target, step.crane)
