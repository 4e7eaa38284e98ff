"""How a dispatcher weighs waiting against crane time. A cost of 1 is one truck's wait of a second.

The figures were tuned together, so none is the best by itself. Try a change on generated traffic.
"""

from collections.abc import Sequence

import numpy as np

from pipeline.dispatch.state.visit import Visit
from pipeline.pricing.curves import HORIZON, QUEUE
from pipeline.pricing.prices import Weights
from pipeline.pricing.trips import Array, Trips
from pipeline.yard.durations import HOUR
from pipeline.yard.settings import Settings

# `again` is large because it falls far ahead, where `worth` is lowest. Without it, containers that
# stay long would be set anywhere, and then moved time after time.
WEIGHTS = Weights(digging=1.0, again=5.3, keeping=1.0, depth=0.28, hoisting=0.15, gathering=0.4)
# Where trucks come unannounced, far work keeps its worth.
UNANNOUNCED_WEIGHTS = Weights(
    digging=1.0, again=2.0, keeping=0.3, depth=0.1, hoisting=0.15, gathering=0.3
)

# A second of the crane's work costs this much even when nobody waits.
CRANE_SECOND = 0.7
# While trucks wait it costs more: for the first, for a long queue, and at a load of 1.
SERVING_SECOND, QUEUE_SECOND, LOADED_SECOND = 2.6, 6.5, 4.3
# What a later truck's second costs on top: in a quiet hour, and more at a load of 1.
QUIET_SECOND, RUSH_SECOND = 0.65, 11.0
# And at least so much, if it comes unannounced.
SUDDEN_SECOND = 3.0
# Beyond this load the trucks spill into the next hours, which are no dearer for it.
MOST_LOAD = 1.35
# A rush so far ahead counts half, since there will be other chances to prepare for it.
FORESIGHT = 7 * HOUR

# A truck's claim to go first doubles after it has waited so many seconds.
AGEING = 3_000
# So many vehicles that have run out of patience are an overload.
OVERLOAD = 3
# The gantry's trip counts so many times more in choosing a truck. Its lifts must be made some time,
# but a trip can be saved by serving neighbours in turn.
NEARNESS = 3
# The same for standing ready. To later vehicles, a second of standing costs this share of a trip's.
IDLING, STANDING = 3, 0.5

# Spare work sees to half of what is known so long ahead, and never to the last share of it.
NOTICE, LEFT_OVER = 2.5 * HOUR, 0.2
# The minutes a day and crane that are enough for that.
AMPLE_MINUTES = 150
# What a second of a spare relocation costs, and what that must gain beyond its cost.
SPARE_SECOND, SPARE_GAIN = 2.25, 23
# It costs less where trucks come unannounced, since no better chance will follow.
UNANNOUNCED_SPARE_SECOND = 1.6
# What a second of spare work costs a truck that comes meanwhile.
DELAY = 3.0
# The worth of a second off the next truck's wait: by standing ready, and by where a move ends.
READINESS, WAY_BACK = 1.2, 0.95
# How often in a quarter of an hour an idle crane finds cause to move on before a truck comes.
RESTLESSNESS = 0.3

# An errand must gain this much, and its seconds cost double for a truck that has waited so long.
ERRAND_GAIN, ERRAND_AGEING = 78, 500
# All errands together cost a truck no more than three minutes, with a margin for its own moves.
ERRAND_LIMIT = 170

# Seconds that favour a crane's own bays, and trucks of one hour that go to different cranes.
ABROAD, BALANCE = 15, 20

# The scatter of a drive, as a share of its mean, by which a crane may be too late after all.
DRIVE_SCATTER = 0.25
# The seconds that count against sending a vehicle to a block with no crane.
UNATTENDED = 100
# What a second of a transfer costs, for vehicles that wait and for those to come.
TRANSFER_SECOND, IDLE_TRANSFER_SECOND = 1.0, 1.5
# A block that its crane has left gets another within about so many seconds.
COVERED_WITHIN = 600
# Leaving vehicles behind counts so many times, or two blocks would pass a crane to and fro.
LEAVING = 1.6
# What a second of any crane costs, for each vehicle a crane that waits anywhere in the terminal.
PRESSURE = 1.0
# The share of a queue's weight times its work that a second crane saves.
SECOND_CRANE = 0.25
# An idle crane looks so far ahead, and counts its own block's vehicles so many times.
LOOK_AHEAD, STAYING = 900, 1.5
# It expects to make so many spare moves in another block.
SPARE_MOVES = 8
# A vehicle's claim on a crane of another block doubles after so many seconds.
CLAIM_AGEING = 1_100


