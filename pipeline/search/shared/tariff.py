"""Crane time for the kernels: what the search pays for each part of a move, in milliseconds.

Bays and rows are indices from 0.
"""

from typing import NamedTuple

import numpy as np

from pipeline.search.shared.kernel import Array, inline
from pipeline.yard.block import Block
from pipeline.yard.crane import milliseconds
from pipeline.yard.settings import Settings

# The bay of the plan's two ends. Travel from the start and to the finish is free.
NOWHERE = 2**32 - 1


class Tariff(NamedTuple):
    """One block's crane in whole numbers, and the fees that steer a search."""

    handling: int
    trolley: int
    gantry_start: int
    # The gantry's time for each bay number crossed, and each bay's number.
    gantry_rate: int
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
    def bay_positions(self) -> Array:
        """The gantry's time from bay number 0 to each bay, without its start."""
        return self.bay_numbers * self.gantry_rate


def crane_tariff(block: Block, settings: Settings) -> Tariff:
    crane, start = settings.crane, block.crane_start
    return Tariff(
        handling=milliseconds(crane.handling_seconds),
        trolley=milliseconds(crane.trolley_seconds),
        gantry_start=milliseconds(crane.gantry_start_seconds),
        gantry_rate=milliseconds(crane.gantry_seconds),
        bay_numbers=np.array(block.bays, np.int64),
        carry=milliseconds(settings.carry_penalty_seconds),
        truck_row=crane.truck_row(block.rows) - 1,
        within_bay=settings.relocations == "bay" or len(block.bays) == 1,
        start_bay=block.bays.index(start.bay) if start and start.bay in block.bays else NOWHERE,
        start_row=start.row - 1 if start else 0,
        change=0,
        familiar=np.zeros((0, 0), np.int32),
    )


def loyal_tariff(tariff: Tariff, containers: int, old_plan: Array, change: int) -> Tariff:
    """The tariff in which a relocation that the old plan does not have costs `change` more."""
    targets: list[list[int]] = [[] for _ in range(containers)]
    for container, _, target in old_plan.tolist():
        targets[container].append(target)
    familiar = np.full((containers, max(map(len, targets), default=0)), -1, np.int32)
    for container, known in enumerate(targets):
        familiar[container, : len(known)] = known
    return tariff._replace(change=change, familiar=familiar)


def counting_tariff(tariff: Tariff) -> Tariff:
    """The tariff in which every move costs the same, wherever it goes."""
    return tariff._replace(handling=1000, trolley=0, gantry_start=0, gantry_rate=0, carry=0)


def moves_first_tariff(tariff: Tariff, rows: int) -> Tariff:
    """The tariff in which a move costs more than any travel that it could save."""
    length = tariff.gantry_rate * int(np.ptp(tariff.bay_numbers))
    longest_trip = tariff.gantry_start + length + tariff.trolley * (rows + 1) + tariff.carry
    return tariff._replace(handling=64 * longest_trip + 1)


def bay_pitch(tariff: Tariff) -> float:
    """The gantry's mean time from one bay to the next, without its start."""
    numbers = tariff.bay_numbers
    return tariff.gantry_rate * int(np.ptp(numbers)) / max(len(numbers) - 1, 1)


def gantry_times(tariff: Tariff, bays: Array | int) -> Array:
    """`gantry` from a bay to every bay, or a row of that for each of several."""
    crossed = np.abs(np.subtract.outer(tariff.bay_numbers[bays], tariff.bay_numbers))
    return np.where(crossed, tariff.gantry_start + tariff.gantry_rate * crossed, 0)


@inline
def gantry(tariff: Tariff, from_bay: int, to_bay: int) -> int:
    """The gantry's time between two bays."""
    if from_bay == to_bay or max(from_bay, to_bay) == NOWHERE:
        return 0
    crossed: int = abs(tariff.bay_numbers[from_bay] - tariff.bay_numbers[to_bay])
    return tariff.gantry_start + tariff.gantry_rate * crossed


@inline
def trolley(tariff: Tariff, from_row: int, to_row: int) -> int:
    """The trolley's time between two rows."""
    return tariff.trolley * abs(from_row - to_row)


@inline
def travel(tariff: Tariff, from_bay: int, from_row: int, to_bay: int, to_row: int) -> int:
    """The time of a trip."""
    if max(from_bay, to_bay) == NOWHERE:
        return 0
    return gantry(tariff, from_bay, to_bay) + trolley(tariff, from_row, to_row)


@inline
def change_fee(tariff: Tariff, container: int, target: int) -> int:
    """What a relocation costs for not being in the old plan."""
    for index in range(tariff.familiar.shape[1]):
        if tariff.familiar[container, index] == target:
            return 0
    return tariff.change
