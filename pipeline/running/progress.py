"""Follows a block stage's best plan: the points of its curve, and the plan to fall back on."""

import math
import time
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import replace

from pipeline.search.baselines import better
from pipeline.search.shared.results import Solution
from pipeline.search.stages import Offer
from pipeline.store.plans import Point
from pipeline.store.work.best_plans import BestPlan
from pipeline.yard.errors import IllegalPlanError
from pipeline.yard.settings import Settings

# Beside the baseline's and the stored plan's.
_POINTS = 10
_LEAST_SECONDS_BETWEEN_SAVES = 1


class _Sparingly:
    """Does a thing each time that the search is a twelfth older, in at most 1/200 of its time."""

    def __init__(self, action: Callable[[], None], least_seconds: float = 0) -> None:
        self._action, self._least, self._next = action, least_seconds, least_seconds

    def __call__(self, seconds: float) -> None:
        if seconds >= self._next:
            began = time.thread_time()
            self._action()
            cost = time.thread_time() - began
            self._next = seconds + max(seconds / 12, 200 * cost, self._least)


class Progress:
    """`spent` is the bays' search. `earlier` is what a lost attempt found, for this one to beat."""

    def __init__(
        self,
        settings: Settings,
        spent: float,
        earlier: BestPlan | None = None,
        save: Callable[[BestPlan], None] | None = None,
    ) -> None:
        self._settings, self._earlier, self._save_best = settings, earlier, save
        self._spent = max(spent, earlier.solution.search_seconds if earlier else 0)
        self._points = list(earlier.points[1:]) if earlier else []
        self._began = self._first_offer = time.perf_counter()
        self._latest: Offer | None = None
        self._note = _Sparingly(self._note_point)
        self._save = _Sparingly(self._save_latest, _LEAST_SECONDS_BETWEEN_SAVES)

    def take(self, offer: Offer) -> None:
        if self._latest is None:
            self._first_offer = time.perf_counter()
        self._latest = offer
        self._note(time.perf_counter() - self._first_offer)
        self._save(time.perf_counter() - self._began)

    def best(self) -> BestPlan | None:
        """So far. None unless the search has offered a legal plan."""
        try:
            return self._latest and self.with_curve(self._latest.solution())
        except IllegalPlanError:
            return None

    def with_curve(self, solution: Solution) -> BestPlan:
        if self._earlier:
            solution = _better(self._settings, self._earlier.solution, solution)
        seconds, points = self._seconds, self._points
        # The bays or the housekeeping may have taken most of the time before there was a plan.
        first = points[0].search_seconds if points else 0
        marks = (first + (seconds - first) * count / _POINTS for count in range(1, _POINTS))
        before = {bisect_right(points, (mark,)) - 1 for mark in marks}
        chosen = [point for index, point in enumerate(points) if index == 0 or index in before]
        baseline = Point(0, solution.baseline_crane_seconds)
        return BestPlan(replace(solution, search_seconds=seconds), [baseline, *chosen])

    @property
    def _seconds(self) -> float:
        return self._spent + time.perf_counter() - self._began

    def _note_point(self) -> None:
        assert self._latest
        crane_seconds = self._latest.crane_seconds()
        if self._earlier and not self._settings.housekeeping:
            crane_seconds = min(crane_seconds, self._earlier.solution.plan.crane_seconds)
        self._points.append(Point(self._seconds, crane_seconds))

    def _save_latest(self) -> None:
        if self._save_best and (best := self.best()):
            self._save_best(best)


def _better(settings: Settings, known: Solution, found: Solution) -> Solution:
    if settings.housekeeping:
        return min(found, known, key=lambda each: each.expected_day_seconds or math.inf)
    return found if better(settings, known.plan, found.plan) is found.plan else known
