"""Curves, statistics, trips and prices, each against a plain statement of it."""

import math
from functools import partial

import numpy as np
import pytest

from pipeline.pricing.curves import HORIZON, QUEUE, USUAL_STAY, Facts, SurvivalCurves
from pipeline.pricing.dwell import DwellStatistics
from pipeline.pricing.placing import Placer
from pipeline.pricing.prices import PriceList, PricingInputs, Weights
from pipeline.pricing.trips import Trips
from pipeline.yard.state import BlockState
from tests.search.yards import odd_block, odd_settings
from tests.yard.sketch import sketch
from yardplan import Container, Settings, Stack

HOUR = 3_600
PLAIN = Weights(digging=1, again=0, keeping=0, depth=0, hoisting=0, gathering=0)


def curves_of(hours=(), called=(), dwell=None, rhythm=None):
    """Each container of `hours` is booked for the hour that begins then."""

    def facts(name):
        opens = HOUR * dict(hours).get(name, math.nan)
        return Facts(opens, opens + HOUR, math.nan, 0 if name in called else math.nan)

    dwell = dwell or DwellStatistics()
    return SurvivalCurves(HORIZON, dwell, USUAL_STAY, Settings(), partial(map, facts), rhythm)


def staying(curves, name, hour):
    return np.interp(hour * HOUR, HORIZON, curves.of([name])[0, QUEUE:])


def placer_of(block, curves, settings=None, weights=PLAIN):
    yard = BlockState(block, settings or Settings())
    trips, typical = Trips(block, yard.settings.crane), curves.of([""])[0]
    inputs = PricingInputs(np.ones(len(typical) - 1), typical, trips.between, weights)
    return Placer(PriceList(yard, trips, inputs, curves))


def test_a_curve_falls_in_its_window_but_no_booking_is_certain():
    curves = curves_of({"booked": 3, "missed": -9}, called=["here"])
    for curve in curves.of(["booked", "missed", "here", "unknown"]):
        assert curve[0] == 1
        assert all(np.diff(curve) <= 0)
    assert 0.9 < staying(curves, "booked", 3) < 1
    assert 0 < staying(curves, "booked", 4) < 0.1
    assert staying(curves, "here", 0) == 0
    assert staying(curves, "missed", 24) == pytest.approx(staying(curves, "unknown", 24))


def test_the_traffic_outweighs_the_first_guesses():
    dwell = DwellStatistics()
    for _ in range(500):
        dwell.note_call(math.nan, None)
        dwell.note_standing(np.array([math.nan]), 10 * HOUR)
        dwell.note_outcome(3 * HOUR)
    assert dwell.surprises() > 0.95
    assert dwell.punctuality(0.1, 0.1)[2] > 0.9
    assert staying(curves_of(dwell=dwell), "any", 10) == pytest.approx(math.exp(-1), abs=0.05)


def test_a_gate_that_is_busy_by_night_is_learnt():
    dwell = DwellStatistics()
    assert dwell.rhythm()[0] < dwell.rhythm()[5]
    for hour in range(72):
        dwell.note_watched(hour * HOUR, HOUR)
        for _ in range(20 if hour % 24 < 4 else 1):
            dwell.note_comer(hour * HOUR)
    assert dwell.rhythm()[0] > 5 * dwell.rhythm()[5]
    assert staying(curves_of(rhythm=dwell.rhythm()), "any", 4) < staying(curves_of(), "any", 4)


@pytest.mark.parametrize("seed", range(8))
def test_trips_are_the_cranes_own(seed):
    block, crane = odd_block(seed), odd_settings(seed).crane
    trips = Trips(block, crane)
    for start in trips.stacks[::3]:
        for loaded in (False, True):
            plain = [crane.trip_ms(start, end, loaded) / 1000 for end in trips.stacks]
            assert trips.to_stacks(start, loaded).tolist() == plain


def test_to_stand_above_one_that_leaves_first_costs_a_relocation():
    block = sketch({1: "early | late | "}, max_tiers=3)
    placer = placer_of(block, curves_of({"early": 1, "new": 6, "late": 12}))
    early, late, empty = placer.delivery_costs(Container("new")) - placer.trips.to_lane
    assert early / placer.prices.relocation == pytest.approx(1, abs=0.05)
    assert late / placer.prices.relocation == pytest.approx(0, abs=0.05)
    assert empty == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("seed", range(12))
def test_every_choice_is_legal_and_kept_prices_equal_fresh_ones(seed):
    block, settings = odd_block(seed, rules=True), odd_settings(seed)
    curves = curves_of({unit.name: unit.priority % 20 for unit in block if unit.priority})
    weights = Weights(1, 2, 1, 0.3, 0.2, 0.5)
    placer = placer_of(block, curves, settings, weights)
    yard, nothing = placer.yard, np.zeros(len(placer.trips.stacks))
    for source in block.stacks:
        unit = yard.piles[source][-1]
        legal = [
            s for s in placer.trips.stacks if s != source and not yard.refusal(unit, s, source)
        ]
        choice = placer.relocation(source, 1, nothing)
        assert choice.move.target in legal if choice else not legal
        if choice:
            yard.set_down(yard.lift_out(unit.name), choice.move.target)
            placer.prices.update([source, choice.move.target])
    fresh = placer_of(yard.block(), curves, settings, weights)
    assert placer.prices.as_they_stand().tolist() == fresh.prices.as_they_stand().tolist()


def test_a_slot_that_is_promised_is_not_taken_from_another_bay():
    placer = placer_of(sketch({1: "a x | b y", 2: "c d | e", 9: "f g | h"}), curves_of())
    nothing = np.zeros(6)
    assert placer.relocation(Stack(1, 1), 1, nothing).move.target == (2, 2)
    placer.promise([2])
    assert placer.relocation(Stack(1, 1), 1, nothing).move.target == (9, 2)
