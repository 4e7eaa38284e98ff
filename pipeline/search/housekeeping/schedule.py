"""The annealing's settings for housekeeping. `python -m benchmarks.tuning` measures a change."""

from pipeline.search.rerouting.schedule import HousekeepingSchedule, Schedule, typical_step
from pipeline.search.shared.crane_times import CraneTimes

# By day a relocation takes a handling and some trolley, and now and then has to be made again.
BURIAL_HANDLINGS = 1.3


def for_day_time(times: CraneTimes, limit: int, containers: int) -> Schedule:
    """The schedule of housekeeping that makes the day shortest."""
    move = max(times.usual_handling + 4.0 * times.trolley, 1.0)
    if not times.within_bay:
        move = (move + times.gantry_start / 2) * 0.75
    # With a hoist, places differ by more, and the search must be hotter to leave a good one.
    heat = move + 0.75 * times.hoist * times.tiers
    return Schedule(
        hot=0.45 * heat,
        cold=0.07 * heat,
        round_length=_enough(containers),
        most_chosen=5,
        overrun=6 * move,
        reserve=0.8,
        relays=0.05,
        rescue_relays=0.2,
        relay_margin=0.2 * move,
        jitter=0.05 * move,
        ban=0.5,
        relay_bays=2,
        housekeeping=HousekeepingSchedule(
            limit=limit,
            worth=2.0,
            least_worth=0.3,
            most_worth=10.0,
            wide=0.15,
            far_bays=5,
            far_jitter=0.5 * move,
            by_moves=0.75,
        ),
    )


def for_sorting(times: CraneTimes, limit: int, surcharge: int, containers: int) -> Schedule:
    """The schedule for the fewest relocations by day, where a burial costs one handling."""
    move = float(max(times.usual_handling, 1))
    return Schedule(
        hot=1.0 * move,
        cold=0.2 * move,
        round_length=_enough(containers),
        most_chosen=8,
        overrun=10 * move,
        jitter=0.6 * move,
        ban=0.5,
        housekeeping=HousekeepingSchedule(
            limit=limit,
            surcharge=surcharge,
            worth=8.0,
            least_worth=0.5,
            most_worth=8.0,
            wide=0.5,
            far_bays=1,
        ),
    )


def for_polishing(sorting: Schedule, times: CraneTimes) -> Schedule:
    """A schedule that only shortens the crane's way, being too cold to bury a container."""
    step = typical_step(times)
    return sorting._replace(hot=step, cold=step / 7, jitter=step / 2, most_chosen=4)


def _enough(containers: int) -> int:
    """Iterations after which a yard this small has nothing more to give."""
    return int(max(2000, 20 * min(containers, 10**5) ** 3))
