"""The annealing's settings. `python -m benchmarks.tuning` measures a change to any of them."""

from typing import NamedTuple

from pipeline.search.tariff import Tariff

# A plan this short is cheap to sweep whole, and has too few moves to offer many hops otherwise.
_SHORT_PLAN = 30


class Tactics(NamedTuple):
    """Costs are in the tariff's units, and chances run from 0 to 1."""

    # The temperature at the start and at the end.
    hot: float
    cold: float
    # The most that a route may cost above the container's old one.
    overrun: float
    # See `perches.SCOPE` for these two.
    relay_margin: float
    waste_price: float
    # The chance that an iteration sweeps every gap and the bays nearby, with no short cuts.
    thorough: float
    # The most containers taken out together.
    most_chosen: int = 7
    # The chances that one more is found among neighbours in time, or in a stack; else in a bay.
    by_time: float = 0.55
    by_stack: float = 0.1
    # The share of its old travel that is set aside for a container still to be put back.
    reserve: float = 0.4
    # The chance that the first one put back may not return to its old stack.
    ban: float = 0.7
    # The chances of looking for routes of several hops where the old route had one or none.
    relays: float = 0.1
    rescue_relays: float = 0.2


def for_time(tariff: Tariff, moves: int) -> Tactics:
    """For a tariff of crane time."""
    step = _typical_step(tariff)
    return Tactics(
        hot=2 * step,
        cold=step / 6,
        overrun=1.5 * tariff.handling + step,
        relay_margin=1.5 * step,
        waste_price=0.6 * step,
        thorough=_thorough(moves),
    )


def for_moves(tariff: Tariff, moves: int) -> Tactics:
    """For a tariff in which only handling counts."""
    move = float(tariff.handling)
    return Tactics(
        hot=0.3 * move,
        cold=0.1 * move,
        overrun=1.5 * move,
        relay_margin=1.0,
        waste_price=0.0,
        thorough=_thorough(moves),
    )


def _typical_step(tariff: Tariff) -> float:
    """A small change in cost: with the usual crane, 6 s in a bay and 16 s in a block."""
    # Where handling dwarfs the trolley, the search must still cool enough to see the trolley.
    handling = min(tariff.handling, 200 * tariff.trolley or tariff.handling)
    step = 3 * tariff.trolley + 0.05 * handling
    if not tariff.within_bay:
        positions = tariff.bay_positions
        pitch = int(positions[-1] - positions[0]) / (len(positions) - 1)
        step += 0.23 * (tariff.gantry_start + pitch)
    return max(step, 1.0)


def _thorough(moves: int) -> float:
    return 0.5 if moves < _SHORT_PLAN else 0.0
