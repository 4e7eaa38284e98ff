"""Keeps the cranes out of each other's way, and out of deadlock.

Jobs are ranked. A crane never takes bays that a higher job needs, and travels clear of them. The
highest job therefore waits only for steps that have begun.
"""

from collections.abc import Sequence
from typing import NamedTuple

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
    is_held = any(yard.rails.in_the_way(crane, span, yard.clock_ms))
    return not is_held and not in_conflict(yard, crane, span, reserved)


def giving_way(
    yard: BlockState, crane: int, reserved: Sequence[Reservation], now: float
) -> Job | None:
    """The shortest travel that takes a crane clear of what others reserve, if it is not."""
    place = yard.rails.posts[crane].place
    edges = [
        (span.high if other < crane else span.low) + yard.rails.gap * (crane - other)
        for other, span in in_conflict(yard, crane, Span.over(place.bay), reserved)
    ]
    if not edges:
        return None
    bay = max(edges, key=lambda edge: abs(edge - place.bay))
    return Job(Move("", place, Stack(bay, place.row)), crane, now)
