"""The figures that weigh trucks' waiting against crane time. Costs are seconds of one truck's wait.

They were tuned on generated weeks, with `benchmarks/dispatching.py`.
"""

from typing import NamedTuple

import numpy as np

from pipeline.pricing.curves import HORIZON, QUEUE
from pipeline.pricing.habits import HOUR
from pipeline.pricing.prices import Tastes
from pipeline.pricing.trips import Array
from pipeline.yard.settings import Settings


class Policy(NamedTuple):
    digging: float = 1.0
    keeping: float = 0.7
    hoisting: float = 0.4
    gathering: float = 0.6
    again: float = 0.8
    slots: float = 0.1
    crane_second: float = 0.7
    pickup_second: float = 2.0
    knock_on: float = 0.9
    left_over: float = 0.15
    notice: float = 8 * HOUR
    least_gain: float = 22
    thrift: float = 1.0
    delay: float = 1.2
    ageing: float = 600
    rush: float = 2.0
    way_on: float = 0.4
    way_back: float = 0.5
    readiness: float = 1.5
    balance: float = 20
    abroad: float = 15
    hindrance: float = 1.0
    onward: float = 0.3

    @property
    def tastes(self) -> Tastes:
        return Tastes(*self[:6])

    def haste(self, trucks: int) -> float:
        return self.crane_second + self.knock_on + 1 + self.rush * (1 - 1 / max(1, trucks))

    def worth(self, settings: Settings) -> Array:
        ample = min(1.0, settings.housekeeping / (150 * settings.cranes))
        ahead = np.concatenate([np.zeros(QUEUE), (HORIZON[1:] + HORIZON[:-1]) / 2]) / self.notice
        mended = ample * (1 - self.left_over) * (1 - 1 / (1 + ahead * ahead))
        worth: Array = self.crane_second + self.pickup_second * (1 - mended)
        return worth


POLICY = Policy()
