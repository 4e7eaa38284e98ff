"""What a newcomer means for a block's rules."""

from dataclasses import replace
from datetime import date, datetime, time

import pytest

from pipeline.yard.admission import admit, judge_landing
from pipeline.yard.block import Container, Stack
from pipeline.yard.errors import InputError
from pipeline.yard.events import Event, unit_and_due
from pipeline.yard.rules import bay_objection, cover_objection, objection
from tests.yard.sketch import sketch, unit

DRY = {1: "a1 b | c", 2: "d | "}


def admitted(block, word):
    return admit(block, block.stacks, unit(word))


@pytest.mark.parametrize("flag", ["reefer", "hazardous"])
def test_a_unit_with_no_zone_is_refused_unless_it_has_landed_and_then_keeps_to_its_bay(flag):
    newcomer = unit(f"n/{flag}")
    for block in sketch(DRY), sketch(DRY, **{f"{flag}_bays": []}):
        with pytest.raises(InputError, match=f"n cannot be taken.*give {flag}_bays"):
            admit(block, block.stacks, newcomer)
        _, rules, (warning,) = admit(block, block.stacks, newcomer, Stack(2, 2))
        assert "n is kept in bay 2" in warning
        assert [bool(bay_objection(rules, newcomer, bay)) for bay in (1, 2)] == [True, False]
    for layout in ({f"{flag}_bays": [2]}, {"zones": False}):
        assert admitted(sketch(DRY, **layout), f"n/{flag}").warnings == ()


def test_an_ordinary_unit_that_takes_a_special_bays_last_room_gets_a_warning():
    block = sketch({1: "h/hazardous b | c", 2: "d | "}, max_tiers=2)
    (warning,) = admit(block, block.stacks, unit("n"), Stack(1, 2)).warnings
    assert "a bay for hazardous units, which leaves them 0 free" in warning
    assert not admit(block, block.stacks, unit("n"), Stack(2, 2)).warnings
    assert not admit(block, block.stacks, unit("n/hazardous"), Stack(1, 2)).warnings


@pytest.mark.parametrize("word", ["n/empty", "n/oog"])
def test_the_above_rule_wakes_unless_the_site_switched_it_off(word):
    assert admitted(sketch(DRY), word).rules.above
    assert not admitted(sketch(DRY, above=False), word).rules.above
    assert not admitted(sketch(DRY), "n").rules.above


def test_lengths_are_kept_apart_in_a_block_that_began_empty():
    block = replace(sketch({1: " | "}, max_tiers=3), stacks={Stack(1, 1): (unit("a/20"),)})
    woken = replace(block, rules=admitted(block, "n/40").rules)
    assert objection(woken, woken.stacks, unit("n/40"), Stack(1, 1)).rule == "length"
    with pytest.raises(InputError, match="give the length of m"):
        admitted(woken, "m")
    unsized = replace(block, stacks={Stack(1, 1): (unit("a/20"), unit("b"))})
    rules = admitted(unsized, "n/40").rules
    covers = [cover_objection(rules, unit("n/40"), lower) for lower in unsized]
    assert [bool(found) for found in covers] == [True, False]
    assert admitted(sketch({1: "a/20 | "}, length=False), "n/40").rules.bay_lengths is None


@pytest.mark.parametrize(
    ("word", "tier", "broken"),
    [
        ("n/40/oog", 2, ["b in bay 1 row 1 breaks the above rule"]),
        ("n/40/empty", 1, ["a in bay 1 row 1 breaks the above", "b in bay 1 row 1 breaks"]),
        ("n/20", 2, ["n in bay 1 row 1 breaks the length", "b in bay 1 row 1 breaks the length"]),
        ("n/40/oog", None, []),
    ],
)
def test_a_unit_beneath_others_is_judged_by_what_stands_above_it_too(word, tier, broken):
    block = sketch({1: "a/40 b/40 | c/20"}, max_tiers=3)
    block = replace(block, rules=admitted(block, word).rules)
    warnings = judge_landing(block, block.stacks, unit(word), Stack(1, 1), tier)
    assert len(warnings) == len(broken)
    assert all(map(str.startswith, warnings, broken))


def test_the_unit_that_is_lifted_past_a_stacks_own_limit_is_named():
    block = sketch({1: "a b | c"}, max_tiers=3, tier_limits={(1, 1): 2})
    (warning,) = judge_landing(block, block.stacks, unit("n"), Stack(1, 1), 1)
    assert warning.startswith("b in bay 1 row 1 breaks the geometry rule")


@pytest.mark.parametrize(
    "wrong",
    [
        {"reefer": "N"},
        {"hazardous": 0},
        {"oog": None},
        {"empty": "False"},
        {"length": "40"},
        {"priority": 1.5},
        {"priority": "1400"},
        {"priority": True},
        {"name": 7},
    ],
)
def test_a_value_of_the_wrong_type_is_refused(wrong):
    with pytest.raises(InputError, match=repr(*wrong.values())):
        Event("delivered", Container(**{"name": "n"} | wrong), bay=1, row=1)


@pytest.mark.parametrize(
    ("given", "due"),
    [
        ("9:30", time(9, 30)),
        ("2027-03-15", date(2027, 3, 15)),
        ("2027-03-15 14:00", datetime(2027, 3, 15, 14)),
        (time(14), time(14)),
    ],
)
def test_a_time_is_taken_as_a_time_even_in_place_of_a_priority(given, due):
    assert unit_and_due(Container("n"), given) == (Container("n"), due)
    assert unit_and_due(Container("n", given)) == (Container("n"), due)
