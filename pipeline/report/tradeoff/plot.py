"""A tradeoff as one HTML page of charts, with no script."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from pipeline.report.figures import failures
from pipeline.report.templating import environment, styles
from pipeline.report.tradeoff import table
from pipeline.report.tradeoff.curves import Point, Tradeoff

_MOST_TICKS = 5


@dataclass(frozen=True)
class TimeScale:
    """Runs from nought to a round time, in minutes or hours."""

    unit: str
    # Each tick's figure, and its share of the way along.
    ticks: list[tuple[str, float]]
    seconds: float

    @classmethod
    def over(cls, points: Sequence[Point], key: str) -> Self:
        longest = max([60, *(point[key] for point in points)])
        unit, size = ("hours", 3600) if longest > 5400 else ("minutes", 60)
        least = longest / size / _MOST_TICKS
        decade = 10 ** math.floor(math.log10(least))
        step = next(digit * decade for digit in (1, 2, 5, 10) if digit * decade >= least)
        steps = math.ceil(longest / size / step)
        ticks = [(f"{index * step:,g}", index / steps) for index in range(steps + 1)]
        return cls(unit, ticks, steps * step * size)


def render_plot(tradeoff: Tradeoff, title: str) -> str:
    blocks = table.planned(tradeoff)
    # The blocks share their axes, so that the steeper curve is the better place for a night.
    points = [point for block in blocks for point in block["nights"]]
    return (
        environment()
        .get_template("tradeoff.html")
        .render(
            title=title,
            is_replan=False,
            verdict=table.verdict(tradeoff),
            short_searches=table.short_searches(tradeoff),
            totals=tradeoff["totals"],
            total_axes=_axes(tradeoff["totals"]),
            blocks=blocks,
            block_axes=_axes(points),
            empty_nights=list(table.empty_nights(tradeoff)),
            failures=failures(tradeoff["blocks"]),
            blocks_failed=len(tradeoff["blocks"]) - len(blocks),
            warnings=tradeoff["warnings"],
            table=table,
            styles=styles("page", "charts", "tradeoff", "print"),
        )
    )


def _axes(points: Sequence[Point]) -> tuple[TimeScale, TimeScale]:
    return TimeScale.over(points, "housekeeping_seconds"), TimeScale.over(
        points, "day_saved_seconds"
    )
