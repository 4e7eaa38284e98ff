"""Tiny yards of every odd kind, and their best plans by a search of all that the rules allow."""

import heapq
import itertools
import random
from dataclasses import replace

from pipeline.yard.block import Container, Stack
from pipeline.yard.crane import Crane, milliseconds
from pipeline.yard.layout import Layout, make_block
from pipeline.yard.plan import Move
from pipeline.yard.replay import replay
from pipeline.yard.rules import objection
from pipeline.yard.settings import Settings
from tests.search.naive import move_ms
from tests.search.yards import real_crane

# Bays, rows and tiers.
SHAPES = [(1, 3, 3), (1, 4, 2), (1, 3, 4), (2, 2, 3), (2, 2, 2), (3, 1, 3), (3, 2, 2), (5, 1, 2)]


def tiny_case(seed, most=6):
    dice = random.Random(seed)
    crane = Crane(
        trolley_seconds=dice.choice([1.2, 1.2, 0, 9.75, 50]),
        gantry_seconds=dice.choice([3.5, 3.5, 0, 25, 3600]),
        gantry_start_seconds=dice.choice([40, 40, 0, 200]),
        handling_seconds=dice.choice([60, 30, 30, 7, 0, 0.001, 3600]),
        truck_lane=dice.choice(["low", "high"]),
    )
    crane = real_crane(crane, seed)
    if crane.loaded_gantry_seconds and seed % 3 == 0:
        crane = replace(crane, loaded_gantry_seconds=crane.gantry_seconds / 4)
    settings = Settings(
        crane=crane,
        relocations=dice.choice(["block", "block", "bay"]),
        carry_penalty_seconds=dice.choice([0, 25]),
    )
    return _tiny_block(dice, crane, most), settings


def _tiny_block(dice, crane, most):
    bays, rows, tiers = dice.choice(SHAPES)
    numbers = sorted(dice.sample(range(1, bays + 3), bays))
    stacks = {Stack(bay, row): [] for bay in numbers for row in range(1, rows + 1)}
    priorities, staying = dice.choice([1, 2, 3, 1000, 1000]), dice.choice([0, 0, 0.3])
    has_rules = dice.random() < 0.35
    for name in range(min(dice.randint(most - 2, most), len(stacks) * tiers - 2)):
        stack = dice.choice([stack for stack, pile in stacks.items() if len(pile) < tiers])
        priority = None if dice.random() < staying else dice.randrange(priorities)
        length = dice.choice([20, 20 if stack.bay % 2 else 40]) if has_rules else None
        flags = [has_rules and dice.random() < 0.1 for _ in range(4)]
        stacks[stack].append(Container(f"c{name}", priority, length, *flags))
    layout = Layout(
        max_tiers=tiers + dice.choice([0, 0, 0, 1, -1, 1 - tiers]),
        closed=[stack for stack in stacks if has_rules and dice.random() < 0.1],
        ground=has_rules and dice.random() < 0.3,
    )
    block = make_block("tiny", stacks, layout)
    limits = {stack: dice.randint(1, tiers) for stack in stacks if dice.random() < 0.1}
    start = Stack(dice.choice(numbers), dice.choice([crane.truck_row(rows), 1, rows]))
    return replace(
        block,
        rules=replace(block.rules, tier_limits=limits),
        crane_starts=dice.choice([(), (), (start,)]),
    )


def least_crane_ms(block, settings):
    """The crane time of the best plan, replayed, or None if the block has no plan."""
    crane, tickets = settings.crane, itertools.count()
    stacks = [Stack(bay, row) for bay in block.bays for row in range(1, block.rows + 1)]
    piles = {stack: block.stacks.get(stack, ()) for stack in stacks}
    frontier, cheapest = [(0, 0, next(tickets), piles, block.start_of(1), ())], {}
    while frontier:
        _, saved, _, piles, position, moves = heapq.heappop(frontier)
        if all(unit.priority is None for pile in piles.values() for unit in pile):
            assert milliseconds(replay(block, moves, settings).crane_seconds) == -saved
            return -saved
        for move in _legal_moves(block, settings, piles):
            cost, end = move_ms(block, crane, piles, position, move)
            cost -= saved
            after = {**piles, move.source: piles[move.source][:-1]}
            if move.target:
                after[move.target] += piles[move.source][-1:]
            state = tuple(tuple(unit.name for unit in pile) for pile in after.values()), end
            if cost < cheapest.get(state, cost + 1):
                cheapest[state] = cost
                least = cost + _still_to_pay(block, crane, after)
                heapq.heappush(frontier, (least, -cost, next(tickets), after, end, (*moves, move)))
    return None


def _legal_moves(block, settings, piles):
    due = min(
        unit.priority for pile in piles.values() for unit in pile if unit.priority is not None
    )
    for source, pile in piles.items():
        if pile and pile[-1].priority == due:
            yield Move(pile[-1].name, source)
        for target in piles if pile else ():
            in_reach = settings.relocations == "block" or target.bay == source.bay
            if in_reach and target != source and not objection(block, piles, pile[-1], target):
                yield Move(pile[-1].name, source, target)


def _still_to_pay(block, crane, piles):
    """Only the plainest costs steer the search: the moves, and taking each unit to its truck."""
    lane = crane.truck_row(block.rows)
    rows = [at.row for at, pile in piles.items() for unit in pile if unit.priority is not None]
    moves = replace(block, stacks=piles).moves_lower_bound
    runs = (crane.trip_ms(Stack(0, row), Stack(0, lane)) for row in rows)
    carrying = sum(runs) if crane.axes == "in-turn" else 0
    hoisting = len(rows) * block.max_tiers * milliseconds(crane.hoist_seconds)
    return moves * milliseconds(crane.handling_seconds) + carrying + hoisting
