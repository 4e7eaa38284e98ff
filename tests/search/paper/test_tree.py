import csv

import pytest

from pipeline.reading.interface import read_blocks
from pipeline.search.solve import plan_block
from pipeline.yard.block import Stack
from pipeline.yard.settings import Settings
from testbed.yards import random_block
from tests.search.naive import fewest_restricted_moves
from tests.yard.sketch import sketch

FIRST_PLAN = Settings(method="paper", iterations=0)


def order(block, settings=FIRST_PLAN):
    return "".join(step.container for step in plan_block(block, settings).plan.steps)


@pytest.mark.parametrize(
    ("others", "row"),
    [("c9 | d6 | e2 | ", 3), ("c2 | d4 | e3", 3), ("c2 | | e3", 3), ("c9 | d5 | e7", 3)],
    ids=["tightest", "latest", "empty", "equal"],
)
def test_the_first_branch(others, row):
    plan = plan_block(sketch({1: f"a1 b5 | {others}"}), FIRST_PLAN).plan
    assert plan.steps[0].target == Stack(1, row)


def test_bays_are_merged_by_priority():
    assert order(sketch({1: "a1 c3 | ", 2: "b2 d4 | "})) == "cadbcd"


def test_equals_leave_from_the_present_bay_then_the_nearest():
    assert order(sketch({1: "a2", 5: "b2 | c1", 7: "d2"})) == "cbda"


def test_the_least_buried_equal_leaves_first():
    assert order(sketch({1: "a1 s | b1"})) == "bsa"


@pytest.mark.parametrize("seed", range(20))
def test_an_exhausted_tree_gives_the_fewest_restricted_moves(seed):
    block = random_block("B", bays=1, rows=3, tiers=4, containers=9, seed=seed)
    piles = [[unit.priority for unit in block.stacks.get((1, row), ())] for row in (1, 2, 3)]
    solution = plan_block(block, Settings(method="paper", iterations=10**9))
    assert solution.plan.moves == fewest_restricted_moves(piles, 4)


def test_no_time_at_all_still_gives_the_first_plan():
    block = random_block("B", bays=2, rows=8, tiers=6, containers=70, seed=1)
    for method in ("paper", "search"):
        solution = plan_block(block, Settings(method=method, time_limit=0))
        assert solution.plan == plan_block(block, FIRST_PLAN).plan
        assert solution.plan.crane_seconds == solution.baseline_crane_seconds


def test_the_published_one_bay_figures_are_met(shared):
    with (shared / "benchmarks/lee.csv").open() as file:
        published = [row for row in csv.DictReader(file) if row["bays"] == "1"]
    # The table notes a misprint for each of the rest.
    published = [row for row in published if not row["note"]]
    blocks = {block.name: block for block, _ in read_blocks(shared / "benchmarks/lee")}
    assert published
    for row in published:
        block = blocks[row["instance"]]
        plan = plan_block(block, Settings(method="paper", iterations=500_000)).plan
        assert block.moves_lower_bound == int(row["moves_lower_bound"])
        assert plan.crane_seconds == pytest.approx(float(row["paper_crane_s60"]), rel=0.01)
