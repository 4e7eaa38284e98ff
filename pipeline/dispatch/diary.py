"""What a dispatcher has been told: who waits, who is booked, and what that has taught."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pipeline.pricing.curves import HORIZON, QUARTER, USUAL_STAY, Curves, Facts
from pipeline.pricing.habits import NEAR, Habits
from pipeline.yard.block import Container
from pipeline.yard.settings import Settings

# The deliveries that show whether more are coming.
_RECENT = 12
# An order with no times is taken to be served from now on, at this many seconds a truck.
_PACE = 300
_UNKNOWN = math.nan, math.nan


class Truck(NamedTuple):
    """A truck that waits at the block: to fetch its container, or with the one that it brings."""

    container: str
    since: float
    brought: Container | None = None


@dataclass
class Diary:
    """Times are seconds on the dispatcher's clock. A container that leaves is forgotten."""

    # Oldest first. A container's pickup may come while its delivery still waits.
    trucks: list[Truck] = field(default_factory=list)
    windows: dict[str, tuple[float, float]] = field(default_factory=dict)
    # The places in an order that has no times.
    ranks: dict[str, int] = field(default_factory=dict)
    # Whether the order goes by numbers or by the clock, once either has been given.
    by_numbers: bool | None = None
    # When each container came, unless the snapshot held it.
    came: dict[str, float] = field(default_factory=dict)
    recent: list[Truck] = field(default_factory=list)
    # The start of the quarter of an hour for which the curves hold, and the ranks' turns then.
    quarter: float | None = None
    turns: dict[str, tuple[float, float]] = field(default_factory=dict)
    # What was known at that moment, and what has been learnt since.
    habits: Habits = field(default_factory=Habits)
    news: Habits = field(default_factory=Habits)

    def truck(self, name: str, *, brings: bool) -> Truck | None:
        found = (t for t in self.trucks if t.container == name and bool(t.brought) == brings)
        return next(found, None)

    def arrive(self, name: str, now: float, brought: Container | None = None) -> None:
        truck = Truck(name, now, brought)
        self.trucks.append(truck)
        self.trucks.sort(key=lambda waiting: waiting.since)
        if brought:
            self.came[name] = now
            self.recent = [*self.recent, truck][-_RECENT:]
        elif name in self.windows:
            opens, closes = self.windows[name]
            self.news.note_outcome(max(opens - now, now - closes))
        elif name not in self.ranks:
            self.news.note_call(self._age(name, now), None)

    def book(self, name: str, window: tuple[float, float], now: float | None) -> None:
        """What was booked before the clock began, or came booked, says nothing of the notice."""
        if now is not None and not self.truck(name, brings=True):
            if name not in self.windows:
                self.news.note_call(self._age(name, now), window[0] - now)
            elif now > self.windows[name][1]:
                self.news.note_outcome(2 * NEAR)
        self.unbook(name)
        self.expect(Container(name), window)

    def expect(self, unit: Container, window: tuple[float, float] | None) -> None:
        """Note the booking or the priority that a newcomer brings, if any."""
        if self.by_numbers is None and (window or unit.priority is not None):
            self.by_numbers = not window
        if window:
            self.windows[unit.name] = window
        elif unit.priority is not None:
            self.ranks[unit.name] = unit.priority
            self.turns = turns_of(self.ranks, self.quarter or 0.0, _PACE)

    def dismiss(self, name: str, *, brings: bool) -> None:
        if truck := self.truck(name, brings=brings):
            self.trucks.remove(truck)

    def unbook(self, name: str) -> None:
        for known in (self.windows, self.ranks, self.turns):
            known.pop(name, None)

    def forget(self, name: str) -> None:
        self.unbook(name)
        self.came.pop(name, None)
        self.trucks = [truck for truck in self.trucks if truck.container != name]

    def turn_page(self, now: float, present: Iterable[str]) -> bool:
        """Begin a new quarter of an hour, if one has come."""
        quarter = now - now % QUARTER
        if self.quarter is not None:
            if quarter <= self.quarter:
                return False
            uncalled = (n for n in present if n not in self.windows and n not in self.ranks)
            ages = np.array([self._age(name, quarter) for name in uncalled])
            self.news.note_standing(ages, quarter - self.quarter)
        self.habits.add(self.news)
        self.quarter, self.news = quarter, Habits()
        self.turns = turns_of(self.ranks, quarter, _PACE)
        return True

    def delivery_rate(self, now: float, length: int | None) -> float:
        """The deliveries a second of late, of containers of that length."""
        brought = [t.since for t in self.recent if t.brought and t.brought.length == length]
        ago = (now - np.array(brought)) / QUARTER
        # In a steady run, these weights add up to the deliveries of one and a half quarters.
        return float((1 / (1 + ago * ago)).sum()) / (1.5 * QUARTER)

    def curves(self, settings: Settings) -> Curves:
        edges = (self.quarter or 0.0) + HORIZON
        return Curves(edges, self.habits, USUAL_STAY, settings, self._facts)

    def _facts(self, name: str) -> Facts:
        window = self.windows.get(name) or self.turns.get(name, _UNKNOWN)
        is_here = self.trucks and self.truck(name, brings=False)
        return Facts(*window, self._age(name, self.quarter or 0.0), 0 if is_here else math.nan)

    def _age(self, name: str, now: float) -> float:
        return max(0.0, now - self.came[name]) if name in self.came else math.nan


def turns_of(ranks: dict[str, int], start: float, pace: float) -> dict[str, tuple[float, float]]:
    """Windows that follow each other from `start`, each as long as its rank has trucks."""
    values, counts = np.unique(list(ranks.values()), return_counts=True)
    ends = start + pace * np.cumsum(counts)
    spans = dict(
        zip(
            values.tolist(),
            zip((ends - pace * counts).tolist(), ends.tolist(), strict=True),
            strict=True,
        )
    )
    return {name: spans[rank] for name, rank in ranks.items()}
