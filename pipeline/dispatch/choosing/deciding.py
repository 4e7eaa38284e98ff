"""The next step of each free crane: for a vehicle, to give way, or else to be of use later."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from pipeline.dispatch import policy
from pipeline.dispatch.choosing.assignment import Assigned, JobAssignment
from pipeline.dispatch.choosing.parking import parking
from pipeline.dispatch.choosing.right_of_way import (
    Reservation,
    giving_way,
    in_conflict,
    is_clear,
    reservations_of,
)
from pipeline.dispatch.choosing.spare import NextTrucks, errand_before, spare_move
from pipeline.dispatch.choosing.transfers import transfer_for_later, transfer_for_vehicles
from pipeline.dispatch.state.block_work import BlockWork
from pipeline.dispatch.state.cranes import Proposal, StepUnderWay, YardCrane
from pipeline.dispatch.state.dispatch_state import DispatchState
from pipeline.dispatch.state.steps import begin, errand_cost
from pipeline.pricing.trips import Array
from pipeline.yard.plan import RECEIVE, RETRIEVE, Job, Move
from pipeline.yard.rails import Span
from pipeline.yard.sandbox import TriedMoves


def begin_steps(state: DispatchState, blocks: list[BlockWork]) -> Iterator[YardCrane]:
    """Begin all that follows from news of these blocks. Gives the cranes, in their order."""
    blocks = list(blocks)
    while proposal := transfer_for_vehicles(state, blocks):
        # Another crane may now have the block to itself.
        origin = state.blocks[begin(state, proposal).origin]
        blocks += [origin] * (origin not in blocks)
        yield state.cranes[proposal.crane]
    for block in blocks:
        while proposal := next(BlockDecision(state, block).proposals(), None):
            begin(state, proposal)
            yield state.cranes[proposal.crane]


def begin_step_of(state: DispatchState, crane: YardCrane) -> StepUnderWay | None:
    """The same for one crane alone, in a block by itself."""
    proposal = next(BlockDecision(state, state.block(crane.block)).proposals([crane]), None)
    return proposal and begin(state, proposal)


class BlockDecision:
    """One block at one moment."""

    def __init__(self, state: DispatchState, block: BlockWork) -> None:
        self.state, self.block, self.yard, self.now = state, block, block.yard, state.now
        self.cranes = state.cranes_in(block.name)
        self.assignment: JobAssignment | None = None
        self.jobs: list[Assigned] = []

    def proposals(self, only: Iterable[YardCrane] = ()) -> Iterator[Proposal]:
        """Each holds only until another is begun."""
        block, now = self.block, self.now
        if not (free := [c for c in only or self.cranes if not c.step and not c.is_out]):
            return
        self.state.seated(block)
        if block.waiting and any(crane.works(now) for crane in free):
            self.assignment = JobAssignment(block, now)
            self.jobs = self.assignment.jobs()
        ranks = {own.job.crane: rank for rank, own in enumerate(self.jobs)}
        rank_of = {crane: ranks.get(block.number_of(crane), len(ranks)) for crane in free}
        for crane, rank in sorted(rank_of.items(), key=lambda own: own[1]):
            works = crane.works(now)
            proposal = self._proposal(crane, rank) if works else parking(self.state, crane)
            if proposal and (proposal.into or self._can_begin(crane, proposal)):
                yield proposal

    def _proposal(self, crane: YardCrane, rank: int) -> Proposal | None:
        yard, number = self.yard, self.block.number_of(crane)
        reserved = reservations_of(yard, [own.job for own in self.jobs[:rank]])
        if job := giving_way(yard, number, reserved, self.now):
            other = in_conflict(yard, number, Span.over(crane.place.bay), reserved)[0].crane
            reason = f"gives way to crane {self.block.crew[other].name}"
            return Proposal(crane.name, job.move, reason)
        if rank == len(self.jobs):
            return self._spare(crane, reserved)
        job, _ = own = self.jobs[rank]
        if in_conflict(yard, number, yard.span(job), reserved):
            return None
        if errand := self._errand(crane, own):
            return errand
        if job.move.source == job.move.target:
            return None
        return Proposal(crane.name, job.move, _reason(own, self.now))

    def _can_begin(self, crane: YardCrane, proposal: Proposal) -> bool:
        """Not until other cranes have moved or reported, nor without a driver to the end."""
        yard, (name, source, target) = self.yard, proposal.move
        job = Job(proposal.move, self.block.number_of(crane))
        if not is_clear(yard, job.crane, yard.span(job), []):
            return False
        if self.block.trips.at_most(crane.place, proposal.move) > crane.duty_left(self.now):
            return False
        steps = [other.step for other in self.cranes if other.step]
        if target is None:
            # In order, a retrieval could overtake one that another crane has begun.
            return yard.settings.arrivals != "in-order" or all(s.action != RETRIEVE for s in steps)
        if not name or not steps:
            return True
        # A container that is still to be lifted may be one that this must be kept from.
        visit = self.block.visit(name, brings=True) if name not in yard.places else None
        unit = visit.brought if visit and visit.brought else yard.unit(name)
        with TriedMoves(yard) as tried:
            for step in steps:
                if step.unit and step.action != RECEIVE and step.origin == self.block.name:
                    double = replace(step.unit, name=f"{step.unit.name}, which is to be lifted,")
                    tried.make(Move("", source, step.step.source), double)
            return not yard.refusal(unit, target, None if visit else source)

    def _spare(self, crane: YardCrane, reserved: list[Reservation]) -> Proposal | None:
        block, number, move = self.block, self.block.number_of(crane), None
        if (left := block.spare_seconds(self.now)) >= 1:
            trucks = NextTrucks(block, block.shares.share[number], self.now)
            move = spare_move(trucks, crane.place, self._open_bays(number, reserved), left)
        if move and move.container and self._is_harmless(Job(move, number)):
            return Proposal(crane.name, move, self._gain(move.container), "spare")
        if transfer := transfer_for_later(self.state, crane):
            return transfer
        if move and not move.container:
            return Proposal(crane.name, move, "stands ready for the next vehicle", "spare")
        return None

    def _errand(self, crane: YardCrane, own: Assigned) -> Proposal | None:
        """None while there is a queue, or a vehicle has used up half of its patience."""
        block, settings, visits = self.block, self.yard.settings, self.block.waiting
        waited = max(visit.waited(self.now) for visit in visits)
        if not settings.errands or block.rests(self.now) or own.visit.arrived is None:
            return None
        if len(visits) > len(self.jobs) or waited >= 30 * settings.patience:
            return None
        assert self.assignment
        reserved = reservations_of(self.yard, [other.job for other in self.jobs])
        bays = self._open_bays(own.job.crane, reserved)
        left = policy.ERRAND_LIMIT - max(visit.errand_seconds for visit in visits)
        cost = self.assignment.cost_per_second * (1 + waited / policy.ERRAND_AGEING)
        if not (errand := errand_before(own, block.placer, bays, cost, left)):
            return None
        for visit in visits:
            cost = errand_cost(block, visit, crane.place, errand.move, errand.seconds)
            if visit.errand_seconds + cost > policy.ERRAND_LIMIT:
                return None
        if not self._is_harmless(Job(errand.move, own.job.crane)):
            return None
        reason = f"an errand: {self._gain(errand.move.container)}"
        return Proposal(crane.name, errand.move, reason, "errand")

    def _is_harmless(self, job: Job) -> bool:
        return not (self.assignment and self.assignment.prospects.spoils(job))

    def _gain(self, name: str) -> str:
        """What a relocation is for that no vehicle waits for."""
        windows = self.block.appointments.windows
        *below, _ = (unit.name for unit in self.yard.piles[self.yard.places[name]])
        due = min((n for n in below if n in windows), key=windows.__getitem__, default=None)
        if due and (name not in windows or windows[due] < windows[name]):
            return f"uncovers {due}, which is booked"
        return f"sets {name} where it will cost later vehicles less"

    def _open_bays(self, crane: int, reserved: list[Reservation]) -> Array:
        """Those of its share that a crane can go to now, without being in another's way."""
        yard, share = self.yard, self.block.shares.share[crane]
        if len(yard.rails.states) == 1:
            return share
        own = yard.rails.states[crane].place.bay
        clear = [is_clear(yard, crane, Span.over(own, bay), reserved) for bay in yard.site.bays]
        bays: Array = share & clear
        return bays


def _reason(own: Assigned, now: float) -> str:
    (name, _, target), visit = own.job.move, own.visit
    minutes = int(visit.waited(now) // 60)
    stands = f"has waited {minutes} min" if minutes else "is there"
    whose = f"whose {visit.vehicle} {'is on its way' if visit.arrived is None else stands}"
    if name == visit.container:
        return f"{'takes in' if visit.brought else 'hands over'} {name}, {whose}"
    if not name:
        return f"goes to meet {visit.container}, {whose}"
    if target is None:
        return f"hands over {name}, which also uncovers {visit.container}"
    return f"{'makes room for' if visit.brought else 'uncovers'} {visit.container}, {whose}"
