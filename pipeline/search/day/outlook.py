"""Prices what a shift might do by the rest of the day: the same drawn days for every choice."""

from collections.abc import Sequence

import numpy as np

from pipeline.search.day.expected import due_turns
from pipeline.search.day.forecast import AwaitedTrucks
from pipeline.search.day.rollout import NO_TURN, Days, roll_out
from pipeline.search.day.site import empty_piles, make_site
from pipeline.search.shared.arrivals import NO_TRUCK
from pipeline.search.shared.ground import with_standing_ground
from pipeline.search.shared.kernel import Array
from pipeline.search.shared.problem import STAYS
from pipeline.search.shared.tariff import (
    TRUCK_LEVEL,
    bay_pitch,
    crane_tariff,
    gantry_times,
    moves_first_tariff,
)
from pipeline.yard.block import Block, Container
from pipeline.yard.settings import Settings

_MOST_DAYS, _FEWEST_DAYS = 256, 16
# Large blocks and wide bays get fewer days, so that a truck does not wait longer there.
_MOST_MOMENTS, _MOST_STACKS_SCANNED = 100_000, 60_000
# Where a container cannot leave its bay, finding no room costs this many handlings.
_DEAD_END = 20


class Outlook:
    """What the rest of the day will cost, in milliseconds. Bays are given by their numbers."""

    def __init__(
        self,
        block: Block,
        settings: Settings,
        queue: Sequence[str],
        came: Sequence[int],
        chance: np.random.Generator,
    ) -> None:
        """The trucks of `queue` come first. `came` has the slots of those and of all before."""
        self.tariff = crane_tariff(block, settings)
        if settings.objective == "moves":
            self.tariff = moves_first_tariff(self.tariff, block.rows)
        self._numbers = {unit.name: number for number, unit in enumerate(block)}
        self._bay_index = {bay: index for index, bay in enumerate(block.bays)}
        self._bays = np.array(
            [self._bay_index[bay] for (bay, _), pile in block.stacks.items() for _ in pile], np.intp
        )
        waiting = np.array([self._numbers[name] for name in queue], np.intp)
        slots = due_turns(block, settings)
        slots[waiting] = STAYS
        awaited = np.flatnonzero(slots != STAYS)
        days = _day_count(block, len(awaited) + len(waiting))
        moments = AwaitedTrucks(settings, came, slots[awaited]).draw(days, chance)
        self._line_up(block, waiting, awaited, moments)
        due = _expected_order(block.containers, waiting, awaited, slots, moments)
        # A bay is rolled out by itself, and so cannot see its neighbours free their ground.
        self._site = make_site(with_standing_ground(block), due, in_order=False)
        self._piles = empty_piles(block)
        self._costs: dict[tuple[int, ...], float] = {}

    def bay_cost(self, bay: int, piles: Sequence[Sequence[Container]]) -> float:
        """The time still to come in a bay whose rows hold these piles, gantry aside."""
        heights = [len(pile) for pile in piles]
        units = [self._numbers[unit.name] for pile in piles for unit in pile]
        if (key := (bay, *heights, *units)) not in self._costs:
            filling = np.array(heights, np.uint32), np.array(units, np.uint32)
            self._costs[key] = roll_out(
                self._site, self._piles, self.tariff, self._days, self._bay_index[bay], *filling
            )
        return self._costs[key]

    def gantry_costs(self, name: str) -> Array:
        """For each bay in turn: the trips to and from this container's truck, if it stood there."""
        beside = self._beside[self._numbers[name]]
        return self._trips_to(beside[beside >= 0])

    def first_trip_costs(self) -> Array:
        """For each bay in turn: the trip from there to the next truck."""
        return self._trips_to(self._first[self._first >= 0])

    def least_cost(self, name: str) -> float:
        """What a container adds to any bay: its own retrieval, if its truck comes."""
        comes = self._days.turns[self._numbers[name]] != NO_TURN
        handover = self.tariff.handling + self.tariff.hoist * (self.tariff.tiers - TRUCK_LEVEL)
        return handover * int(np.count_nonzero(comes)) / len(comes)

    def blocking_chance(self, pile: Sequence[Container]) -> float:
        """The chance that the top container must be moved for one below it."""
        turns = self._days.turns[[self._numbers[unit.name] for unit in pile]]
        return int(np.count_nonzero(turns.min(axis=0) < turns[-1])) / len(turns[-1])

    def carry(self, name: str, bay: int) -> None:
        """Note a container's new bay, on which the gantry costs of the others depend."""
        self._bays[self._numbers[name]] = self._bay_index[bay]

    def _trips_to(self, units: Array) -> Array:
        counts = np.bincount(self._bays[units])
        bays = np.flatnonzero(counts)
        mean: Array = counts[bays] @ gantry_times(self.tariff, bays) / len(self._first)
        return mean

    def _line_up(self, block: Block, waiting: Array, awaited: Array, moments: Array) -> None:
        """Each day's order of trucks, and each container's neighbours in it."""
        count, days = block.containers, moments.shape[1]
        by_day = np.ascontiguousarray(moments.T)
        order = np.argsort(by_day, axis=1)
        comes = np.take_along_axis(by_day, order, axis=1) < NO_TRUCK
        # Trucks that do not come are -1, which indexes a spare last row.
        trucks = np.hstack([np.tile(waiting, (days, 1)), np.where(comes, awaited[order], -1)])
        day = np.arange(days)[:, np.newaxis]
        turns = np.full((count + 1, days), NO_TURN, np.int32)
        turns[trucks, day] = np.arange(trucks.shape[1])
        self._days = Days(turns, self._overflow(), self._free_run(), np.empty(count, np.int64))
        # What is due after the plan's end should not be buried, but is not worth carrying about.
        today = np.array([unit.priority is not None for unit in block] + [False])
        today[waiting] = True
        trucks = np.hstack([np.where(today[trucks], trucks, -1), np.full((days, 1), -1)])
        self._first = trucks[:, 0]
        self._beside = np.full((count + 1, 2 * days), -1, np.int32)
        self._beside[trucks[:, :-1], day] = trucks[:, 1:]
        self._beside[trucks[:, 1:], days + day] = trucks[:, :-1]

    def _overflow(self) -> int:
        """The cost of finding no room in a bay: a trip to one nearby, and the risk of blocking."""
        tariff = self.tariff
        if tariff.within_bay:
            return _DEAD_END * (tariff.usual_handling + tariff.trolley + 1)
        pitch = int(bay_pitch(tariff))
        return 2 * tariff.gantry_start + 3 * pitch + tariff.carry + tariff.usual_handling // 2

    def _free_run(self) -> int:
        """The gantry's usual trip to a truck, if the trolley can run meanwhile."""
        tariff, bays = self.tariff, len(self._bay_index)
        if not tariff.together or bays == 1:
            return 0
        return tariff.gantry_start + int(bay_pitch(tariff) * bays / 3)


def _day_count(block: Block, trucks: int) -> int:
    scanned = block.rows * trucks // len(block.bays)
    days = min(_MOST_MOMENTS // (trucks + 1), _MOST_STACKS_SCANNED // (scanned + 1))
    return max(_FEWEST_DAYS, min(_MOST_DAYS, days))


def _expected_order(
    containers: int, waiting: Array, awaited: Array, slots: Array, moments: Array
) -> Array:
    """What the rule may know within a roll-out: the queue, then slots, but not the day drawn."""
    due = np.full(containers, STAYS, np.int64)
    due[waiting] = np.arange(len(waiting))
    if len(awaited):
        # A truck that is so late that it will hardly come any more counts as the last.
        is_doubtful = (moments == NO_TRUCK).mean(axis=1) > 0.5
        expected = np.where(is_doubtful, STAYS, slots[awaited])
        due[awaited] = len(waiting) + np.unique(expected, return_inverse=True)[1]
    return due
