"""Seeded single bays, and an A* search over every legal move to check them against."""

import heapq
import itertools
import random
from dataclasses import replace
from functools import cache

from pipeline.yard.block import Container, Stack
from pipeline.yard.layout import Layout, make_block
from pipeline.yard.plan import Move
from pipeline.yard.rules import objection


def odd_bay(seed, *, rows=4, tiers=4, most=8):
    """Crowded enough to need second moves, with ties, stayers and every rule now and then."""
    dice = random.Random(seed)
    rows, tiers = dice.randint(rows - 1, rows), dice.randint(tiers - 1, tiers)
    priorities, staying = dice.choice([4, 1000, 1000]), dice.choice([0, 0, 0.25])
    odd = dice.choice([0, 0, 0.12])
    places = dice.sample([*range(1, rows + 1)] * tiers, min(most, (rows - 1) * tiers + 1))
    stacks = {(1, row): [] for row in range(1, rows + 1)}
    for number, row in enumerate(places):
        stacks[1, row].append(
            Container(
                f"c{number}",
                None if dice.random() < staying else dice.randrange(priorities),
                40 if dice.random() < odd / 2 else 20,
                oog=dice.random() < odd / 2,
                empty=dice.random() < odd,
            )
        )
    closed = [stack for stack in stacks if dice.random() < odd]
    block = make_block(f"bay {seed}", stacks, Layout(max_tiers=tiers, closed=closed))
    uneven = dice.choice([0, 0, 0.4])
    limits = {Stack(*stack): dice.randint(1, tiers) for stack in stacks if dice.random() < uneven}
    return replace(block, rules=replace(block.rules, tier_limits=limits))


def full_bay(seed, rows, height):
    """Distinct priorities in stacks of one height, with two tiers to spare."""
    order = random.Random(seed).sample(range(rows * height), rows * height)
    stacks = {
        (1, row + 1): [Container(f"c{rank}", rank) for rank in order[row::rows]]
        for row in range(rows)
    }
    return make_block(f"full {seed}", stacks, Layout(max_tiers=height + 2))


def shortest(block, *, sorting=False, patience=3000):
    """The fewest moves that empty the bay, or with `sorting` leave nothing blocking.

    None if there is no way, or none within `patience` states.
    """
    stacks, units = [Stack(1, row) for row in range(1, block.rows + 1)], list(block)

    @cache
    def needed(pile):
        alone = replace(block, stacks={stacks[0]: [units[number] for number in pile]})
        return alone.moves_lower_bound - sorting * alone.retrievals

    @cache
    def allows(top, target, pile):
        piles = {stacks[target]: [units[number] for number in pile]}
        return not objection(block, piles, units[top], stacks[target])

    def steps(state):
        due = min({units[number].priority for pile in state for number in pile} - {None})
        for source, target in itertools.product(range(len(stacks)), repeat=2):
            if state[source]:
                top, after = state[source][-1], list(state)
                after[source] = state[source][:-1]
                if source != target and allows(top, target, state[target]):
                    after[target] += (top,)
                    yield Move(units[top].name, stacks[source], stacks[target]), tuple(after)
                elif source == target and units[top].priority == due and not sorting:
                    yield Move(units[top].name, stacks[source]), tuple(after)

    start = tuple(tuple(map(units.index, block.stacks.get(stack, ()))) for stack in stacks)
    frontier, fewest = [(0, sum(map(needed, start)), start, ())], {start: 0}
    for _ in range(patience):
        if not frontier:
            break
        _, left, state, moves = heapq.heappop(frontier)
        if left == 0:
            return moves
        for move, after in steps(state):
            if len(moves) + 1 < fewest.get(after, 1000):
                fewest[after], left = len(moves) + 1, sum(map(needed, after))
                heapq.heappush(frontier, (len(moves) + 1 + left, left, after, (*moves, move)))
    return None
