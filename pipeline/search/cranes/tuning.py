"""The settings of the search on the makespan. `benchmarks/cranes.py` measures a change."""

from typing import NamedTuple

from pipeline.search.rerouting.schedule import Schedule, for_time, typical_step
from pipeline.search.shared.crane_times import CraneTimes, bay_pitch

# A relocation costs this many usual moves, where moves count before time.
_MOVES_FIRST = 1e6
_SHORTEST_ROUND, _MOST_ROUNDS = 1000, 30


class Tuning(NamedTuple):
    """Costs are in milliseconds of makespan. A field must keep its type."""

    # The temperatures and rounds, and how containers are chosen and barred.
    annealing: Schedule
    # What a millisecond of any crane's work costs, and a relocation, and one between bays.
    work: float
    relocation: float
    carry: float
    # The chance that an iteration reroutes containers. Otherwise it shifts moves.
    reroute: float
    # Whether containers that stay must end where they do now.
    keeps_places: bool
    # How far a rough timing may be over the limit, for the change still to be timed exactly.
    doubt: float
    # For estimates: the price of a millisecond where the crane has slack.
    idle_rate: float
    # The price of a neighbour that is too near, and the most that is added to a price at random.
    clash: float
    jitter: float
    # The least that a move is taken to cost.
    move_floor: float
    # After how many iterations the slack is found anew, and the schedule put in order.
    slack_every: int
    tidy_every: int


def for_makespan(
    times: CraneTimes,
    cranes: int,
    moves: int,
    *,
    reroutes: bool,
    keeps_places: bool,
    counts_moves: bool,
) -> Tuning:
    """For so many cranes at work, and a plan of so many moves."""
    step, usual = typical_step(times), max(times.usual_handling, 1)
    trip = times.gantry_start + bay_pitch(times)
    work = 0.5 / cranes
    # What a millisecond of work costs where the cranes share it evenly.
    scale = work + 1 / cranes
    # Only small plans see a second round, and only tiny ones the last.
    round_length = max(_SHORTEST_ROUND, min(moves, 10**5) ** 3 // 10)
    annealing = for_time(times, moves)._replace(
        hot=3 * step * scale,
        cold=0.08 * step * scale,
        rounds=_MOST_ROUNDS,
        round_length=round_length,
        most_chosen=3,
        relays=0.05,
        linger=0.5,
    )
    idle_rate = work + 0.3 / cranes
    return Tuning(
        annealing=annealing,
        work=work,
        relocation=_MOVES_FIRST * (usual + trip) if counts_moves else 0.0,
        carry=times.carry * scale,
        reroute=0.3 if reroutes else 0.0,
        keeps_places=keeps_places,
        doubt=0.1 * step,
        idle_rate=idle_rate,
        clash=0.4 * (usual + trip),
        jitter=2 * step * scale,
        move_floor=idle_rate * usual,
        slack_every=max(16, moves // 10),
        tidy_every=max(_SHORTEST_ROUND, 30 * moves),
    )
