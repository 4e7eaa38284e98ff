"""The sample yards that the project does not ship."""

from dataclasses import replace

import pytest

from yardplan import NoPlanError, plan_block, read_blocks


def test_a_yard_with_every_rule_is_planned_well_below_its_known_first_plan(shared):
    ((block, settings),) = read_blocks(shared / "yards/rules.csv")
    assert plan_block(block, replace(settings, iterations=3000)).plan.crane_seconds < 0.92 * 18_022


def test_a_bay_with_no_free_slot(shared):
    ((block, settings),) = read_blocks(shared / "yards/full_bay.txt")
    assert plan_block(block, replace(settings, iterations=20_000)).plan.crane_seconds <= 1436.4
    with pytest.raises(NoPlanError, match=r"must come off.*use --relocations block"):
        plan_block(block, replace(settings, relocations="bay"))
