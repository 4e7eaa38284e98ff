"""What the trucks that have come say about those that have not."""

import numpy as np
import pytest

from pipeline.search.day.forecast import AwaitedTrucks
from pipeline.yard.settings import Settings

SETTINGS = Settings(off_slot=0.2, no_show=0.1)


def draw(came, awaited):
    return AwaitedTrucks(SETTINGS, came, np.array(awaited)).draw(2000, np.random.default_rng(0))


def test_before_the_first_truck_the_days_are_those_of_the_settings():
    (moments,) = draw([], [5])
    shares = [np.mean(np.floor(moments) == slot) for slot in (3, 4, 5, 6, 7, np.inf)]
    assert shares == pytest.approx([0.045, 0.045, 0.72, 0.045, 0.045, 0.1], abs=0.002)


def test_a_truck_that_is_long_overdue_will_not_come():
    came = [slot for slot in range(8) for _ in range(5)]
    overdue, late, due = np.isinf(draw(came, [1, 6, *[8] * 5])).mean(axis=1)[:3]
    assert overdue == 1
    assert 0.5 < late < 0.9
    assert due == pytest.approx(0.11, abs=0.02)
