"""When a block's containers are due to leave, and what its traffic has taught about that."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pipeline.pricing.curves import QUARTER, Facts
from pipeline.pricing.dwell import NEAR, DwellStatistics
from pipeline.yard.block import Container
from pipeline.yard.durations import HOUR

Window = tuple[float, float]

# The deliveries that show whether more are coming.
_RECENT = 12
# An order with no times is taken to be served from now on, at this many seconds a truck.
_PACE = 300
_UNKNOWN = math.nan, math.nan
# A longer silence may be a mistyped date, and says nothing of how long containers stay.
_LONGEST_LESSON = 12 * HOUR


class Delivered(NamedTuple):
    time: float
    unit: Container


@dataclass
class Appointments:
    """Times are seconds on the terminal's clock. A container that leaves is forgotten."""

    windows: dict[str, Window] = field(default_factory=dict)
    # The places in an order that has no times.
    ranks: dict[str, int] = field(default_factory=dict)
    # Whether the order goes by numbers or by the clock, once either has been given.
    by_numbers: bool | None = None
    # When each container came, unless the snapshot held it.
    came: dict[str, float] = field(default_factory=dict)
    recent: list[Delivered] = field(default_factory=list)
    # The start of the quarter of an hour for which the forecasts hold, and the ranks' turns then.
    quarter: float | None = None
    turns: dict[str, Window] = field(default_factory=dict)
    # What was known at that moment, and what has been learnt since.
    known: DwellStatistics = field(default_factory=DwellStatistics)
    news: DwellStatistics = field(default_factory=DwellStatistics)

    def note_delivery(self, unit: Container, now: float) -> None:
        self.came[unit.name] = now
        self.recent = [*self.recent, Delivered(now, unit)][-_RECENT:]

    def note_pickup(self, name: str, now: float) -> None:
        if name in self.windows:
            opens, closes = self.windows[name]
            self.news.note_outcome(max(opens - now, now - closes))
        elif name not in self.ranks:
            self.news.note_call(self._age(name, now), None)
            self.news.note_comer(now)

    def note_booking(self, name: str, window: Window, now: float) -> None:
        if name not in self.windows:
            self.news.note_call(self._age(name, now), window[0] - now)
        elif now > self.windows[name][1]:
            self.news.note_outcome(2 * NEAR)

    def expect(self, name: str, window: Window | None, rank: int | None = None) -> None:
        """Replace a container's booking, or its place in the order."""
        self.unbook(name)
        if self.by_numbers is None and (window or rank is not None):
            self.by_numbers = not window
        if window:
            self.windows[name] = window
        elif rank is not None:
            self.ranks[name] = rank
            self.turns = _turns_of(self.ranks, self.quarter or 0.0)

    def unbook(self, name: str) -> None:
        for known in (self.windows, self.ranks, self.turns):
            known.pop(name, None)

    def forget(self, name: str) -> None:
        self.unbook(name)
        self.came.pop(name, None)

    def begin_quarter(self, quarter: float, present: Iterable[str]) -> None:
        if self.quarter is not None and quarter > self.quarter:
            uncalled = (n for n in present if n not in self.windows and n not in self.ranks)
            ages = np.array([self._age(name, quarter) for name in uncalled])
            self.news.note_standing(ages, min(quarter - self.quarter, _LONGEST_LESSON))
            self.news.note_watched(self.quarter, QUARTER)
        self.known.add(self.news)
        self.quarter, self.news = quarter, DwellStatistics()
        self.turns = _turns_of(self.ranks, quarter)

    def set_back(self, now: float) -> None:
        self.came = {name: min(time, now) for name, time in self.came.items()}
        self.recent = [Delivered(min(time, now), unit) for time, unit in self.recent]

    def delivery_rate(self, now: float, length: int | None) -> float:
        """The deliveries a second of late, of containers of that length."""
        ago = [(now - time) / QUARTER for time, unit in self.recent if unit.length == length]
        # In a steady run, these weights add up to the deliveries of one and a half quarters.
        return math.fsum(1 / (1 + quarters * quarters) for quarters in ago) / (1.5 * QUARTER)

    def facts(self, name: str, is_called: bool) -> Facts:
        window = self.windows.get(name) or self.turns.get(name, _UNKNOWN)
        return Facts(*window, self._age(name, self.quarter or 0.0), 0 if is_called else math.nan)

    def _age(self, name: str, now: float) -> float:
        return max(0.0, now - self.came[name]) if name in self.came else math.nan


def _turns_of(ranks: dict[str, int], start: float) -> dict[str, Window]:
    """Windows that follow each other from `start`, each as long as its rank has trucks."""
    values, counts = np.unique(list(ranks.values()), return_counts=True)
    ends = start + _PACE * np.cumsum(counts)
    spans = zip((ends - _PACE * counts).tolist(), ends.tolist(), strict=True)
    by_rank = dict(zip(values.tolist(), spans, strict=True))
    return {name: by_rank[rank] for name, rank in ranks.items()}
