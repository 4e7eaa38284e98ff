"""The settings of the search on the makespan. `python -m benchmarks.cranes` measures a change."""

from typing import NamedTuple

from pipeline.search.rerouting.schedule import Schedule, for_time, typical_step
from pipeline.search.shared.tariff import Tariff, bay_pitch

# A relocation costs this many times the longest move, where moves count before time.
_MOVES_FIRST = 1e6
_SHORTEST_ROUND, _MOST_ROUNDS = 1000, 30


class Tuning(NamedTuple):
    """Costs are in milliseconds of makespan. A field must keep its type."""

    # The temperatures and rounds, and how containers are chosen and barred.
    schedule: Schedule
    # What a millisecond of any crane's work costs, and a relocation, and one between bays.
    work: float
    relocation: float
    carry: float
    # The chance that an iteration reroutes containers. Otherwise it shifts moves.
    reroute: float
    # Whether containers that stay must end where they do now.
    keeps_places: bool
    # For shifts: the chance of one to another crane, the most moves in one, and the most passed.
    handover: float
    most_shifted: int
    farthest: float
    # For estimates: the price of a millisecond, and what is added where the crane has no slack.
    idle_rate: float
    urgent_rate: float
    # The price of a neighbour that is too near, and the most that is added to a price at random.
    clash: float
    jitter: float
    # The least that a retrieval is taken to cost, and a relocation with it.
    exit_floor: float
    hop_floor: float
    # The chance that the first container to be put back must have a new hop.
    evict: float
    # For a hop: the chance that a gap beside a move in the bay is tried, and how many at random.
    bay_gaps: float
    random_gaps: int
    # After how many iterations the slack is found anew, and the rota put in order.
    slack_every: int
    tidy_every: int


def for_makespan(
    tariff: Tariff,
    cranes: int,
    moves: int,
    *,
    reroutes: bool,
    keeps_places: bool,
    counts_moves: bool,
) -> Tuning:
    step, usual = typical_step(tariff), max(tariff.usual_handling, 1)
    trip = tariff.gantry_start + bay_pitch(tariff)
    work = 0.5 / cranes
    scale = work + 1 / cranes
    # Only small plans see a second round, and only tiny ones the last.
    round_length = max(_SHORTEST_ROUND, min(moves, 10**5) ** 3 // 10)
    schedule = for_time(tariff, moves)._replace(
        hot=1.2 * step * scale,
        cold=0.15 * step * scale,
        rounds=_MOST_ROUNDS,
        round_length=round_length,
        most_chosen=2,
        by_time=0.55,
        ban=0.5,
        relays=0.1,
        linger=0.5,
    )
    idle_rate = work + 0.3 / cranes
    return Tuning(
        schedule=schedule,
        work=work,
        relocation=_MOVES_FIRST * (usual + trip) if counts_moves else 0.0,
        carry=tariff.carry * scale,
        reroute=0.5 if reroutes else 0.0,
        keeps_places=keeps_places,
        handover=0.3,
        most_shifted=4,
        farthest=40.0,
        idle_rate=idle_rate,
        urgent_rate=0.6,
        clash=0.4 * (usual + trip),
        jitter=1.0 * step * scale,
        exit_floor=idle_rate * usual,
        hop_floor=2 * idle_rate * usual,
        evict=0.1,
        bay_gaps=0.3,
        random_gaps=6,
        slack_every=max(16, int(moves * 0.5)),
        tidy_every=max(_SHORTEST_ROUND, int(30 * moves)),
    )
