"""Seeded random blocks and settings of every odd kind."""

import random
from dataclasses import replace

from pipeline.yard.block import Container
from pipeline.yard.crane import Crane
from pipeline.yard.layout import Layout, make_block
from pipeline.yard.settings import Settings

FLAGS = ("reefer", "hazardous", "oog", "empty")


def odd_block(seed, *, bays=4, rows=5, tiers=4, most=60, rules=False):
    """Anything up to the given size: one row, one tier, full stacks, empty bays, ties, stayers."""
    dice = random.Random(seed)
    numbers = sorted(dice.sample(range(1, 2 * bays + 1), dice.randint(1, bays)))
    rows, tiers = dice.randint(1, rows), dice.randint(1, tiers)
    fill, staying = dice.choice([0.4, 0.6, 0.8]), dice.choice([0, 0, 0.4])
    priorities, odd_even = dice.choice([2, 6, 1000]), rules and dice.random() < 0.5
    stacks, count = {}, 0
    for bay in numbers:
        is_empty = dice.random() < 0.1
        for row in range(1, rows + 1):
            pile = stacks[bay, row] = []
            if is_empty or (odd_even and (stacks.get((bay - 1, row)) or dice.random() < 0.2)):
                continue
            length = (20 if bay % 2 else 40) if odd_even else dice.choice([20, 20, 20, 40])
            for _ in range(tiers):
                if count < most and dice.random() < fill:
                    count += 1
                    priority = None if dice.random() < staying else dice.randrange(priorities)
                    flags = {flag: rules and dice.random() < 0.08 for flag in FLAGS}
                    pile.append(
                        Container(f"c{count}", priority, length if rules else None, **flags)
                    )
    closed = [stack for stack in stacks if rules and dice.random() < 0.05]
    # Now and then the limit is below what already stands.
    limit = max(1, tiers + dice.choice([0, 0, 0, 1, 1, -1]))
    return make_block(f"odd {seed}", stacks, Layout(max_tiers=limit, closed=closed))


def real_crane(crane, seed):
    """Half of the time, the crane with some of a hoist, a slower load and axes that overlap."""
    dice = random.Random(f"real {seed}")
    if dice.random() < 0.5:
        return crane
    return replace(
        crane,
        hoist_seconds=dice.choice([0, 2.5, 7.5, 7.5, 90]),
        loaded_gantry_seconds=dice.choice([None, min(2 * crane.gantry_seconds + 1, 3600)]),
        axes=dice.choice(["in-turn", "together"]),
        gantry_start_seconds=dice.choice([crane.gantry_start_seconds, 2]),
    )


def odd_settings(seed, **fixed):
    dice = random.Random(seed)
    crane = Crane(
        trolley_seconds=dice.choice([1.2, 1.2, 0, 9.75]),
        gantry_seconds=dice.choice([3.5, 3.5, 0, 3600]),
        gantry_start_seconds=dice.choice([40, 40, 0, 200]),
        handling_seconds=dice.choice([60, 30, 0, 0.001, 3600]),
        truck_lane=dice.choice(["low", "high"]),
    )
    crane = real_crane(crane, seed)
    drawn = {
        "objective": dice.choice(["time", "time", "moves"]),
        "relocations": dice.choice(["block", "block", "bay"]),
        "carry_penalty_seconds": dice.choice([0, 0, 25]),
        "iterations": 300,
    }
    return Settings(**{**drawn, "seed": seed, "crane": crane, **fixed})


def cost_ms(plan, settings):
    """What the search should count for a replayed plan."""
    penalty = settings.carry_penalty_seconds * plan.relocations_between_bays
    return round(1000 * (plan.crane_seconds + penalty))
