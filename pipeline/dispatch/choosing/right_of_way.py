"""Keeps the cranes out of each other's way, and out of deadlock.

Jobs are ranked. A crane never takes bays that a higher job needs, and travels clear of them. The
highest job therefore waits only for steps that have begun.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pipeline.dispatch import policy
from pipeline.dispatch.state.block_work import BlockWork
from pipeline.yard.block import Stack
from pipeline.yard.plan import Job, Move
from pipeline.yard.rails import Span
from pipeline.yard.state import BlockState


class Reservation(NamedTuple):
    """The bays that a crane needs for its next job."""

    crane: int
    span: Span


def reservations_of(yard: BlockState, jobs: Sequence[Job]) -> list[Reservation]:
    """Those of the jobs, in their rank, that do not have to wait for a higher one."""
    reserved: list[Reservation] = []
    for job in jobs:
        if not in_conflict(yard, job.crane, yard.span(job), reserved):
            reserved.append(Reservation(job.crane, yard.span(job)))
    return reserved


def in_conflict(
    yard: BlockState, crane: int, span: Span, reserved: Sequence[Reservation]
) -> list[Reservation]:
    others = (held for held in reserved if held.crane != crane)
    return [held for held in others if yard.rails.too_near(crane, span, *held)]


def is_clear(yard: BlockState, crane: int, span: Span, reserved: Sequence[Reservation]) -> bool:
    """Whether no other crane holds those bays now, or needs them."""
    is_held = list(yard.rails.in_the_way(crane, span, yard.clock_ms))
    return not is_held and not in_conflict(yard, crane, span, reserved)


def giving_way(
    yard: BlockState, crane: int, reserved: Sequence[Reservation], now: float
) -> Job | None:
    """The shortest travel that takes a crane clear of what others reserve, if it is not."""
    place = yard.rails.states[crane].place
    edges = [
        (span.high if other < crane else span.low) + yard.rails.gap * (crane - other)
        for other, span in in_conflict(yard, crane, Span.over(place.bay), reserved)
    ]
    if not edges:
        return None
    bay = max(edges, key=lambda edge: abs(edge - place.bay))
    return Job(Move("", place, Stack(bay, place.row)), crane, now)


def hindrance(block: BlockWork, crane: int, busy: Mapping[int, float]) -> list[float]:
    """By bay, the seconds that the other cranes would cost this one on its way there."""
    rails, shares, figures = block.yard.rails, block.shares, block.yard.settings.crane
    masks = zip(shares.reach[crane].tolist(), shares.share[crane].tolist(), strict=True)
    seconds = [policy.ABROAD * (not own) if reached else math.inf for reached, own in masks]
    here = rails.states[crane].place.bay
    for other in sorted(busy.keys() - {crane}):
        theirs, wait = rails.states[other], max(0.0, busy[other] - busy[crane])
        for index, bay in enumerate(block.trips.bays):
            span = Span.over(here, bay)
            if rails.too_near(crane, span, other, Span.over(theirs.place.bay)):
                clear = bay + rails.gap * (other - crane)
                seconds[index] += wait + 2 * figures.gantry_ms(theirs.place.bay, clear) / 1000
            elif wait and rails.too_near(crane, span, other, theirs.span):
                seconds[index] += wait
    return seconds
