"""A whole terminal: its fleet, its luck, its appointments, and what no policy may do there."""

import json
import subprocess
import sys

import pytest

from pipeline.backtesting.appointments import thinned
from pipeline.backtesting.ground import Ground, Order
from pipeline.backtesting.results import SERVED
from pipeline.backtesting.simulator import play
from pipeline.backtesting.trials import NEAREST, YARDPLAN
from pipeline.yard.block import Stack
from pipeline.yard.errors import IllegalPlanError, InputError
from pipeline.yard.plan import Move
from tests.backtesting.weeks import trials_in, write_terminal


def edit_config(folder, old, new):
    path = folder / "yardplan.toml"
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def test_a_repeat_is_the_same_again_and_another_is_not(tmp_path):
    write_terminal(tmp_path)
    first, second, *_ = trials_in(tmp_path, repeats=2)

    assert play(first) == play(first)
    assert play(first).figures != play(second).figures


def test_a_fleet_shrinks_from_its_end_and_grows_into_empty_blocks_first(tmp_path):
    write_terminal(tmp_path)
    fleets = [t.layout.cranes for t in trials_in(tmp_path, cranes=[1, 5], repeats=1)[::3]]

    assert list(fleets[0]) == ["RTG1"]
    assert [crane.block for crane in fleets[1].values()] == ["1A", "2A", "1B", "2B", "1A"]
    with pytest.raises(InputError, match="no place for crane 9"):
        trials_in(tmp_path, cranes=[9])


def test_appointments_are_taken_from_trucks_or_given_to_them_and_ships_keep_theirs(tmp_path):
    _, _, log = write_terminal(tmp_path, days=2, busy=1)
    lines = [line.split(",") for line in log.read_text().splitlines()]
    trucks, ships = ({own[2] for own in lines if own[1] == kind} for kind in ("pickup", "load"))
    unbooked = (own for own in lines if own[1] != "booking" or own[2] not in sorted(trucks)[::2])
    log.write_text("\n".join(map(",".join, unbooked)))
    none, half, every = (
        {entry.container for entry in thinned(trial).entries if entry.window}
        for trial in trials_in(tmp_path, appointments=[0, 50, 100], repeats=1)[::3]
    )

    assert ships and ships <= none < half < every
    assert trucks.isdisjoint(none) and trucks <= every
    assert len(half & trucks) == pytest.approx(len(trucks) / 2, rel=0.2)


@pytest.mark.parametrize("policy", [NEAREST, YARDPLAN])
@pytest.mark.parametrize(
    ("shape", "relocations"),
    [({"lanes": 1, "columns": 4}, "bay"), ({"columns": 1, "cranes": 2}, "block")],
)
def test_all_are_served_and_a_crane_keeps_its_drivers_hours(tmp_path, policy, shape, relocations):
    write_terminal(tmp_path, bays=8, **shape)
    edit_config(tmp_path, '"bay"', f'"{relocations}"')
    edit_config(tmp_path, "RTG2 = { block", 'RTG2 = { hours = ["08:00-15:00"], block')
    [trial] = [t for t in trials_in(tmp_path, cranes=[3], repeats=1) if t.policy == policy]
    played = play(trial)

    assert {visit.outcome for visit in played.visits} == {SERVED}
    hours = {step.start_seconds % 86_400 // 3_600 for step, *_ in played.work if step.crane == 2}
    assert hours and hours <= set(range(8, 15))


@pytest.mark.parametrize(
    ("block", "bay", "cause"),
    [("1B", 17, "no transfer"), ("1B", 8, "no transfer"), ("2A", 17, "too near")],
)
def test_a_transfer_needs_an_aisle_and_room_to_enter(tmp_path, block, bay, cause):
    write_terminal(tmp_path)
    ground = Ground(trials_in(tmp_path)[0])
    crane = ground.cranes[0]
    with pytest.raises(IllegalPlanError, match=cause):
        ground.take(Order(crane, block, Move("", crane.place, Stack(bay, 0))), 0, None, None)


@pytest.mark.parametrize("policy", [NEAREST, YARDPLAN])
def test_an_independent_simulator_measures_the_same(shared, tmp_path, policy):
    write_terminal(tmp_path, cranes=3, busy=0.5)
    theirs = "product" if policy == YARDPLAN else policy
    command = [sys.executable, shared / "simulate_terminal.py", tmp_path, "--policy", theirs]
    judged = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    [own] = [play(t).figures for t in trials_in(tmp_path, repeats=1) if t.policy == policy]

    assert own.trucks + own.ship_moves == judged["vehicles"]
    assert own.weighted_wait_seconds == pytest.approx(judged["weighted_wait_seconds"], rel=0.12)
