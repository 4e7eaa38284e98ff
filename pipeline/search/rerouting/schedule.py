"""The annealing's settings. `python -m benchmarks.tuning` measures a change to any of them."""

import math
from typing import NamedTuple

from pipeline.search.shared.chance import fraction
from pipeline.search.shared.crane_times import CraneTimes, bay_pitch
from pipeline.search.shared.kernel import Array, inline

# A plan this short is cheap to sweep whole, and has too few moves to offer many hops otherwise.
_SHORT_PLAN = 30
# A plan this long is short of iterations, and gains from making each one cheaper.
_LONG_PLAN = 250
_LONG_BLOCK = 30
_SHORTEST_ROUND = 1000


class HousekeepingSchedule(NamedTuple):
    """What a plan of housekeeping adds to a schedule. With no `limit`, there is none."""

    # The most crane time.
    limit: int = 0
    # The part of the handling that is not crane time.
    surcharge: int = 0
    # What the plan may spend to save the day one unit: at first, at least and at most.
    worth: float = 1.0
    least_worth: float = 1.0
    most_worth: float = 1.0
    # The chance that a container tries every gap, not only those in which the crane is in its bay.
    wide: float = 0.0
    # See `workspace.SCOPE` for these two.
    far_bays: int = 0
    far_jitter: float = 0.0
    # The chance that one more container to take out is found by its moves.
    by_moves: float = 0.5


class Schedule(NamedTuple):
    """The settings of one annealing run. Costs are in the units of the crane times.

    A field must keep its type, or the kernel is compiled again.
    """

    # The temperature at the start and at the end of a round.
    hot: float
    cold: float
    # The most containers taken out together.
    most_chosen: int
    # The most that a route may cost above the container's old one.
    overrun: float
    # See `workspace.SCOPE` for these two.
    jitter: float
    relay_margin: float = 0.0
    # The most rounds, and the most iterations in each. A round also ends with the budget.
    rounds: int = 1
    round_length: int = _SHORTEST_ROUND
    # The chance that an iteration sweeps every gap and the bays nearby, with no short cuts.
    thorough: float = 0.0
    # The share of its old extra cost that is set aside for a container still to be put back.
    reserve: float = 0.0
    # The chances of looking for routes of several hops where the old route had one or none.
    relays: float = 1.0
    rescue_relays: float = 1.0
    # The chance that the first one put back may not return to its old stack.
    ban: float = 0.8
    # See `workspace.SCOPE`. With no such limit an iteration's cost grows with the block.
    relay_bays: int = 2**30
    # The chance that an iteration works where the last one did, which is in the processor's cache.
    linger: float = 0.0
    # The chance that a route of several hops may have more than two, if the old route had not.
    long_relays: float = 1.0
    # The chance that hops may go to the bays nearby.
    nearby: float = 0.0
    # The least that a change must save.
    margin: int = 0
    housekeeping: HousekeepingSchedule = HousekeepingSchedule()


@inline
def leeway(schedule: Schedule, progress: float, dice: Array) -> float:
    """How much dearer a change may make the plan: a draw at the present temperature."""
    temperature = schedule.hot * math.exp(math.log(schedule.cold / schedule.hot) * progress)
    return -temperature * math.log(fraction(dice))


def for_time(times: CraneTimes, moves: int) -> Schedule:
    """The schedule for a plan of so many moves, where crane time is the cost."""
    step = typical_step(times)
    usual = Schedule(
        hot=2.5 * step,
        cold=step / 7,
        most_chosen=7,
        overrun=1.5 * times.usual_handling + step,
        reserve=0.1,
        relays=0.3,
        rescue_relays=0.5,
        relay_margin=1.5 * step,
        jitter=0.5 * step,
        nearby=_roaming(times),
    )
    if moves < _LONG_PLAN:
        return _with_effort(usual, moves)
    return _with_effort(usual, moves)._replace(
        hot=3.2 * step,
        cold=step / 5,
        most_chosen=5,
        reserve=0.8,
        relay_margin=3 * step * _stretch(times),
        jitter=0.8 * step,
        relay_bays=2,
        linger=0.85,
        long_relays=0.03,
    )


def for_mending(timing: Schedule, margin: int) -> Schedule:
    """The schedule that changes a plan only where that saves `margin`."""
    return timing._replace(hot=1.0, cold=1.0, margin=margin, rounds=1)


def for_moves(times: CraneTimes, moves: int) -> Schedule:
    """The schedule for when only handling counts."""
    move = float(times.handling)
    usual = Schedule(0.5 * move, 0.15 * move, most_chosen=8, overrun=2.5 * move, jitter=0.6 * move)
    return _with_effort(usual, moves)


def typical_step(times: CraneTimes) -> float:
    """A small change in cost: with the usual crane, 6 s in a bay and 16 s in a block."""
    # Where handling dwarfs the trolley, the search must still cool enough to see the trolley.
    handling = min(times.handling, 200 * times.trolley or times.handling)
    step = 3 * times.trolley + 0.05 * handling + 0.5 * times.hoist
    if not times.within_bay:
        step += 0.23 * (times.gantry_start + bay_pitch(times))
    return max(step, 1.0)


def _roaming(times: CraneTimes) -> float:
    """From 0 to 1, how much a hop to another bay is worth a trip of its own.

    It is not, where the way there and back takes as long as a relocation does.
    """
    if times.within_bay:
        return 0.0
    round_trip = max(2 * (times.gantry_start + bay_pitch(times)), 1)
    return min(max(times.usual_handling / round_trip - 1, 0.0), 1.0)


def _stretch(times: CraneTimes) -> float:
    """How much dearer a further hop is in a long block, where the crane's detours are long too."""
    return 1.0 if times.within_bay else max(1.0, len(times.bay_numbers) / _LONG_BLOCK) ** 0.5


def _with_effort(schedule: Schedule, moves: int) -> Schedule:
    """With the rounds and the thoroughness for a plan of this many moves.

    Only small yards see a second round, and only tiny ones the last, after which they stop early.
    """
    # The cap keeps a count of iterations inside 64 bits.
    enough = 10 * min(max(moves, 1), 10**5) ** 3
    round_length = min(enough, max(_SHORTEST_ROUND, enough // 300))
    rounds, thorough = math.ceil(enough / round_length), 0.5 if moves < _SHORT_PLAN else 0.0
    return schedule._replace(rounds=rounds, round_length=round_length, thorough=thorough)
