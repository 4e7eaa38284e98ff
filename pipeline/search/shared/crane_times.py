"""Crane time for the kernels: what the search pays for each part of a move, in milliseconds.

A move takes `travel` to its source, `haul` to its target, the handling, and `hoisting` at both
ends. Bays and rows are indices from 0, and a level is the count of containers below.
"""

from typing import NamedTuple

import numpy as np

from pipeline.search.shared.kernel import Array, inline, signed
from pipeline.yard.block import Block
from pipeline.yard.crane import TRUCK_TIER, milliseconds
from pipeline.yard.settings import Settings

# The bay of the plan's two ends. Travel from the start and to the finish is free.
NOWHERE = 2**32 - 1
TRUCK_LEVEL = TRUCK_TIER - 1
# Longer than any run of the trolley.
_WHOLE_RUN = 2**40


class CraneTimes(NamedTuple):
    """One block's crane in whole numbers, and the fees that steer a search."""

    handling: int
    # The hoist's time for each tier, the tiers that it passes to reach the ground, and its time in
    # a relocation at the height of the block's stacks.
    hoist: int
    tiers: int
    usual_hoisting: int
    trolley: int
    # Whether the trolley runs while the gantry does.
    together: bool
    gantry_start: int
    # The gantry's time for each bay number crossed, empty and loaded, and each bay's number.
    gantry_rate: int
    loaded_rate: int
    bay_numbers: Array
    carry: int
    # Kernels count rows from 0, so a lane before the first row is at -1.
    truck_row: int
    within_bay: bool
    # Where the crane is before the first move. From NOWHERE, the way there is free.
    start_bay: int
    start_row: int
    # What a relocation costs on top, unless its target is in the container's row of `familiar`.
    change: int
    familiar: Array

    @property
    def usual_handling(self) -> int:
        """A relocation's time without its trips, at the height of the block's stacks."""
        return self.handling + self.usual_hoisting


def crane_times(block: Block, settings: Settings) -> CraneTimes:
    crane, start = settings.crane, block.start_of(1)
    hoist, loaded = milliseconds(crane.hoist_seconds), crane.loaded_gantry_seconds
    usual_depth = max(1.0, block.max_tiers - block.containers / max(len(block.stacks), 1))
    return CraneTimes(
        handling=milliseconds(crane.handling_seconds),
        hoist=hoist,
        tiers=block.max_tiers,
        usual_hoisting=round(2 * hoist * usual_depth),
        trolley=milliseconds(crane.trolley_seconds),
        together=crane.axes == "together",
        gantry_start=milliseconds(crane.gantry_start_seconds),
        gantry_rate=milliseconds(crane.gantry_seconds),
        loaded_rate=milliseconds(crane.gantry_seconds if loaded is None else loaded),
        bay_numbers=np.array(block.bays, np.int64),
        carry=milliseconds(settings.carry_penalty_seconds),
        truck_row=crane.truck_row(block.rows) - 1,
        within_bay=settings.relocations == "bay" or len(block.bays) == 1,
        start_bay=block.bays.index(start.bay) if start and start.bay in block.bays else NOWHERE,
        start_row=start.row - 1 if start else 0,
        change=0,
        familiar=np.zeros((0, 0), np.int32),
    )


def mending_times(times: CraneTimes, containers: int, old_plan: Array, change: int) -> CraneTimes:
    """The crane times in which a relocation that the old plan does not have costs `change` more."""
    targets: list[list[int]] = [[] for _ in range(containers)]
    for container, _, target in old_plan.tolist():
        targets[container].append(target)
    familiar = np.full((containers, max(map(len, targets), default=0)), -1, np.int32)
    for container, known in enumerate(targets):
        familiar[container, : len(known)] = known
    return times._replace(change=change, familiar=familiar)


