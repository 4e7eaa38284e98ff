"""Drivers who keep only their lists are safe at any pace, and a rounded file is still legal."""

import csv
import random
from dataclasses import replace
from itertools import pairwise

import pytest

from pipeline.planfiles.verification import verify_plan
from pipeline.planfiles.waits import waits_of
from pipeline.planfiles.writing import write_plan
from pipeline.reading.parsed import ParsedSnapshots, ReadBlock
from testbed.yards import random_block
from tests.yard.sketch import move, sketch
from yardplan import Crane, IllegalPlanError, InputError, Job, Settings, plan_block, replay

SETTINGS = Settings(iterations=100, crane=Crane(trolley_seconds=1.234, hoist_seconds=2.77))


@pytest.fixture(scope="module", params=[(2, 3, 0), (3, 2, 10), (4, 1, 0), (4, 4, 5)], ids=str)
def planned(request, kernels):
    cranes, gap, night = request.param
    block = random_block("A", bays=8, rows=3, tiers=3, containers=48, seed=cranes + gap)
    settings = replace(SETTINGS, cranes=cranes, crane_gap=gap, housekeeping=night, run_off_bays=20)
    return block, settings, plan_block(block, settings).plan


def drive(block, plan, chance):
    """Lets one driver at a time begin or end a step. Gives the steps in the order of their ends."""
    steps, waits = dict(enumerate(plan.steps, 1)), dict(enumerate(waits_of(block, plan), 1))
    lists = {crane: [] for crane in sorted({step.crane for step in plan.steps})}
    for seq, step in steps.items():
        lists[step.crane].append(seq)
    holds = {crane: [steps[own[0]].source.bay] for crane, own in lists.items()}
    # Very uneven, so that one driver runs as far ahead as the waits let them.
    pace = {crane: chance.random() ** 4 for crane in lists}
    under_way, done = set(), []

    def may_act(crane):
        wait = waits[lists[crane][0]]
        marks = wait.hand_over_after if crane in under_way else wait.start_after
        return all(seq in done for seq in marks.values())

    while ready := [crane for crane, own in lists.items() if own and may_act(crane)]:
        [crane] = chance.choices(ready, [pace[crane] for crane in ready])
        step = steps[lists[crane][0]]
        holds[crane] += [step.source.bay, (step.target or step.source).bay]
        if crane in under_way:
            holds[crane] = holds[crane][-1:]
            done.append(lists[crane].pop(0))
        under_way ^= {crane}
        held = list(holds.values())
        assert all(min(b) - max(a) >= plan.crane_gap for a, b in pairwise(held))
    return done


def test_no_pace_breaks_the_gap_or_the_order_or_locks_the_cranes(planned):
    block, _, plan = planned
    for seed in range(20):
        done = drive(block, plan, random.Random(seed))
        assert sorted(done) == list(range(1, len(plan.steps) + 1))
        ended = [(seq, plan.steps[seq - 1]) for seq in done]
        left = [int(step.container) for _, step in ended if step.target is None]
        assert left == sorted(left)
        by_day = [seq > plan.housekeeping_steps for seq, step in ended if step.container]
        assert by_day == sorted(by_day)


def test_a_file_with_times_rounded_to_a_tenth_is_legal(planned, tmp_path):
    block, settings, plan = planned
    write_plan(path := tmp_path / "A.csv", block, plan)
    with path.open(newline="") as file:
        heading, *lines = csv.reader(file)
    for line in lines:
        for column in map(heading.index, ("start_seconds", "end_seconds")):
            line[column] = f"{float(line[column]):.1f}"
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([heading, *lines])
    (verdict,), warnings = verify_plan(path, ParsedSnapshots([ReadBlock(block, settings, "")]))
    assert (verdict.error, warnings) == (None, [])
    assert verdict.plan.makespan_seconds == pytest.approx(plan.makespan_seconds, abs=0.051)


def test_a_drivers_list_is_not_judged_as_a_whole_plan(planned, tmp_path):
    block, settings, plan = planned
    write_plan(tmp_path / "A.csv", block, plan)
    parsed = ParsedSnapshots([ReadBlock(block, settings, "")])
    with pytest.raises(InputError, match="one driver's list"):
        verify_plan(tmp_path / "drivers" / "A-crane-1.csv", parsed)


def test_dangerous_goods_wait_until_another_crane_has_taken_their_foes_away():
    stacks = {2: "f1/3./40 | ", 6: "a2/40 | ", 10: " | ", 14: "b3/40 x/5.1/40 | "}
    block, settings = sketch(stacks, max_tiers=2, zones=False), Settings(cranes=2, crane_gap=4)

    def plan(start):
        first = Job(move("f", (2, 1)), 1, 0), Job(move("x", (14, 1), (6, 2)), 2, start)
        rest = Job(move("a", (6, 1)), 2), Job(move("b", (14, 1)), 2)
        return replay(block, [*first, *rest], settings)

    assert waits_of(block, plan(100))[1].start_after == {1: 1}
    with pytest.raises(IllegalPlanError, match=r"move 2 \(x\): .* before crane 1 has taken f away"):
        plan(10)
