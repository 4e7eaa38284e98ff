"""The clock, the yardstick, and what no policy may do."""

import json
import subprocess
import sys
from dataclasses import replace

import pytest

from pipeline.backtesting import results
from pipeline.backtesting.ground import Ground, Order
from pipeline.backtesting.interface import backtest
from pipeline.backtesting.policy import Answer
from pipeline.backtesting.simulator import Simulator, play
from pipeline.backtesting.trials import FIRST_COME, NEAREST, YARDPLAN
from pipeline.yard.block import Stack
from pipeline.yard.crane import Crane
from pipeline.yard.errors import IllegalPlanError
from pipeline.yard.layout import Layout
from pipeline.yard.plan import Move
from tests.backtesting.weeks import trial, trials_in, write_week
from tests.yard.sketch import sketch, unit

each_policy = pytest.mark.parametrize("policy", [FIRST_COME, NEAREST, YARDPLAN])


def outcomes(played):
    return [(visit.container, visit.outcome) for visit in played.visits]


def test_first_come_serves_in_turn_and_digs_to_where_nothing_is_blocked():
    story = [
        (0, "booking", "c", (100, 200)),
        (0, "booking", "b", (5_000, 6_000)),
        (10, "pickup", "a"),
        (20, "pickup", "c"),
    ]
    played = play(trial(FIRST_COME, {(1, 1): "ab", (1, 2): "c", (1, 3): "d"}, story))

    assert [(step.container, step.target) for step, *_ in played.work] == [
        ("b", (1, 3)),
        ("a", None),
        ("c", None),
    ]
    # A move is 60 s, and each row 1.2 s: 3 rows, then 3 more, then 4.
    assert [visit.wait_seconds for visit in played.visits] == [127.2, 182.0]
    assert (played.figures.mean_wait_seconds, played.figures.crane_seconds) == (154.6, 192.0)


def test_a_plain_rule_counts_no_room_to_dig_on_ground_that_the_next_bay_has_taken():
    block = sketch({1: "s/20 | | ", 2: " | a/40 b/40 | c/40", 30: "d/40 | | "}, max_tiers=2)
    plain = trial(FIRST_COME, {(1, 1): "a"}, [(0, "delivery", "n")])
    entries = [entry._replace(unit=unit("n/40")) for entry in plain.entries]
    played = play(replace(plain, blocks=[(block, plain.blocks[0][1])], entries=entries))

    assert [step.target.bay for step, *_ in played.work] == [30]


@pytest.mark.parametrize(("handling", "order"), [(60, "dca"), (2_000, "dac")])
def test_nearest_serves_the_quickest_until_one_has_waited_half_an_hour(handling, order):
    story = [(0, "pickup", "d"), (10, "pickup", "a"), (20, "pickup", "c")]
    stacks = {(1, 1): "ab", (1, 2): "c", (1, 3): "d"}
    played = play(trial(NEAREST, stacks, story, crane=Crane(handling_seconds=handling)))

    assert "".join(step.container for step, *_ in played.work if not step.target) == order


@each_policy
def test_a_ships_moves_have_their_own_wait_but_count_among_a_blocks_trucks(policy):
    story = [(0, "load", "a"), (1_000, "pickup", "b"), (2_000, "discharge", "x")]
    played = play(trial(policy, {(1, 1): "a", (1, 2): "b"}, story))
    load, pickup, discharge = (visit.wait_seconds for visit in played.visits)

    assert (played.figures.trucks, played.figures.ship_moves) == (3, 2)
    assert played.figures.truck_wait_seconds == pytest.approx(pickup)
    assert played.figures.ship_wait_seconds == pytest.approx((load + discharge) / 2)


@each_policy
def test_a_cancelled_booking_protects_no_stack(policy):
    story = [(0, "booking", "c", (500, 600)), (1, "booking", "c"), (2, "booking", "gone")]
    stacks, pickup = {(1, 1): "ab", (1, 2): "c", (1, 3): "d"}, [(10, "pickup", "a")]
    booked, cancelled = (play(trial(policy, stacks, story[:n] + pickup)) for n in (1, 3))

    assert [each.work[0].step.target for each in (booked, cancelled)] == [(1, 3), (1, 2)]


@each_policy
def test_an_empty_year_costs_next_to_no_events(policy):
    story = [(0, "pickup", "b"), (365 * 86_400, "pickup", "a")]
    events = []
    played = play(trial(policy, {(1, 1): "ab"}, story, housekeeping=60), events.append)

    assert played.figures.trucks == 2
    assert len(events) < 300


@each_policy
def test_a_full_block_turns_a_delivery_away_and_every_truck_has_an_outcome(policy):
    story = [
        (0, "delivery", "x"),
        (1, "delivery", "y"),
        (2, "pickup", "x"),
        (3, "delivery", "x"),
        (900, "pickup", "y"),
    ]
    played = play(trial(policy, {(1, 1): "abc", (1, 2): "def"}, story))

    assert outcomes(played) == [
        ("x", results.SERVED),
        ("y", results.NO_ROOM),
        ("x", results.SERVED),
        ("x", results.SERVED),
        ("y", results.NOT_DELIVERED),
    ]
    assert (played.figures.trucks, played.figures.trucks_not_served) == (3, 2)


