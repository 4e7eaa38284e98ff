"""A yard's expected day: the mean of the plain rule over drawn days."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pipeline.search.day.plain_rule import serve_days
from pipeline.search.day.site import make_day
from pipeline.search.shared.arrivals import NO_TRUCK, draw_moments
from pipeline.search.shared.kernel import Array
from pipeline.yard.block import Block, Stack
from pipeline.yard.settings import Settings

# Days are drawn in batches of about this many moments, which bounds the memory.
_BATCH = 2**19


class ExpectedDay(NamedTuple):
    """What a day takes, as the mean of drawn days."""

    seconds: float
    relocations: float
    # The days on which some container in the way had nowhere to go. They count in the means, each
    # such container as two relocations.
    stuck_days: int


def expected_day(
    block: Block, settings: Settings, days: int, chance: np.random.Generator
) -> ExpectedDay:
    """The mean of so many drawn days. The crane starts each above its first container.

    Equal generators give a container the same days, wherever it stands.
    """
    if not block.retrievals:
        return ExpectedDay(0.0, 0.0, 0)
    day = make_day(block, settings)
    drawn = 1 if day.in_order else days
    batches = [serve_days(day, *batch) for batch in draw_trucks(block, settings, drawn, chance)]
    time, relocations, stuck = map(sum, zip(*batches, strict=True))
    return ExpectedDay(time / drawn / 1000, relocations / drawn, int(stuck) * days // drawn)


def draw_trucks(
    block: Block, settings: Settings, days: int, chance: np.random.Generator
) -> Iterator[tuple[Array, Array]]:
    """Batches of days: the containers in the order of their trucks, and how many of those come."""
    units = list(block)
    leaving = [number for number, unit in enumerate(units) if unit.priority is not None]
    leaving.sort(key=lambda number: units[number].name)
    by_name = replace(block, stacks={Stack(0, 1): tuple(units[number] for number in leaving)})
    numbers, size = np.array(leaving, np.uint32), max(1, _BATCH // len(leaving))
    for done in range(0, days, size):
        moments = draw_moments(by_name, settings, min(size, days - done), chance).T.copy()
        order = np.argsort(moments, kind="stable" if settings.arrivals == "in-order" else None)
        yield numbers[order], (moments < NO_TRUCK).sum(axis=1)