def load(stock: Array, trips: Trips, cranes: int) -> Array:
    """By the steps ahead, the share of the cranes' time that pickups are expected to take.

    `stock` is the sum of the containers' curves.
    """
    # A retrieval, about one relocation, and the trip from the truck before.
    pickup = 2 * trips.lifts[trips.usual_tier] + trips.between.mean() / cranes
    shares: Array = -np.diff(stock[QUEUE:]) * pickup / (cranes * np.diff(HORIZON))
    return shares.clip(max=MOST_LOAD)


def aged(visit: Visit, now: float) -> float:
    """What a second of its wait costs."""
    waited = visit.waited(now) / AGEING
    return visit.weight * (1 + waited * waited)


def claim(visit: Visit, now: float) -> float:
    """The same for a crane of another block. It grows faster, as no queue brings its turn."""
    waited = visit.waited(now) / CLAIM_AGEING
    return visit.weight * (1 + waited * waited * waited)


def ranks(visits: Sequence[Visit], now: float, patience: float) -> list[int]:
    """Those that have run out of patience go first, the oldest before all.

    In an overload a strict order would slow the crane just when that costs most, so one may pass
    those that came less than `patience` before it. A tractor always may, by `patience` for each
    further time that it counts.
    """
    waits = [visit.waited(now) for visit in visits]
    if (longest := max(waits, default=0)) < patience:
        return [0] * len(visits)
    is_overloaded = sum(wait >= patience for wait in waits) >= OVERLOAD
    leeways = (patience * max(is_overloaded, visit.weight - 1) for visit in visits)
    return [int(wait + leeway < longest) for wait, leeway in zip(waits, leeways, strict=True)]


def later_cost(load_now: float) -> float:
    """What a second of a crane's time costs the vehicles that are not yet known."""
    return CRANE_SECOND + LOADED_SECOND * load_now


def cost_per_second(weights: Sequence[float], cranes: int, load_now: float) -> float:
    """What a second costs while vehicles of those weights wait.

    It levels off, since a long queue makes the next hour's seconds just as dear.
    """
    queue = QUEUE_SECOND * (1 - 1 / max(1, len(weights) / max(1, cranes)))
    return later_cost(load_now) + (SERVING_SECOND + queue) * sum(weights) / max(1, len(weights))


def unannounced(surprises: float) -> float:
    """From 0 where bookings give notice of the work, to 1 where trucks simply come."""
    return min(1.0, max(0.0, (surprises - 0.35) / 0.5))


def spare_second(unannounced: float) -> float:
    return SPARE_SECOND + unannounced * (UNANNOUNCED_SPARE_SECOND - SPARE_SECOND)


def weights(unannounced: float) -> Weights:
    pairs = zip(WEIGHTS, UNANNOUNCED_WEIGHTS, strict=True)
    return Weights(*(booked + unannounced * (other - booked) for booked, other in pairs))


def worth(loads: Array, settings: Settings, unannounced: float) -> Array:
    """By the steps of a curve, what a second of the work that falls due then will cost.

    Far work is cheap only if there will be notice of it, and so a chance to see to it in time.
    """
    ahead = (HORIZON[1:] + HORIZON[:-1]) / 2
    waiting = QUIET_SECOND + RUSH_SECOND * loads * _fading(ahead / FORESIGHT)
    ample = min(1.0, settings.housekeeping / (AMPLE_MINUTES * settings.cranes))
    done_ahead = ample * (1 - LEFT_OVER) * (1 - _fading(ahead / NOTICE))
    announced = waiting * (1 - done_ahead)
    sudden = np.maximum(waiting, SUDDEN_SECOND)
    # The trucks that wait already are part of the first step.
    costs = CRANE_SECOND + announced + unannounced * (sudden - announced)
    return np.concatenate([costs[:1].repeat(QUEUE), costs])


def _fading(distance: Array) -> Array:
    """1 at no distance, and a half at a distance of 1."""
    shares: Array = 1 / (1 + distance * distance)
    return shares
