"""The timeline and the sweep, against the replay and a slow search over whole yard states."""

import numba
import numpy as np
import pytest

from pipeline.search.rerouting import anneal
from pipeline.search.rerouting.edit import gap_of, put_back, take_out
from pipeline.search.rerouting.route import find_route
from pipeline.search.rerouting.schedule import for_time
from pipeline.search.rerouting.windows import IMPOSSIBLE, MOST_GAPS_EACH_WAY, open_window
from pipeline.search.rerouting.workspace import NO_STACK
from pipeline.search.shared.budget import Budget, Slice
from pipeline.search.shared.chance import make_dice
from pipeline.search.shared.crane_times import crane_times
from pipeline.search.shared.problem import Problem
from pipeline.search.solve import plan_block
from pipeline.yard.errors import NoPlanError
from pipeline.yard.replay import replay
from pipeline.yard.settings import Settings
from testbed.yards import random_block
from tests.search.naive import cheapest
from tests.search.yards import cost_ms, odd_block, odd_settings


@numba.njit(_nrt=False)
def reroute(run, container):
    line, sweep, edit = run.line, run.sweep, run.edit
    choice = edit.chosen[0]
    choice.container = container
    take_out(line, sweep.window.ending, edit, 1)
    near = gap_of(line, choice.old_last)
    open_window(line, sweep.window, container, near, MOST_GAPS_EACH_WAY)
    return find_route(line, sweep, container, IMPOSSIBLE // 2) and put_back(
        line, sweep, edit, container
    )


def planned_yards(count, **size):
    """Odd blocks that have a plan of at least one move, each with its settings and baseline."""
    for seed in range(count):
        block = odd_block(seed, rules=seed % 2 == 1, **size)
        settings = odd_settings(seed, objective="time", iterations=0)
        try:
            moves = [step.move for step in plan_block(block, settings).plan.steps]
        except NoPlanError:
            continue
        if moves:
            yield Problem(block), settings, moves


def start(problem, settings, moves):
    times = crane_times(problem.block, settings)
    style, plan = for_time(times, len(moves)), problem.encode(moves)
    return times, anneal.make_run(problem.yard, times, style, plan, make_dice(1))


def replayed_cost(problem, settings, run):
    moves = problem.decode(anneal.present_plan(run.line))
    return cost_ms(replay(problem.block, moves, settings), settings)


def test_the_sweep_finds_the_cheapest_route_of_one_container():
    compared = improved = 0
    for problem, settings, moves in planned_yards(150, bays=3, rows=3, tiers=3, most=9):
        for name in sorted({move.container for move in moves}):
            times, run = start(problem, settings, moves)
            before, scope = run.line.totals["cost"], run.sweep.scope
            scope["width"], scope["relays"], scope["banned"] = 3, True, NO_STACK
            scope["relay_bays"], scope["long_relays"] = 3, True
            scope["every_gap"], scope["least_stay"] = True, -20 * times.hoist
            number = [unit.name for unit in problem.units].index(name)
            assert reroute(run, number)
            others = [move for move in moves if move.container != name]
            _, least = cheapest(problem.block, settings, others, name)
            assert run.line.totals["cost"] == least, (problem.block.name, name)
            assert replayed_cost(problem, settings, run) == least
            compared, improved = compared + 1, improved + (least < before)
    assert compared > 200 and improved > 20


def test_the_running_cost_is_the_replays_at_every_stop():
    changed = 0
    for problem, settings, moves in planned_yards(150):
        _, run = start(problem, settings, moves)
        before = run.line.totals["cost"]
        for first in range(0, 300, 100):
            anneal.iterate(run, Slice(first, first + 100, 0.0, 0.0))
            assert run.line.totals["cost"] == replayed_cost(problem, settings, run)
        changed += run.line.totals["cost"] != before
    assert changed > 30


@pytest.mark.parametrize("shortage", ["keys", "moves"])
def test_a_timeline_that_runs_out_of_room_is_rebuilt(shortage, monkeypatch):
    block, settings = random_block("B", 2, 6, 5, 45, seed=1), Settings(iterations=0)
    first = plan_block(block, settings).plan
    problem, make_timeline, built = Problem(block), anneal.make_timeline, []

    def cramped_at_first(*arguments):
        line = make_timeline(*arguments)
        if not built and shortage == "moves":
            line.totals["spares"] = 1
        elif not built:
            for keys in (line.moves["key"], line.spells["until"]):
                np.floor_divide(keys, 2**35, out=keys, where=keys < 2**62)
        built.append(line)
        return line

    monkeypatch.setattr(anneal, "make_timeline", cramped_at_first)
    times, plan = crane_times(block, settings), problem.encode(s.move for s in first.steps)
    style, budget = for_time(times, len(plan)), Budget(0, 2000)
    found = anneal.anneal(problem.yard, times, style, plan, make_dice(1), budget)
    assert style.round_length > budget.spent == 2000 and len(built) > 1
    assert replay(block, problem.decode(found), settings).crane_seconds < first.crane_seconds


def test_a_run_stops_at_its_floor_however_the_clock_cuts_it(monkeypatch):
    block, settings = random_block("B", 2, 6, 5, 45, seed=1), Settings(iterations=0)
    first, problem = plan_block(block, settings).plan, Problem(block)
    times, plan = crane_times(block, settings), problem.encode(s.move for s in first.steps)
    style, floor, stops = for_time(times, len(plan)), round(970 * first.crane_seconds), set()
    for seconds in (1e-9, 10):
        monkeypatch.setattr("pipeline.search.shared.budget._SLICE_SECONDS", seconds)
        budget = Budget(0, 5000)
        found = anneal.anneal(problem.yard, times, style, plan, make_dice(1), budget, floor)
        stops.add((found.tobytes(), budget.spent))
    assert len(stops) == 1 and budget.spent < 5000
