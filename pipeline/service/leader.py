"""A terminal whose every answer is in SQL before it leaves, and which one process leads."""

import json
import logging
import threading
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta

from sqlalchemy import Connection, Engine

from pipeline.dispatch.messages import ReusedIdError, TerminalEvent
from pipeline.dispatch.terminal import Terminal
from pipeline.files.faults import shown
from pipeline.files.names import loose_name
from pipeline.store.service import event_log
from pipeline.store.service.dispatched import Recorder
from pipeline.yard.block import Block
from pipeline.yard.errors import InputError, YardplanError

# A start replays at most so many events, however long the log is.
_EVENTS_BETWEEN_SAVES = 250
_PATIENCE_SECONDS = 10
# A terminal refuses an event that is a day newer than its last, unless a tick has come between.
_LONGEST_SILENCE = timedelta(hours=1)

log = logging.getLogger(__name__)


class NotLeadingError(YardplanError):
    """This process cannot answer for the terminal now."""


class NoTerminalError(YardplanError):
    """The service was given no yard, and none is stored."""


class Leader:
    """With `replay` the events' own times count. Otherwise this machine's clock does."""

    def __init__(self, engine: Engine, name: str, replay: bool) -> None:
        self._engine, self._name, self.replay = engine, name, replay
        self._lock = threading.RLock()
        # None whenever memory might differ from SQL.
        self._terminal: Terminal | None = None
        self._lead = event_log.Lead(0, 0)
        # The last event that was committed, and the last in the saved state.
        self.seq = self._saved_seq = 0

    def handle(self, event: TerminalEvent) -> str:
        """The answer, as JSON. An event that has come before gets the one that it got."""
        with self._lock_in_time():
            self._tick_if_due(only_after_silence=True)
            with self._turn() as (connection, terminal):
                if before := event_log.logged_event(connection, self._lead, event.id):
                    if before.content != event.content():
                        raise ReusedIdError(f"another event has had the id {shown(event.id)}")
                    return str(before.answer)
                taken = event if self.replay else event.model_copy(update={"time": _now(terminal)})
                return self._commit(connection, terminal, taken, event.content())

    def correct(self, blocks: Sequence[Block], taken: datetime, run_id: int) -> str:
        """Let a snapshot's blocks replace ours. The answer's warnings say what differed."""
        with self._turn() as (connection, terminal):
            moment = taken.replace(tzinfo=taken.tzinfo or terminal.timezone)
            if not self.replay and terminal.timezone and moment > _now(terminal):
                # It would undo every move since the true time.
                raise InputError(f"{taken} is yet to come: it is {_now(terminal):%F %R %Z}")
            # On a copy, so that a block which is refused leaves the others as they were.
            trial, known = Terminal.restore(terminal.save()), terminal.block_names
            if not (ours := [block for block in blocks if block.name in known]):
                raise InputError(f"run {run_id} has no block of this terminal")
            differences = [said for block in ours for said in trial.correct(block, taken)]
            tick = _tick((trial.now or taken) if self.replay else _now(terminal))
            told = {"id": tick.id, "time": taken.isoformat(), "kind": "correction", "run": run_id}
            return self._commit(connection, trial, tick, json.dumps(told), differences)

    def beat(self) -> None:
        """Keep the lead or try to take it, and tick if the terminal has asked for that."""
        with suppress(NoTerminalError):
            with self._turn():
                pass
            self._tick_if_due()

    @contextmanager
    def looking(self) -> Iterator[Terminal]:
        with self._lock_in_time():
            yield self._terminal or self._take_over()

    def _tick_if_due(self, *, only_after_silence: bool = False) -> None:
        if self.replay:
            return
        with self.looking() as terminal:
            now, wake = _now(terminal), None if only_after_silence else terminal.wake
            is_due = wake is not None and datetime.fromisoformat(wake) <= now
            if is_due or (terminal.now and now - terminal.now > _LONGEST_SILENCE):
                with self._turn() as (connection, terminal):
                    tick = _tick(now)
                    self._commit(connection, terminal, tick, tick.content())

    @contextmanager
    def _lock_in_time(self) -> Iterator[None]:
        if not self._lock.acquire(timeout=_PATIENCE_SECONDS):
            raise NotLeadingError("the terminal is waiting for the database")
        try:
            yield
        finally:
            self._lock.release()

    @contextmanager
    def _turn(self) -> Iterator[tuple[Connection, Terminal]]:
        """A transaction that only the leader can commit."""
        with self.looking() as terminal:
            try:
                with self._engine.begin() as connection:
                    if not (now := event_log.hold_lead(connection, self._lead)):
                        log.warning("another process has taken the terminal over")
                        raise NotLeadingError("another process has taken the terminal over")
                    self._stored_at, self._next_seq = now, self.seq
                    yield connection, terminal
                self.seq = self._next_seq
            except InputError:
                # A refusal has changed nothing.
                raise
            except BaseException:
                # Not even a failed commit says whether the event was stored. Only SQL knows.
                self._terminal = None
                raise

    def _commit(
        self,
        connection: Connection,
        terminal: Terminal,
        event: TerminalEvent,
        content: str,
        differences: Sequence[str] = (),
    ) -> str:
        """Handle an event and log it. A corrected copy of the terminal takes the place of ours."""
        ours = self._terminal or terminal
        before, answer = ours.visits(), terminal.handle(event)
        answer["warnings"][:0], self._terminal = differences, terminal
        seq = self._next_seq = self.seq + 1
        text = json.dumps(answer)
        container = event.container and loose_name(event.container)
        about = {"event_id": event.id, "time": event.time.isoformat(), "container": container}
        stored = {"seq": seq, "content": content, "answer": text, "stored_at": self._stored_at}
        event_log.add_event(connection, self._lead, **about, **stored)
        recorder = Recorder(connection, terminal, self._lead.terminal_id, seq)
        recorder.record_visits(event, answer, before)
        recorder.record_steps(event, answer)
        if terminal is not ours or seq - self._saved_seq >= _EVENTS_BETWEEN_SAVES:
            event_log.save_state(connection, self._lead, terminal.save(), seq)
            self._saved_seq = seq
        return text

    def _take_over(self) -> Terminal:
        with self._engine.begin() as connection:
            if not (row := event_log.take_lead(connection, self._name)):
                if other := event_log.leader_name(connection):
                    raise NotLeadingError(f"the service at {other} leads, and this one waits")
                raise NoTerminalError("no terminal is dispatched: give `yardplan serve` a SNAPSHOT")
            since = event_log.events_after(connection, row.state_seq)
        terminal = Terminal.restore(row.state)
        for logged in since:
            # With the answer that it got, so that a release with other weights changes no past.
            event = TerminalEvent.read(json.loads(logged.content) | {"time": logged.time})
            terminal.replay(event, json.loads(logged.answer))
        self._lead, self._saved_seq = event_log.Lead(row.id, row.term), row.state_seq
        self._terminal, self.seq = terminal, row.state_seq + len(since)
        log.info("leading the terminal, from event %d on", self.seq)
        return terminal


def _now(terminal: Terminal) -> datetime:
    return datetime.now(terminal.timezone)


def _tick(time: datetime) -> TerminalEvent:
    return TerminalEvent.read({"id": f"tick-{uuid.uuid4().hex}", "time": time, "kind": "tick"})
