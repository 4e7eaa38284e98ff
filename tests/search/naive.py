"""Slow and obvious searches over whole yard states, to check the kernels against."""

import heapq
import itertools
from dataclasses import replace

from pipeline.search.shared.ground import ceded_ground
from pipeline.yard.block import Stack
from pipeline.yard.crane import TRUCK_TIER, milliseconds
from pipeline.yard.plan import Move
from pipeline.yard.rules import objection


def legal_moves(block, settings, piles):
    due = [unit.priority for pile in piles.values() for unit in pile if unit.priority is not None]
    unused = ceded_ground(block)
    for source, pile in piles.items():
        if not pile:
            continue
        if pile[-1].priority is not None and pile[-1].priority == min(due):
            yield Move(pile[-1].name, source)
        for target in piles:
            in_reach = settings.relocations == "block" or target.bay == source.bay
            is_other = target != source and target not in unused
            if in_reach and is_other and not objection(block, piles, pile[-1], target):
                yield Move(pile[-1].name, source, target)


def _after(piles, move):
    return {**piles, move.source: piles[move.source][:-1]} | (
        {move.target: piles[move.target] + piles[move.source][-1:]} if move.target else {}
    )


def move_ms(block, crane, piles, position, move):
    """A move's time from a position, and where it leaves the crane."""
    end = move.target or Stack(move.source.bay, crane.truck_row(block.rows))
    tier = len(piles[move.target]) + 1 if move.target else TRUCK_TIER
    trips = crane.trip_ms(position or move.source, move.source)
    trips += crane.trip_ms(move.source, end, loaded=True)
    return trips + crane.lifts_ms(len(piles[move.source]), tier, block.max_tiers), end


def _trip(block, settings, piles, position, move):
    cost, end = move_ms(block, settings.crane, piles, position, move)
    if end.bay != move.source.bay:
        cost += milliseconds(settings.carry_penalty_seconds)
    return cost, end


def cheapest(block, settings, fixed=None, free=None):
    """An A* search. Gives (moves, cost) of the best plan, or None if there is no plan.

    With `fixed`, those moves are made in their order, and only container `free` makes others.
    """
    stacks = [Stack(bay, row) for bay in block.bays for row in range(1, block.rows + 1)]
    start = {stack: block.stacks.get(stack, ()) for stack in stacks}
    tickets, seen = itertools.count(), set()
    frontier = [(0, 0, next(tickets), 0, 0, start, None, 0)]
    while frontier:
        *_, cost, moves, piles, position, done = heapq.heappop(frontier)
        state = (tuple(piles.values()), position, done)
        if state in seen:
            continue
        seen.add(state)
        is_clear = all(unit.priority is None for pile in piles.values() for unit in pile)
        if is_clear and done == len(fixed or ()):
            return moves, cost
        for move in legal_moves(block, settings, piles):
            is_next = fixed is not None and [move] == fixed[done : done + 1]
            if fixed is None or is_next or move.container == free:
                more, end = _trip(block, settings, piles, position, move)
                after = _after(piles, move)
                needed = replace(block, stacks=after).moves_lower_bound
                first = moves + 1 + needed if settings.objective == "moves" else 0
                second = cost + more + needed * milliseconds(settings.crane.handling_seconds)
                entry = (cost + more, moves + 1, after, end, done + is_next)
                heapq.heappush(frontier, (first, second, next(tickets), *entry))
    return None


def fewest_restricted_moves(piles, tiers):
    """Every way to dig out one bay of distinct priorities, moving only what is in the way."""
    if not any(piles):
        return 0
    first = min(priority for pile in piles for priority in pile)
    source = next(row for row, pile in enumerate(piles) if first in pile)
    top, rest = piles[source][-1], [*piles[:source], piles[source][:-1], *piles[source + 1 :]]
    if top == first:
        return 1 + fewest_restricted_moves(rest, tiers)
    outcomes = (
        fewest_restricted_moves([*rest[:row], [*pile, top], *rest[row + 1 :]], tiers)
        for row, pile in enumerate(rest)
        if row != source and len(pile) < tiers
    )
    return 1 + min(outcomes, default=float("inf"))
