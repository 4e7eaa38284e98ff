"""The dispatcher as a policy. It gets the messages that a terminal's own system would send."""

from dataclasses import asdict
from datetime import date, datetime, time, timedelta
from itertools import count
from typing import Any

from pipeline.backtesting.ground import Ground, GroundCrane, Order
from pipeline.backtesting.policy import TICK, Answer, Event
from pipeline.backtesting.trials import Trial
from pipeline.dispatch.messages import StepOrder, move_of
from pipeline.dispatch.terminal import Terminal
from pipeline.reading.traffic.log import BOOKING, BRINGING, FETCHING
from pipeline.yard.errors import InputError


class Dispatched:
    """Of the ground it uses only the cranes' names and places."""

    def __init__(self, trial: Trial, ground: Ground) -> None:
        blocks = trial.blocks
        if not trial.layout:
            [(block, settings)] = blocks
            blocks = [(block.with_cranes_at([crane.place for crane in ground.cranes]), settings)]
        self._terminal, self._ground = Terminal(blocks, trial.layout), ground
        self._midnight = datetime.combine(blocks[0][0].bookings.midnight or date.today(), time())
        self._cranes = {crane.name: crane for crane in ground.cranes}
        self._ids, self._steps = count(1), dict[GroundCrane, str]()

    def handle(self, event: Event) -> Answer:
        if event.kind == BOOKING and not event.window:
            try:
                return self.handle(event._replace(kind="no-show"))
            except InputError:
                # Its container has gone.
                return self.handle(Event(event.time, TICK))
        answer = self._terminal.handle(self._message(event))
        place, wake = answer["place"], answer["wake"]
        return Answer(
            (place["block"], place["bay"]) if place else None,
            map(self._order, answer["steps"]),
            (datetime.fromisoformat(wake) - self._midnight).total_seconds() if wake else None,
        )

    def _message(self, event: Event) -> dict[str, Any]:
        start, end = map(self._moment, event.window) if event.window else (None, None)
        marks = asdict(event.unit) if event.unit else {}
        is_at_block = event.kind in (*BRINGING, *FETCHING) and not self._ground.layout
        return {key: value for key, value in marks.items() if key != "name"} | {
            "id": str(next(self._ids)),
            "time": self._moment(event.time),
            "kind": event.kind,
            "container": event.container or None,
            "from": start,
            "to": end,
            "at_block": is_at_block or None,
            "step": event.crane and self._steps.pop(event.crane),
        }

    def _moment(self, seconds: float) -> datetime:
        return self._midnight + timedelta(seconds=seconds)

    def _order(self, step: StepOrder) -> Order:
        crane, block = self._cranes[step["crane"]], step["block"]
        self._steps[crane] = step["id"]
        move = move_of(step, self._ground.yards[block], crane.place)
        return Order(crane, block, move, step["spare"])
