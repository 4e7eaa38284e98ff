"""`Shift`, truck by truck."""

import pickle
import random
from dataclasses import replace

import numpy as np
import pytest

from pipeline.dispatch.shift import Shift
from pipeline.reading.interface import read_blocks
from pipeline.search.shared.arrivals import draw_moments
from pipeline.yard.block import Container, Stack
from pipeline.yard.errors import InputError, NoPlanError
from pipeline.yard.events import Event
from pipeline.yard.replay import replay
from pipeline.yard.rules import objection
from pipeline.yard.settings import Settings
from testbed.yards import working_block
from tests.search.day.test_expected import plain_day
from tests.search.yards import odd_block, odd_settings
from tests.yard.sketch import move, sketch


def serve_all(shift, order, ahead=2):
    return [s for i, name in enumerate(order) for s in shift.serve(name, order[i + 1 :][:ahead])]


def in_the_order(block, order):
    turns = {name: turn for turn, name in enumerate(order)}
    stacks = {
        stack: tuple(replace(unit, priority=turns.get(unit.name)) for unit in pile)
        for stack, pile in block.stacks.items()
    }
    return replace(block, stacks=stacks)


@pytest.mark.parametrize("rules", [False, True])
def test_a_shifts_steps_are_a_legal_plan_for_the_order_in_which_trucks_came(rules):
    served = 0
    for seed in range(30):
        block, dice = odd_block(seed, rules=rules, most=25), random.Random(seed)
        settings = odd_settings(seed, arrivals=dice.choice(["slots", "slots", "in-order"]))
        names = dice.sample([unit.name for unit in block], block.containers)
        shift, steps, order = Shift(block, settings), [], []
        for turn, name in enumerate(names[:12]):
            before = shift.block
            try:
                steps += shift.serve(name, names[turn + 1 :][: dice.randrange(4)])
            except NoPlanError:
                assert shift.block == before
            else:
                assert (steps[-1].container, steps[-1].action) == (name, "retrieve")
                order.append(name)
        plan = replay(in_the_order(block, order), [step.move for step in steps], settings)
        assert list(plan.steps) == steps, seed
        assert shift.crane_seconds == plan.crane_seconds
        served += len(order)
    assert served > 100


def test_it_beats_the_plain_rule_on_the_same_days():
    settings, ours, plain = Settings(off_slot=0.1, no_show=0.05), 0, 0
    for seed in range(2):
        block = working_block(seed)
        moments = draw_moments(block, settings, 1, np.random.default_rng(seed))[:, 0]
        units = list(block)
        trucks = [units[i] for i in moments.argsort() if moments[i] < np.inf]
        shift = Shift(block, settings)
        serve_all(shift, [unit.name for unit in trucks])
        ours, plain = ours + shift.crane_seconds, plain + plain_day(block, settings, trucks)[0]
    assert ours < 0.985 * plain


def test_the_queue_counts_for_more_than_the_bookings():
    block = sketch({1: "a1 x5 | b6 | c2"})
    assert Shift(block).serve("a", then=None)[0].target == (1, 2)
    assert Shift(block).serve("a", then=["b", "x"])[0].target == (1, 3)


def test_a_truck_that_will_not_come_frees_its_stack_but_can_still_be_served():
    shift = Shift(sketch({1: "a1 x | b3 | c2"}))
    shift.cancel("c")
    assert shift.serve("a")[0].target == (1, 3)
    assert shift.serve("c")[-1].container == "c"


def test_an_errand_rides_along_unless_errands_are_off():
    block = sketch({1: "d4 a1 | c3 x", 30: "b2 | y"}, max_tiers=3)
    for shift, carried in (
        (Shift(block), ["x", "b"]),
        (Shift(block, errands=False), ["b"]),
        (Shift(block, Settings(errands=False)), ["b"]),
    ):
        shift.serve("a")
        assert [step.container for step in shift.serve("b", ["c"])] == carried


def test_room_is_made_where_no_stack_has_any():
    block = sketch({1: "a1/20 x/20 | y/40 | z/40"}, max_tiers=2)
    assert [step.container for step in Shift(block).serve("a")][1:] == ["x", "a"]


def test_a_delivery_goes_where_the_rules_allow_and_it_buries_nothing():
    block = sketch({1: "a1/20 | b/20", 4: "c2/40 | d/40"}, max_tiers=2)
    shift, unit = Shift(block), Container("new", 3, 40)
    step = shift.deliver(unit)
    assert not objection(block, block.stacks, unit, step.target)
    assert (step.action, step.source, step.target, step.target_tier) == (
        "receive",
        (4, 0),
        (4, 2),
        2,
    )
    assert shift.crane_seconds == step.end_seconds == 62.4
    assert shift.serve("new")[0].start_seconds == 62.4