@each_policy
def test_a_truck_that_cannot_be_served_holds_up_no_other(policy):
    story = [(0, "pickup", "a"), (5, "pickup", "f")]
    played = play(trial(policy, {(1, 1): "abc", (1, 2): "def"}, story, Layout(max_tiers=3)))

    assert outcomes(played) == [("a", results.STUCK), ("f", results.SERVED)]
    assert played.visits[1].wait_seconds < 100


@each_policy
def test_two_containers_that_cannot_be_reached_are_not_dug_for_in_turn(policy):
    story = [(0, "pickup", "a"), (0, "pickup", "d")]
    played = play(trial(policy, {(1, 1): "abc", (1, 2): "def"}, story, Layout(max_tiers=4)))

    assert outcomes(played) == [("a", results.STUCK), ("d", results.STUCK)]


@pytest.mark.parametrize(
    ("at", "move", "cause"),
    [
        (0, Move("b", Stack(1, 1)), "no truck is there"),
        (0, Move("b", Stack(1, 1), Stack(1, 2)), "minutes of spare work are spent"),
        (600, Move("a", Stack(1, 1)), "b is above it"),
    ],
)
def test_an_illegal_step_ends_the_trial(at, move, cause):
    class Rogue:
        def handle(self, event):
            return Answer(None, [Order(*ground.cranes, "A", move)] * (event.time >= at), None)

    own = trial(YARDPLAN, {(1, 1): "ab"}, [(600, "pickup", "a")])
    ground = Ground(own)
    with pytest.raises(IllegalPlanError, match=cause):
        Simulator(own, ground, Rogue()).run(lambda share: None)


def test_what_comes_later_changes_no_earlier_step(tmp_path):
    write_week(tmp_path, days=1)
    for whole in trials_in(tmp_path):
        cut = whole.entries[len(whole.entries) * 3 // 4].time
        part = replace(whole, entries=[entry for entry in whole.entries if entry.time < cut])
        last = max(entry.time for entry in part.entries)
        steps = [
            [step for step, *_ in play(each).work if step.start_seconds <= last]
            for each in (whole, part)
        ]
        assert steps[0] == steps[1] != []


@pytest.mark.parametrize(("cranes", "run_off"), [(2, 0), (3, 4), (5, 32)])
def test_first_come_cranes_that_crowd_each_other_serve_every_truck(tmp_path, cranes, run_off):
    write_week(tmp_path, bays=10, seed=cranes)
    with (tmp_path / "yardplan.toml").open("a") as config:
        config.write(f"run_off_bays = {run_off}\n")
    played = play(trials_in(tmp_path, cranes=[cranes])[0])

    assert {visit.outcome for visit in played.visits} == {results.SERVED}
    assert any(step.action == "travel" for step, *_ in played.work)


def test_the_snapshots_appointments_and_the_logs_are_one_instant(tmp_path):
    yard = "block,bay,row,tier,container,departure\nA,1,1,1,a,2027-03-15T17:00:00+00:00\n"
    (tmp_path / "yard.csv").write_text(yard)
    (tmp_path / "traffic.csv").write_text(
        "time,event,container\n2027-03-15T09:10:00-08:00,pickup,a"
    )
    own = trials_in(tmp_path)[0]

    assert own.entries[0].time - own.blocks[0][0].bookings.windows["a"][0] == 600


def test_one_call_from_python(tmp_path):
    folder, _, log = write_week(tmp_path, bays=4, days=1)
    with log.open("a") as file:
        file.write(
            "2027-02-01 23:59:59,pickup,GHOST,,,\n2027-02-01 23:59:59,delivery,COLD,45R1,,\n"
        )
    with pytest.warns(UserWarning) as warned:
        done = backtest(folder, log, housekeeping=[30, 0], against="first-come")

    said = " ".join(str(warning.message) for warning in warned)
    assert "GHOST: the truck is left out" in said
    assert "COLD cannot be taken" in said
    tried = [
        (each.policy, each.housekeeping, each.figures.spare_seconds > 0) for each in done.trials
    ]
    assert tried == [(FIRST_COME, 0, False), (YARDPLAN, 0, False), (YARDPLAN, 30, True)]
    assert str(done.clock.local(done.left_out[0].time)) == "2027-02-01 23:59:59"


@each_policy
def test_an_independent_simulator_measures_the_same(shared, tmp_path, policy):
    write_week(tmp_path, bays=8, days=1)
    theirs = {YARDPLAN: "product", NEAREST: "shortest-job"}.get(policy, policy)
    command = [sys.executable, shared / "simulate_week.py", tmp_path, "--policy", theirs]
    judged = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    [figures] = [play(each).figures for each in trials_in(tmp_path) if each.policy == policy]

    assert figures.trucks == judged["trucks"]
    assert figures.mean_wait_seconds == pytest.approx(judged["mean_wait_seconds"], rel=0.08)
