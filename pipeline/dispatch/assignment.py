"""Which crane serves which vehicle next, and by what move."""

import math
from collections.abc import Hashable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipeline.dispatch import policy
from pipeline.dispatch.block_work import BlockWork
from pipeline.dispatch.right_of_way import hindrance
from pipeline.dispatch.schedule import Schedule, Stand, Task, Turn
from pipeline.dispatch.visit import Visit
from pipeline.pricing.placing import Placement
from pipeline.pricing.trips import Array
from pipeline.yard.block import Stack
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
        self._placements: dict[Hashable, Placement | None] = {}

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
            if bay is None:
                choice = self._placement(crane, visit, kind_of(self.yard.site.rules, visit.brought))  # type: ignore[arg-type]
                stack = choice.move.source if choice else way[0].source if way else None
                bay = (stack or self.crew[crane].place).bay
            index = trips.bay_index.get(bay)
            is_own = index is None or self.block.shares.share[crane][index]
            sites[crane] = bay, 0.0 if is_own else policy.ABROAD
        digging = min((len(way) for way in ways.values()), default=0) * trips.relocation
        if not visit.brought:
            stack = self.yard.places[visit.container]
            tier = [unit.name for unit in self.yard.piles[stack]].index(visit.container) + 1
            serving = float(trips.to_lane[trips.number[stack]] + trips.lifts[tier])
        weight, driving = policy.aged(visit, self.now), visit.still_driving(self.now)
        return Task(visit, weight, rank, driving, digging, serving, sites)

    def job(self, crane: int, visit: Visit) -> Job | None:
        """The priced move, or else the plain one, that takes no room from those before it."""
        way, place = self.prospects.ways[visit][crane], self.crew[crane].place
        if way and way[0].target is None:
            # What is in the way has a vehicle of its own, which may still be driving.
            own = self.block.visit(way[0].container, brings=False)
            if own and own.arrived is not None:
                return Job(way[0], crane, self.now)
        if not way and visit.arrived is None:
            ready = self.yard.places.get(visit.container) or self.yard.lane(visit.bay or 0)
            return Job(Move("", place, place if ready.bay == place.bay else ready), crane, self.now)
        if not way and not visit.brought:
            return Job(Move(visit.container, self.yard.places[visit.container]), crane, self.now)
        if visit.brought:
            priced = None if way else self._receiving(crane, visit)
        else:
            priced = (
                self._digging(crane, visit) if visit.arrived is not None or way[0].target else None
            )
        plain = Job(way[0], crane, self.now) if way and way[0].target else None
        return next((j for j in (priced, plain) if j and not self.prospects.spoils(j, visit)), None)

    def _digging(self, crane: int, visit: Visit) -> Job | None:
        source, trips = self.yard.places[visit.container], self.trips
        own = self.block.visit(self.yard.piles[source][-1].name, brings=False)
        way_on = self.cost_per_second * trips.to_stacks(source)
        way_on += self._obstacles(crane, visit, own.bay if own else None)
        if not (choice := self.block.placer.relocation(source, self.cost_per_second, way_on)):
            return None
        job = Job(choice.move, crane, self.now)
        return job if self.prospects.goes_on(job, visit) else None

    def _receiving(self, crane: int, visit: Visit) -> Job | None:
        assert visit.brought
        if not (choice := self._placement(crane, visit, visit)):
            return None
        # It may have been let in for the room that a waiting pickup will leave.
        is_early = any(not other.brought for other in self.prospects.ways)
        is_tight = self.block.placer.crowded(promised=False)[
            self.trips.bay_index[choice.move.source.bay]
        ]
        if is_early and is_tight and why_full(self.yard, visit.brought, (), ()):
            return None
        return Job(choice.move, crane, self.now, visit.brought)

    def _placement(self, crane: int, visit: Visit, key: Hashable) -> Placement | None:
        """Deliveries of one kind take about as long, so the oldest may stand for all."""
        assert visit.brought
        if (crane, key) not in self._placements:
            if (crane, visit) not in self._placements:
                way_on = self._obstacles(crane, visit, visit.bay) + self._onward(crane)
                self._placements[crane, visit] = self.block.placer.delivery(
                    visit.brought, self.crew[crane].place, self.cost_per_second, way_on
                )
            self._placements[crane, key] = self._placements[crane, visit]
        return self._placements[crane, key]

    def _onward(self, crane: int) -> Array | float:
        """By stack, the cost of the trip from there to the nearest pickup in the crane's share."""
        trips, share = self.trips, self.block.shares.share[crane]
        stacks = (self.yard.places[v.container] for v in self.prospects.ways if not v.brought)
        onward = [trips.to_stacks(stack) for stack in stacks if share[trips.bay_index[stack.bay]]]
        return self.cost_per_second * np.min(onward, axis=0) if onward else 0.0

    def _obstacles(self, crane: int, visit: Visit, only: int | None) -> Array:
        """By stack, the cost of setting a container there for this visit, in that bay if any."""
        trips, by_bay = (
            self.trips,
            self.cost_per_second * np.array(hindrance(self.block, crane, self._busy)),
        )
        if only is not None:
            by_bay[np.array(trips.bays) != only] = math.inf
        costs: Array = by_bay[trips.bay_of]
        shut: list[Stack] = [*self.prospects.shut[visit]]
        costs[[trips.number[stack] for stack in shut]] = math.inf
        return costs
