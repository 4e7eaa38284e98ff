"""All that a terminal knows. Its answers follow from these fields alone."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from pipeline.dispatch.aisles import Aisles
from pipeline.dispatch.state.appointments import Window
from pipeline.dispatch.state.block_work import BlockWork
from pipeline.dispatch.state.clock import Clock
from pipeline.dispatch.state.cranes import YardCrane
from pipeline.files.faults import shown
from pipeline.files.names import loose_name
from pipeline.pricing.curves import QUARTER
from pipeline.yard.durations import DAY
from pipeline.yard.errors import InputError
from pipeline.yard.terminal import TerminalLayout

# The booking of a container that has not come is kept so long after its end.
_BOOKING_KEPT = 7 * DAY


class Remembered(NamedTuple):
    """A digest of an event, and its answer as JSON."""

    digest: str
    answer: str


@dataclass(eq=False)
class DispatchState:
    blocks: dict[str, BlockWork]
    cranes: dict[str, YardCrane]
    # With None, each block keeps its own cranes.
    layout: TerminalLayout | None = None
    clock: Clock = field(default_factory=Clock)
    # The present, and whether anything has shown it yet.
    now: float = 0.0
    has_begun: bool = False
    # The time to which all below has been brought, and that of the last news other than a tick.
    caught_up: float | None = None
    last_news: float = 0.0
    # The last moment at which a `Dispatcher` was asked for a step.
    asked: float | None = None
    # The events in a row that have contradicted a leap of the clock. None once one has agreed.
    doubts: int | None = None
    # The bookings of containers that have not come, by their loose names.
    announced: dict[str, Window] = field(default_factory=dict)
    steps_given: int = 0
    # By the events' ids, oldest first.
    answers: dict[str, Remembered] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if strangers := {crane.block for crane in self.cranes.values()} - {None, *self.blocks}:
            raise ValueError(f"a crane is in block {strangers.pop()}, which is not there")
        # By loose name, the containers in a block or on a vehicle, each with its block.
        self._index: dict[str, dict[str, str]] = {}
        for block in self.blocks.values():
            for name in (*block.yard.places, *(visit.container for visit in block.visits)):
                self.enter(block, name)

    @cached_property
    def aisles(self) -> Aisles | None:
        return Aisles(self.layout, lambda name: self.blocks[name].yard) if self.layout else None

    def alike(self, name: str) -> dict[str, str]:
        """The containers that someone may have retyped as this, each with its block."""
        if not isinstance(name, str):
            raise InputError(f"{name!r:.80} is not a container's name")
        return self._index.get(loose_name(name), {})

    def find(self, name: str) -> tuple[BlockWork, str]:
        alike = self.alike(name)
        if name not in alike and len(alike) != 1:
            where = f"block {min(self.blocks)}" if len(self.blocks) == 1 else "the terminal"
            raise InputError(f"{where} holds no container {shown(name)}")
        name = name if name in alike else min(alike)
        return self.blocks[alike[name]], name

    def enter(self, block: BlockWork, name: str) -> None:
        self._index.setdefault(loose_name(name), {})[name] = block.name

    def forget(self, block: BlockWork, name: str) -> None:
        """Keep nothing of a container that has gone, nor of its vehicles."""
        alike = self._index[loose := loose_name(name)]
        del alike[name]
        if not alike:
            del self._index[loose]
        block.visits = [visit for visit in block.visits if visit.container != name]
        block.appointments.forget(name)
        block.reprice(name)

    def block(self, name: str | None) -> BlockWork:
        """Its name may be left out where there is only one."""
        if name is None and len(self.blocks) > 1:
            raise InputError("give the `block`, since the terminal has several")
        if name is not None and name not in self.blocks:
            raise InputError(f"the terminal has no block {shown(name)}")
        return self.blocks[name or min(self.blocks)]

    def crane(self, name: str) -> YardCrane:
        if name not in self.cranes:
            raise InputError(f"the terminal has no crane {shown(name)}")
        return self.cranes[name]

    def cranes_in(self, block: str) -> list[YardCrane]:
        """Those that hold bays there, which includes one on its way out."""
        cranes = self.cranes.values()
        return [c for c in cranes if c.block == block or (c.step and c.step.origin == block)]

    def seated(self, block: BlockWork) -> BlockWork:
        """The block with its cranes on its rails, as prices and checks need it."""
        block.seat(self.cranes_in(block.name), self.now)
        return block

    def catch_up(self) -> bool:
        """Bring all to `now`, once an event is accepted. Gives whether a new quarter has begun."""
        now, before, self.caught_up = self.now, self.caught_up, self.now
        is_set_back = before is not None and now < before
        if is_set_back:
            self._set_back()
        for crane in self.cranes.values():
            has_ended = crane.duty and crane.duty[1] <= now
            if crane.hours and (before is None or is_set_back or has_ended):
                crane.plan_duty(self.clock, now)
        quarter = now - now % QUARTER
        if before is not None and quarter == before - before % QUARTER:
            return False
        day = int(self.clock.wall(now) // DAY)
        for block in self.blocks.values():
            block.appointments.begin_quarter(quarter, block.yard.places)
            block.take_stock()
            if block.spare_day != day:
                block.spare_day, block.spare_ms = day, 0
        # By the earlier time, since the later may prove mistyped.
        oldest = min(now, now if before is None else before) - _BOOKING_KEPT
        self.announced = {name: own for name, own in self.announced.items() if own[1] > oldest}
        return True

    def _set_back(self) -> None:
        """Nothing can have happened after `now`: what was stamped so had a mistyped time."""
        now = self.now
        self.last_news = min(self.last_news, now)
        for block in self.blocks.values():
            block.appointments.set_back(now)
            block.looked, block.rests_until = min(block.looked, now), None
            for rows in block.changed.values():
                rows.update({row: now for row, time in rows.items() if time > now})
            for visit in block.visits:
                visit.gate = min(visit.gate, now)
                visit.arrived = None if visit.arrived is None else min(visit.arrived, now)
            block.reconsider()
        for crane in self.cranes.values():
            if crane.step and (step := crane.step.step).start_seconds > now:
                step = step._replace(start_seconds=now, end_seconds=now + step.duration_ms / 1000)
                crane.step = replace(crane.step, step=step)