def counting_times(times: CraneTimes) -> CraneTimes:
    """The crane times in which every move costs the same, wherever it goes."""
    still = times._replace(trolley=0, gantry_start=0, gantry_rate=0, loaded_rate=0, together=False)
    return still._replace(handling=1000, hoist=0, usual_hoisting=0, carry=0)


def moves_first_times(times: CraneTimes, rows: int) -> CraneTimes:
    """The crane times in which a move costs more than any travel that it could save."""
    length = max(times.gantry_rate, times.loaded_rate) * int(np.ptp(times.bay_numbers))
    longest_trip = times.gantry_start + length + times.trolley * (rows + 1) + times.carry
    return times._replace(handling=64 * (longest_trip + times.hoist * times.tiers) + 1)


def bay_pitch(times: CraneTimes) -> float:
    """The gantry's mean time from one bay to the next, without its start."""
    numbers = times.bay_numbers
    return times.gantry_rate * int(np.ptp(numbers)) / max(len(numbers) - 1, 1)


@inline
def _run(times: CraneTimes, rate: int, from_bay: int, to_bay: int) -> int:
    if from_bay == to_bay or max(from_bay, to_bay) == NOWHERE:
        return 0
    crossed: int = abs(times.bay_numbers[from_bay] - times.bay_numbers[to_bay])
    return times.gantry_start + rate * crossed


@inline
def gantry(times: CraneTimes, from_bay: int, to_bay: int) -> int:
    """The empty gantry's time between two bays."""
    return _run(times, times.gantry_rate, from_bay, to_bay)


@inline
def loaded_gantry(times: CraneTimes, from_bay: int, to_bay: int) -> int:
    """The gantry's time between two bays with a container."""
    return _run(times, times.loaded_rate, from_bay, to_bay)


@inline
def overlap(times: CraneTimes, from_bay: int, to_bay: int, loaded: bool) -> int:
    """How long the trolley may run for nothing on a trip between two bays."""
    if max(from_bay, to_bay) == NOWHERE:
        return _WHOLE_RUN
    if not times.together:
        return 0
    return _run(times, times.loaded_rate if loaded else times.gantry_rate, from_bay, to_bay)


@inline
def trolley(times: CraneTimes, from_row: int, to_row: int, free: int) -> int:
    """The trolley's time between two rows, less the `overlap` that is free."""
    return max(0, times.trolley * abs(from_row - to_row) - free)


@inline
def _both_axes(times: CraneTimes, gantry_time: int, rows_crossed: int) -> int:
    trolley_time = times.trolley * rows_crossed
    return max(gantry_time, trolley_time) if times.together else gantry_time + trolley_time


@inline
def trip(times: CraneTimes, bays_crossed: int, rows_crossed: int) -> int:
    """The time of an empty trip over so many bay numbers and rows."""
    gantry_time = times.gantry_start + times.gantry_rate * bays_crossed if bays_crossed else 0
    return _both_axes(times, gantry_time, rows_crossed)


@inline
def travel(times: CraneTimes, from_bay: int, from_row: int, to_bay: int, to_row: int) -> int:
    """The time of an empty trip."""
    if max(from_bay, to_bay) == NOWHERE:
        return 0
    return _both_axes(times, gantry(times, from_bay, to_bay), abs(from_row - to_row))


@inline
def haul(times: CraneTimes, from_bay: int, from_row: int, to_bay: int, to_row: int) -> int:
    """The time of a trip with a container."""
    return _both_axes(times, loaded_gantry(times, from_bay, to_bay), abs(from_row - to_row))


@inline
def hoisting(times: CraneTimes, level: int) -> int:
    """The hoist's time in one lift, or one setting down, on top of the handling."""
    return times.hoist * max(0, times.tiers - signed(level))


@inline
def change_fee(times: CraneTimes, container: int, target: int) -> int:
    """What a relocation costs for not being in the old plan."""
    for index in range(times.familiar.shape[1]):
        if times.familiar[container, index] == target:
            return 0
    return times.change