def test_other_events_are_taken_in():
    shift = Shift(sketch({1: "a1 x | | "}))
    assert shift.record(Event("close", bay=1, row=2)) == ()
    assert shift.serve("a")[0].target == (1, 3)
    (warning,) = shift.record(Event("moved", "x", bay=1, row=2))
    assert "closed" in warning
    assert list(shift.block.stacks) == [Stack(1, 2)]


def test_it_starts_from_the_yard_that_the_night_leaves():
    block, settings = sketch({1: "a1 x | "}), Settings(housekeeping=5)
    moves = [move("x", (1, 1), (1, 2)), move("a", (1, 1))]
    plan = replay(block, moves, settings, housekeeping_moves=1)
    assert [step.move for step in Shift(block, settings, after=plan).serve("a")] == moves[1:]


def test_a_refused_call_leaves_the_shift_as_it_was_and_a_seed_repeats_it():
    block = working_block(4)
    first, *order = [unit.name for unit in block if unit.priority is not None][:12]
    disturbed, calm = Shift(block), Shift(block)
    assert disturbed.serve(first) == calm.serve(first)
    for call, cause in [
        (lambda: disturbed.serve("nobody"), "holds no container 'nobody'"),
        (lambda: disturbed.serve(first), "has already left"),
        (lambda: disturbed.serve(order[0], [first]), "has already left"),
        (lambda: disturbed.serve(order[0], order[:1]), "named twice"),
        (lambda: disturbed.serve(order[0], order[1]), "must be a list"),
        (lambda: disturbed.serve(None), "not a container's name"),
        (lambda: disturbed.cancel("nobody"), "holds no container"),
        (lambda: disturbed.deliver("new"), "needs a Container"),
        (lambda: disturbed.deliver(Container(order[0], length=40)), "already stands in"),
        (lambda: disturbed.deliver(Container("new")), "give the length"),
        (lambda: disturbed.deliver(Container("new", length=45)), "no place for new.*length rule"),
        (lambda: disturbed.record(Event("next", order[0])), "goes to `serve`"),
    ]:
        with pytest.raises((InputError, NoPlanError), match=cause):
            call()
    assert serve_all(disturbed, order) == serve_all(pickle.loads(pickle.dumps(calm)), order)


def test_special_bays_are_kept_for_those_that_need_them():
    shift = Shift(sketch({1: "h/hazardous | | ", 2: "a | | ", 30: "b | | "}, max_tiers=3))
    shift.serve("h")
    bays = [shift.deliver(Container(f"dry {n}")).target.bay for n in range(17)]
    assert (1 in bays[:16], bays[16]) == (False, 1)
    # Each plain bay kept room to dig for as long as the other had more.
    assert sorted(bays[:12]) == [2] * 6 + [30] * 6


def test_a_delivery_says_when_it_leaves_and_what_is_not_known_of_it():
    shift = Shift(sketch({1: "a1 | b2 | | "}, max_tiers=3))
    steps = [shift.deliver(Container(f"n{p}", p)) for p in (30, 10, 20)]
    assert steps[2].leaves == "leaves with priority 20, after 3 others"
    assert len({shift.block.slots()[f"n{p}"] for p in (10, 20, 30)}) == 3
    with pytest.raises(InputError, match="give reefer_bays"):
        shift.deliver(Container("cold", reefer=True))
    assert shift.deliver(Container("plain")).warnings == ()
    with pytest.raises(InputError, match="must be True or False"):
        shift.deliver(Container("odd", reefer="N"))


def test_the_sites_word_on_a_rule_stands_through_deliveries():
    shift = Shift(sketch({1: "a | "}, max_tiers=2, above=False, reefer_bays=[]))
    shift.deliver(Container("hollow", empty=True))
    assert not shift.block.rules.above
    with pytest.raises(InputError, match="no bay for reefers"):
        shift.deliver(Container("cold", reefer=True))


def test_a_block_that_is_ordered_by_the_clock_takes_a_time_and_no_number(tmp_path):
    snapshot = tmp_path / "yard.csv"
    snapshot.write_text("bay,row,tier,container,departure\n1,1,1,a,08:00\n1,2,1,b,15:00\n")
    ((block, settings),) = read_blocks(snapshot, max_tiers=3)
    shift = Shift(block, settings)
    with pytest.raises(InputError, match="ordered by the clock"):
        shift.deliver(Container("new", 1400))
    assert shift.deliver(Container("new"), due="14:00").leaves == "leaves at 14:00, after 1 other"
