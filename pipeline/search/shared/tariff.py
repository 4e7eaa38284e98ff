"""What the search pays for each part of a move, in whole milliseconds."""

from typing import NamedTuple

import numpy as np

from pipeline.search.shared.kernel import Array, inline
from pipeline.yard.block import Block
from pipeline.yard.crane import milliseconds
from pipeline.yard.settings import Settings

# The bay of the plan's two ends. Travel from the start and to the finish is free.
NOWHERE = 2**32 - 1


class Tariff(NamedTuple):
    handling: int
    trolley: int
    gantry_start: int
    # The gantry time from bay number 0 to each bay.
    bay_positions: Array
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


def crane_tariff(block: Block, settings: Settings) -> Tariff:
    crane, start = settings.crane, block.crane_start
    return Tariff(
        handling=milliseconds(crane.handling_seconds),
        trolley=milliseconds(crane.trolley_seconds),
        gantry_start=milliseconds(crane.gantry_start_seconds),
        bay_positions=np.array(block.bays, np.int64) * milliseconds(crane.gantry_seconds),
        carry=milliseconds(settings.carry_penalty_seconds),
        truck_row=crane.truck_row(block.rows) - 1,
        within_bay=settings.relocations == "bay" or len(block.bays) == 1,
        start_bay=block.bays.index(start.bay) if start and start.bay in block.bays else NOWHERE,
        start_row=start.row - 1 if start else 0,
        change=0,
        familiar=np.zeros((0, 0), np.int32),
    )


def loyal_tariff(tariff: Tariff, containers: int, old_plan: Array, change: int) -> Tariff:
    """A relocation that the old plan does not have costs `change` more."""
    targets: list[list[int]] = [[] for _ in range(containers)]
    for container, _, target in old_plan.tolist():
        targets[container].append(target)
    familiar = np.full((containers, max(map(len, targets), default=0)), -1, np.int32)
    for container, known in enumerate(targets):
        familiar[container, : len(known)] = known
    return tariff._replace(change=change, familiar=familiar)


def counting_tariff(tariff: Tariff) -> Tariff:
    """Every move costs the same, wherever it goes."""
    nowhere_far = np.zeros_like(tariff.bay_positions)
    return tariff._replace(
        handling=1000, trolley=0, gantry_start=0, bay_positions=nowhere_far, carry=0
    )


def moves_first_tariff(tariff: Tariff, rows: int) -> Tariff:
    """Travel counts, but a move costs more than the travel that it could save."""
    length = int(tariff.bay_positions[-1] - tariff.bay_positions[0])
    longest_trip = tariff.gantry_start + length + tariff.trolley * (rows + 1) + tariff.carry
    return tariff._replace(handling=64 * longest_trip + 1)


@inline
def gantry(tariff: Tariff, from_bay: int, to_bay: int) -> int:
    if from_bay == to_bay or max(from_bay, to_bay) == NOWHERE:
        return 0
    crossing: int = abs(tariff.bay_positions[from_bay] - tariff.bay_positions[to_bay])
    return tariff.gantry_start + crossing


@inline
def travel(tariff: Tariff, from_bay: int, from_row: int, to_bay: int, to_row: int) -> int:
    if max(from_bay, to_bay) == NOWHERE:
        return 0
    return gantry(tariff, from_bay, to_bay) + tariff.trolley * abs(from_row - to_row)


@inline
def change_fee(tariff: Tariff, container: int, target: int) -> int:
    """For a relocation."""
    for index in range(tariff.familiar.shape[1]):
        if tariff.familiar[container, index] == target:
            return 0
    return tariff.change
