"""The clock, the yardstick, and what no policy may do."""

import json
import subprocess
import sys
from dataclasses import replace

import pytest

from pipeline.backtesting import results
from pipeline.backtesting.interface import backtest, prepare
from pipeline.backtesting.simulator import Simulator, play, starting_yard
from pipeline.backtesting.trials import FIRST_COME, YARDPLAN
from pipeline.reading.parsed import ReadOptions
from pipeline.reading.traffic.file import LogOptions
from pipeline.yard.block import Stack
from pipeline.yard.errors import IllegalPlanError
from pipeline.yard.layout import Layout
from pipeline.yard.plan import Job, Move
from tests.backtesting.weeks import trial, write_week

either_policy = pytest.mark.parametrize("policy", [FIRST_COME, YARDPLAN])


def trials_in(folder, cranes=()):
    return prepare([folder], folder / "traffic.csv", ReadOptions(), LogOptions(), cranes, ())[2]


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


@either_policy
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


@either_policy
def test_a_truck_that_cannot_be_served_holds_up_no_other(policy):
    story = [(0, "pickup", "a"), (5, "pickup", "f")]
    played = play(trial(policy, {(1, 1): "abc", (1, 2): "def"}, story, Layout(max_tiers=3)))

    assert outcomes(played) == [("a", results.STUCK), ("f", results.SERVED)]
    assert played.visits[1].wait_seconds < 100


@either_policy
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
        def tell(self, entry, now):
            pass

        def next_job(self, crane, now):
            return Job(move, crane, now) if now >= at else None

    own = trial(YARDPLAN, {(1, 1): "ab"}, [(600, "pickup", "a")])
    with pytest.raises(IllegalPlanError, match=cause):
        Simulator(own, starting_yard(own), Rogue()).run(lambda share: None)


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


@pytest.mark.parametrize("cranes", [2, 5])
def test_first_come_cranes_that_crowd_each_other_serve_every_truck(tmp_path, cranes):
    write_week(tmp_path, bays=10, seed=cranes)
    played = play(trials_in(tmp_path, [cranes])[0])

    assert {visit.outcome for visit in played.visits} == {results.SERVED}
    assert any(step.action == "travel" for step, *_ in played.work)


def test_one_call_from_python(tmp_path):
    folder, _, log = write_week(tmp_path, bays=4, days=1)
    with log.open("a") as file:
        file.write(
            "2027-02-01 23:59:59,pickup,GHOST,,,\n2027-02-01 23:59:59,delivery,COLD,45R1,,\n"
        )
    with pytest.warns(UserWarning) as warned:
        done = backtest(folder, log, housekeeping=[30, 0])

    said = " ".join(str(warning.message) for warning in warned)
    assert "GHOST: the truck is left out" in said
    assert "COLD cannot be taken" in said
    tried = [
        (each.policy, each.housekeeping, each.figures.spare_seconds > 0) for each in done.trials
    ]
    assert tried == [(FIRST_COME, 0, False), (YARDPLAN, 0, False), (YARDPLAN, 30, True)]
    assert str(done.clock.local(done.left_out[0].time)) == "2027-02-01 23:59:59"


@either_policy
def test_an_independent_simulator_measures_the_same(shared, tmp_path, policy):
    write_week(tmp_path, bays=8, days=1)
    theirs = "product" if policy == YARDPLAN else policy
    command = [sys.executable, shared / "simulate_week.py", tmp_path, "--policy", theirs]
    judged = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    [figures] = [play(each).figures for each in trials_in(tmp_path) if each.policy == policy]

    assert figures.trucks == judged["trucks"]
    assert figures.mean_wait_seconds == pytest.approx(judged["mean_wait_seconds"], rel=0.08)
