"""How a dispatcher weighs waiting against crane time. A cost of 1 is one truck's wait of a second.

The figures were tuned on generated weeks.
"""

import numpy as np

from pipeline.pricing.curves import HORIZON, QUEUE
from pipeline.pricing.prices import Tastes
from pipeline.pricing.trips import Array
from pipeline.yard.durations import HOUR
from pipeline.yard.settings import Settings

TASTES = Tastes(digging=1.0, again=0.8, keeping=0.7, hoisting=0.4, gathering=0.6)

# A second of the crane's work costs this much even when nobody waits.
CRANE_SECOND = 0.7
# While a truck is served, a second also costs its wait and that of those who come behind it.
SERVING_SECOND, QUEUE_SECOND = 1.9, 3.0

# A truck's claim to go first doubles after it has waited so many seconds.
AGEING = 600
# The shares that count of the way on to the next waiting truck: in choosing a truck, and a stack.
ONWARD, WAY_ON = 0.3, 0.4

# Spare work sees to half of what is known so long ahead, and never to the last share of it.
NOTICE, LEFT_OVER = 8 * HOUR, 0.15
# The minutes a day and crane that are enough for that.
AMPLE_MINUTES = 150
# A spare move must gain this much beyond its own cost.
LEAST_GAIN = 22
# What a second of spare work costs a truck that comes meanwhile.
DELAY = 1.2
# The worth of a second off the next truck's wait: by standing ready, and by where a move ends.
READINESS, WAY_BACK = 1.5, 0.5

# Seconds that favour a crane's own bays, and trucks of one hour that go to different cranes.
ABROAD, BALANCE = 15, 20


def haste(trucks: int) -> float:
    """What a second costs while so many trucks wait.

    It levels off, since a long queue makes the next hour's seconds just as dear.
    """
    return CRANE_SECOND + SERVING_SECOND + QUEUE_SECOND * (1 - 1 / max(1, trucks))


def spare_second(share_left: float) -> float:
    """What a second of spare work costs, which doubles as the day's minutes run out."""
    return CRANE_SECOND * (1 + (1 - share_left) * (1 - share_left))


def worth(settings: Settings) -> Array:
    """By the steps of a curve, what a second of the work that falls due then will cost."""
    ample = min(1.0, settings.housekeeping / (AMPLE_MINUTES * settings.cranes))
    ahead = np.concatenate([np.zeros(QUEUE), (HORIZON[1:] + HORIZON[:-1]) / 2]) / NOTICE
    done_ahead = ample * (1 - LEFT_OVER) * (1 - 1 / (1 + ahead * ahead))
    seconds: Array = CRANE_SECOND + SERVING_SECOND * (1 - done_ahead)
    return seconds
