import math

import pytest

from pipeline.yard.crane import Crane
from pipeline.yard.errors import InputError
from pipeline.yard.layout import Layout, make_block
from pipeline.yard.settings import Settings
from tests.yard.sketch import sketch


@pytest.mark.parametrize(
    ("pile", "bound"),
    [("a3 b2 c1", 3), ("a1 b3 c2", 5), ("a1 b1", 2), ("a1 s", 2), ("s a1", 1), ("s t", 0)],
)
def test_the_lower_bound_counts_retrievals_and_blocking_containers(pile, bound):
    assert sketch({1: pile}).moves_lower_bound == bound


def test_geometry_is_inferred_from_what_stands():
    block = sketch({3: "a1 b2 | ", 7: " | | s"})
    assert (block.bays, block.rows, block.max_tiers) == ((3, 7), 3, 2)
    assert (block.containers, block.retrievals) == (3, 2)


def test_a_rule_with_no_column_does_not_apply():
    rules = sketch({1: "a1", 2: "b2"}).rules
    assert (rules.bay_lengths, rules.reefer_bays, rules.hazardous_bays) == (None, None, None)
    assert not rules.ground and not rules.above


@pytest.mark.parametrize(
    ("bays", "shared"),
    [
        ({1: "a/20 | ", 2: " | b/40", 6: "c/45"}, True),
        ({1: "a/20", 2: "b/40"}, False),
        ({1: "a/40", 4: "b/40"}, False),
    ],
)
def test_ground_is_shared_only_where_the_numbering_shows_it(bays, shared):
    assert sketch(bays).rules.ground is shared


def test_a_container_stands_in_one_slot():
    with pytest.raises(InputError, match="container a stands in two slots"):
        sketch({1: "a1 | a2"})


@pytest.mark.parametrize("figure", [-1, math.nan, math.inf, 1e18, "60", True])
def test_a_bad_crane_figure_is_refused(figure):
    with pytest.raises(InputError, match="handling_seconds"):
        Crane(handling_seconds=figure)


@pytest.mark.parametrize(
    "setting", [{"method": "exact"}, {"time_limit": -1}, {"iterations": 1.5}, {"seed": -1}]
)
def test_a_bad_setting_is_refused(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        Settings(**setting)


def test_an_empty_blocks_bays_take_the_lengths_that_the_site_gives():
    rules = make_block("B", {}, Layout(bays={1: [20], 2: [40], 3: [], 6: []}, ground=True)).rules
    assert rules.bay_lengths == {1: {20}, 2: {40}, 3: {20}, 6: {40}}
    assert make_block("B", {}, Layout(bays={1: [], 2: []})).rules.bay_lengths is None
