"""Which vehicles a tight block can serve, and whether a move takes the room that one needs.

Visits have a precedence: pickups before deliveries, and the earlier first. No move is made for one
that takes away the prospect of one before it. So the first that can be served is served in the
end, and one that cannot holds up none.
"""

from collections.abc import Mapping

from pipeline.dispatch.state.visit import Visit
from pipeline.yard.block import Container, Stack
from pipeline.yard.plan import Job, Move
from pipeline.yard.rails import Span
from pipeline.yard.room import make_room, stacks_of
from pipeline.yard.sandbox import TriedMoves
from pipeline.yard.state import BlockState


def plain_place(
    yard: BlockState, unit: Container, source: Stack | None, bays: list[int], shut: set[Stack]
) -> Stack | None:
    """In the first of those bays that has one, the stack that leaves most choice to others."""
    for bay in bays:
        stacks = (Stack(bay, row) for row in range(1, yard.site.rows + 1))
        piles = {stack: yard.piles.get(stack, ()) for stack in stacks}
        covered = {at for at, pile in piles.items() if unit.empty and any(u.empty for u in pile)}
        for stack in sorted(piles, key=lambda at: (at not in covered, -len(piles[at]))):
            if stack != source and stack not in shut and not yard.refusal(unit, stack, source):
                return stack
    return None


class Prospects:
    """For one moment. `ways` has each visit that can be served, with the cranes that can do it
    and the moves that would have to come first.
    """

    def __init__(self, yard: BlockState, visits: list[Visit], reaches: Mapping[int, Span]) -> None:
        self._yard, self._reaches = yard, reaches
        self.order = sorted(
            visits, key=lambda v: (bool(v.brought), v.arrived is None, v.arrived or v.gate)
        )
        self._called = {visit.container: visit for visit in self.order if not visit.brought}
        # For each visit, the stacks of the pickups before it, on which nothing is set for it.
        self.shut: dict[Visit, set[Stack]] = {}
        self.ways: dict[Visit, dict[int, list[Move]]] = {}
        shut: set[Stack] = set()
        for visit in self.order:
            self.shut[visit], first = shut, self.goes_before(visit)
            if first and first not in self.ways:
                continue
            found = {crane: self._way(visit, crane) for crane in reaches}
            if ways := {crane: way for crane, way in found.items() if way is not None}:
                self.ways[visit] = ways
                shut = shut if visit.brought else shut | {yard.places[visit.container]}

    def goes_before(self, visit: Visit) -> Visit | None:
        """The pickup that must be served first, where they go in order."""
        is_bound = self._yard.settings.arrivals == "in-order" and not visit.brought
        return self.order[0] if is_bound and self.order[0] is not visit else None

    def spoils(self, job: Job, visit: Visit | None = None) -> Visit | None:
        """A visit before this one, or with None any, that could not be served after the job."""
        before = self.order[: self.order.index(visit)] if visit else self.order
        at_risk = [
            v for v in before if v in self.ways and (v.brought or any(self.ways[v].values()))
        ]
        with TriedMoves(self._yard) as tried:
            tried.make(job.move, job.brought)
            at_risk = [v for v in at_risk if not (job.brought and v.brought is job.brought)]
            lost = (v for v in at_risk if all(self._way(v, c) is None for c in self.ways[v]))
            return next(lost, None)

    def goes_on(self, job: Job, visit: Visit) -> bool:
        """Whether the crane can still finish its dig after this move."""
        with TriedMoves(self._yard) as tried:
            tried.make(job.move)
            return self._way(visit, job.crane) is not None

    def _way(self, visit: Visit, crane: int) -> list[Move] | None:
        yard, reach = self._yard, self._reaches[crane]
        if visit.brought:
            bays = self._bays(crane, visit.bay, stays=visit.bay is not None)
            moves = self._placing(visit, visit.brought, None, bays, crane)
            return moves and moves[:-1]
        source = yard.places.get(visit.container)
        if source is None or not reach.covers(source.bay):
            return None
        with TriedMoves(yard) as tried:
            while (top := yard.piles[source][-1]).name != visit.container:
                if not (moves := self._clearing(visit, top, source, crane)):
                    return None
                for move in moves:
                    tried.make(move)
        return tried.moves

    def _clearing(
        self, visit: Visit, top: Container, source: Stack, crane: int
    ) -> list[Move] | None:
        """The moves that take a container out of a pickup's way."""
        own, settings = self._called.get(top.name), self._yard.settings
        if own and settings.arrivals != "in-order":
            return [Move(top.name, source)]
        stays = settings.relocations == "bay" or bool(own and own.bay is not None)
        return self._placing(visit, top, source, self._bays(crane, source.bay, stays), crane)

    def _placing(
        self, visit: Visit, unit: Container, source: Stack | None, bays: list[int], crane: int
    ) -> list[Move] | None:
        """Those that end with this container on a stack, making room first if need be."""
        yard, shut = self._yard, self.shut[visit]
        if target := plain_place(yard, unit, source, bays, shut):
            return [Move(unit.name, source or target, target)]
        called = {
            yard.places.get(name) for name, own in self._called.items() if own.bay is not None
        }
        reach, barred = self._reaches[crane], shut | called
        stacks = [s for s in stacks_of(yard) if reach.covers(s.bay) and s not in barred]
        if not bays or not (moves := make_room(yard, unit, source, stacks, bays)):
            return None
        with TriedMoves(yard) as tried:
            for move in moves:
                tried.make(move)
            target = plain_place(yard, unit, source, bays, shut)
        return target and [*moves, Move(unit.name, source or target, target)]

    def _bays(self, crane: int, own: int | None, stays: bool) -> list[int]:
        """Those within reach, the nearest first."""
        low, high = self._reaches[crane]
        bays = [own] if stays and own is not None else self._yard.site.bays
        return sorted((b for b in bays if low <= b <= high), key=lambda b: abs(b - (own or low)))
