"""Which crane serves which vehicle next, and by what move."""

import math
from collections.abc import Hashable, Iterator
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from pipeline.dispatch import policy
from pipeline.dispatch.choosing.right_of_way import hindrance
from pipeline.dispatch.choosing.schedule import Schedule, Stand, Task, Turn
from pipeline.dispatch.state.block_work import BlockWork
from pipeline.dispatch.state.visit import Visit
from pipeline.pricing.placing import Placement
from pipeline.pricing.trips import Array
from pipeline.yard.plan import Job, Move
from pipeline.yard.room import why_full
from pipeline.yard.rules import kind_of


class Assigned(NamedTuple):
    """A crane's next job for a visit. One that only stands ready is a travel to where it is."""

    job: Job
    visit: Visit


class JobAssignment:
    """Shares out a seated block's visits at one moment. It changes nothing."""

    def __init__(self, block: BlockWork, now: float) -> None:
        self.block, self.yard, self.trips, self.now = block, block.yard, block.trips, now
        self.prospects, self.crew = block.prospects(), block.crew
        weights = [visit.weight for visit in block.waiting]
        self.cost_per_second = policy.cost_per_second(weights, len(self.crew), block.loads[0])
        self._busy = {number: crane.busy_seconds(now) for number, crane in self.crew.items()}
        self._loose_bays: dict[Hashable, int] = {}

    @cached_property
    def schedule(self) -> Schedule:
        stands = {
            number: Stand(self._busy[number], crane.place.bay, *crane.holds(self.block.name))
            for number, crane in self.crew.items()
        }
        later = policy.later_cost(self.block.loads[0])
        return Schedule(self.yard.settings, stands, self.trips.relocation, later)

    def jobs(self) -> list[Assigned]:
        """The next job of each crane that has a vehicle. The earlier has the right of way."""
        tasks = self.tasks()
        while isinstance(found := self._first_jobs(self.schedule.best(tasks)), Turn):
            sites = {c: site for c, site in found.task.sites.items() if c != found.crane}
            tasks = [t._replace(sites=sites) if t.visit is found.task.visit else t for t in tasks]
            tasks = [task for task in tasks if task.sites]
        return found

    def _first_jobs(self, turns: list[Turn]) -> list[Assigned] | Turn:
        """Or else the turn for which its crane has no move just now."""
        jobs: dict[int, Assigned] = {}
        for turn in turns:
            visit = turn.task.visit
            if turn.crane not in jobs and all(visit is not own.visit for own in jobs.values()):
                if not (job := self.job(turn.crane, visit)):
                    return turn
                jobs[turn.crane] = Assigned(job, visit)
        return list(jobs.values())

    def tasks(self) -> list[Task]:
        visits = [visit for visit in self.prospects.ways if not self.prospects.goes_before(visit)]
        ranks = policy.ranks(visits, self.now, 60 * self.yard.settings.patience)
        return [task for task in map(self._task, visits, ranks) if task.sites]

    def _task(self, visit: Visit, rank: int) -> Task:
        ways = {c: way for c, way in self.prospects.ways[visit].items() if c in self.crew}
        sites, serving, trips = {}, self.trips.usual_move, self.trips
        for crane, way in ways.items():
            bay = self.block.bay_of(visit)
            bay = self._loose_bay(crane, visit, way) if bay is None else bay
            is_own = self.block.shares.share[crane][trips.bay_index[bay]]
            sites[crane] = bay, 0.0 if is_own else policy.ABROAD
        digging = min((len(way) for way in ways.values()), default=0) * trips.relocation
        if not visit.brought:
            stack = self.yard.places[visit.container]
            tier = [unit.name for unit in self.yard.piles[stack]].index(visit.container) + 1
            serving = float(trips.to_lane[trips.number[stack]] + trips.lifts[tier])
        weight, driving = policy.aged(visit, self.now), visit.still_driving(self.now)
        return Task(visit, weight, rank, driving, digging, serving, sites)

    def job(self, crane: int, visit: Visit) -> Job | None:
        """None if every move would take room from those before it, or must wait for a vehicle."""
        way, place = self.prospects.ways[visit][crane], self.crew[crane].place
        if way:
            return self._clearing(crane, visit, way[0])
        stack = self.yard.places.get(visit.container)
        if visit.arrived is None:
            ready = stack or self.yard.lane(visit.bay or 0)
            return Job(Move("", place, place if ready.bay == place.bay else ready), crane)
        return Job(Move(visit.container, stack), crane) if stack else self._receiving(crane, visit)

    def _clearing(self, crane: int, visit: Visit, plain: Move) -> Job | None:
        """The priced move, or else the plain one. What is in the way may have a vehicle too."""
        if plain.target is None:
            own = self.block.visit(plain.container, brings=False)
            if own and own.arrived is not None:
                return Job(plain, crane)
            if visit.arrived is None:
                return None
        priced = None if visit.brought else self._digging(crane, visit)
        jobs = priced, Job(plain, crane) if plain.target else None
        return next((job for job in jobs if job and not self.prospects.spoils(job, visit)), None)

    def _digging(self, crane: int, visit: Visit) -> Job | None:
        source, trips = self.yard.places[visit.container], self.trips
        own = self.block.visit(self.yard.piles[source][-1].name, brings=False)
        way_on = self.cost_per_second * trips.to_stacks(source)
        way_on += self._obstacles(crane, visit, own.bay if own else None)
        if not (choice := self.block.placer.relocation(source, self.cost_per_second, way_on)):
            return None
        job = Job(choice.move, crane)
        return job if self.prospects.goes_on(job, visit) else None

    def _receiving(self, crane: int, visit: Visit) -> Job | None:
        """The cheapest stack that leaves a place to all, or at least to those before it."""
        assert visit.brought
        choices = (Job(own.move, crane, None, visit.brought) for own in self._places(crane, visit))
        jobs = list(islice(choices, 1))
        if jobs and self.prospects.spoils(jobs[0]):
            jobs += islice(choices, 2 * self.trips.rows - 1)
            harmless = [job for job in jobs if not self.prospects.spoils(job)]
            jobs = harmless or [job for job in jobs if not self.prospects.spoils(job, visit)]
        if not jobs:
            return None
        # It may have been let in for the room that a waiting pickup will leave.
        is_early = any(not other.brought for other in self.prospects.ways)
        index = self.trips.bay_index[jobs[0].move.source.bay]
        is_tight = is_early and self.block.placer.crowded(promised=False)[index]
        return None if is_tight and why_full(self.yard, visit.brought, (), ()) else jobs[0]

    def _places(self, crane: int, visit: Visit) -> Iterator[Placement]:
        """For a delivery, the cheapest first."""
        assert visit.brought
        way_on = self._obstacles(crane, visit, visit.bay) + self._onward(crane)
        place, placer = self.crew[crane].place, self.block.placer
        while choice := placer.delivery(visit.brought, place, self.cost_per_second, way_on):
            yield choice
            assert choice.move.target
            way_on[self.trips.number[choice.move.target]] = math.inf

    def _loose_bay(self, crane: int, visit: Visit, way: list[Move]) -> int:
        """For a delivery that has none yet. The oldest of a kind stands for all."""
        assert visit.brought
        key = crane, kind_of(self.yard.site.rules, visit.brought)
        if key not in self._loose_bays:
            moves = (own.move for own in self._places(crane, visit))
            self._loose_bays[key] = next(chain(way, moves)).source.bay
        return self._loose_bays[key]

    def _onward(self, crane: int) -> Array | float:
        """By stack, the cost of the trip from there to the nearest pickup in the crane's share."""
        trips, share = self.trips, self.block.shares.share[crane]
        stacks = (self.yard.places[v.container] for v in self.prospects.ways if not v.brought)
        onward = [trips.to_stacks(stack) for stack in stacks if share[trips.bay_index[stack.bay]]]
        return self.cost_per_second * np.min(onward, axis=0) if onward else 0.0

    def _obstacles(self, crane: int, visit: Visit, only: int | None) -> Array:
        """By stack, the cost of setting a container there for this visit, in that bay if any."""
        trips = self.trips
        by_bay = self.cost_per_second * np.array(hindrance(self.block, crane, self._busy))
        if only is not None:
            by_bay[np.array(trips.bays) != only] = math.inf
        costs: Array = by_bay[trips.bay_of]
        costs[[trips.number[stack] for stack in self.prospects.shut[visit]]] = math.inf
        return costs
