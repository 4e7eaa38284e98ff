"""A plan for three cranes, whose times can be checked by eye. The third is parked."""

from dataclasses import replace
from datetime import date

from pipeline.search.shared.results import Solution
from pipeline.yard.block import Bookings, Container, Stack
from pipeline.yard.crane import Crane
from pipeline.yard.layout import Layout, make_block
from pipeline.yard.plan import Job, Move
from pipeline.yard.replay import replay
from pipeline.yard.settings import Settings
from tests.report.days import store_solved

SNAPSHOT = "block,container,bay,row,tier,priority\n" + (
    "A,first,1,1,1,1\nA,stays,1,1,2,\nA,second,8,2,1,2\nA,third,6,1,1,3\n"
)
CONFIG = "cranes = 3\ncrane_gap = 4\ntrolley_seconds = 0\ngantry_seconds = 5\nhousekeeping = 2\n"
CONFIG += "run_off_bays = 12\n"
# A move takes a minute, and a trip 40 s and 5 s a bay.
SETTINGS = Settings(
    run_off_bays=12,
    cranes=3,
    crane_gap=4,
    housekeeping=2,
    crane=Crane(trolley_seconds=0, gantry_seconds=5),
)
JOBS = (
    Job(Move("", Stack(20, 0), Stack(20, 0)), 3, 0),
    Job(Move("stays", Stack(1, 1), Stack(1, 2)), 1, 0),
    Job(Move("first", Stack(1, 1)), 1, 60),
    Job(Move("second", Stack(8, 2)), 2, 70),
    Job(Move("", Stack(8, 0), Stack(12, 0)), 2, 130),
    Job(Move("third", Stack(6, 1)), 1, 190),
)
NOTE = "crane 3 is parked at bay 20"
_STACKS = {
    (1, 1): [Container("first", 1), Container("stays")],
    (6, 1): [Container("third", 3)],
    (8, 2): [Container("second", 2)],
}
_BOOKINGS = Bookings(
    windows={"first": (28_800, 32_400), "second": (33_000, 33_000), "stays": (1e5, 1e5)},
    midnight=date(2027, 3, 15),
    until=43_200,
    later={"stays": 4},
)


def block(name="A"):
    return replace(make_block(name, _STACKS, Layout(rows=2, max_tiers=2)), bookings=_BOOKINGS)


def plan(night_moves=0, settings=SETTINGS):
    return replay(block(), JOBS, settings, housekeeping_moves=night_moves)


def store_shared_rails(engine, night_moves=0):
    solution = Solution(
        plan=plan(night_moves),
        baseline_moves=4,
        baseline_crane_seconds=400,
        search_seconds=0.5,
        iterations=7,
        crane_seconds_lower_bound=200,
        makespan_seconds_lower_bound=300,
        crane_note=NOTE,
    )
    return store_solved(engine, {"A": solution}, SETTINGS, block)
