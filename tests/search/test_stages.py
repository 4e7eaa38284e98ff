import itertools

import pytest

from pipeline.search.shared.results import Stopped
from pipeline.search.shared.split import split
from pipeline.search.solve import plan_block
from pipeline.search.stages import Watch, assemble, plan_stages, solve_bay
from pipeline.yard.errors import YardplanError
from pipeline.yard.settings import Settings
from testbed.yards import random_block
from tests.yard.sketch import sketch

BLOCK = random_block("B", bays=3, rows=8, tiers=5, containers=80, seed=1)
ENDLESS = 10**12


def bay_results(block, settings):
    return [solve_bay(part, settings) for part in split(block).values()]


def test_nothing_to_retrieve_gives_an_empty_plan_at_once():
    solution = plan_block(sketch({1: "s t | u", 2: " | "}), Settings(time_limit=86_400))
    assert (solution.plan.steps, solution.plan.crane_seconds, solution.iterations) == ((), 0, 0)


@pytest.mark.parametrize("objective", ["time", "moves"])
def test_six_containers_do_not_use_up_the_limit(objective):
    block = sketch({1: "a1 b4 | c2 d6 | e3 f5"}, max_tiers=4)
    assert plan_block(block, Settings(objective=objective, iterations=ENDLESS)).iterations < 50_000


def test_the_block_gets_what_its_bays_leave():
    block = sketch({1: "a1 b9 | c5 d7 | e3 f8 | ", 2: "g2 h6 | i4 j10 | k11 | ", 3: "s", 4: "t"})
    assert plan_block(block, Settings(iterations=500)).iterations == 4 * 500


def test_bay_results_may_come_in_any_order():
    settings = Settings(iterations=200)
    results = bay_results(BLOCK, settings)
    assert assemble(BLOCK, settings, results[::-1]).plan == plan_block(BLOCK, settings).plan


def test_a_missing_or_doubled_bay_is_refused():
    settings = Settings(iterations=0)
    results = bay_results(BLOCK, settings)
    for wrong in (results[1:], results + results[:1]):
        with pytest.raises(YardplanError, match="exactly one result for each of its bays"):
            assemble(BLOCK, settings, wrong)


def test_both_stages_stop_when_asked():
    def on_third_asking():
        asked = itertools.count()
        return Watch(lambda: next(asked) >= 2)

    endless = Settings(iterations=ENDLESS)
    with pytest.raises(Stopped):
        solve_bay(split(BLOCK)[1], endless, on_third_asking())
    with pytest.raises(Stopped):
        assemble(BLOCK, endless, bay_results(BLOCK, Settings(iterations=0)), on_third_asking())


def test_carrying_between_bays_saves_crane_time():
    block, bay = (
        plan_block(BLOCK, Settings(relocations=reach, iterations=3000))
        for reach in ("block", "bay")
    )
    assert block.plan.crane_seconds < bay.plan.crane_seconds < bay.baseline_crane_seconds
    assert block.plan.relocations_between_bays > bay.plan.relocations_between_bays == 0


@pytest.mark.parametrize(
    "asked",
    [
        {"carry_penalty_seconds": 30},
        {"objective": "moves"},
        {"housekeeping": 20},
        {"cranes": 2, "crane_gap": 1},
    ],
    ids=str,
)
def test_each_offer_is_a_whole_legal_plan_at_its_crane_time_and_changes_nothing(asked):
    settings, offered = Settings(iterations=400, **asked), []

    def take(offer):
        offered.append((offer.crane_seconds(), offer.solution().plan))

    found = plan_stages(BLOCK, settings, Watch(take=take))
    assert found.plan == plan_block(BLOCK, settings).plan
    assert offered
    for seconds, plan in offered:
        assert seconds == pytest.approx(plan.crane_seconds, rel=0.02 * (plan.cranes - 1), abs=0.001)
        assert (plan.retrievals, plan.cranes) == (BLOCK.retrievals, settings.cranes)
        assert plan.housekeeping_moves == found.plan.housekeeping_moves
