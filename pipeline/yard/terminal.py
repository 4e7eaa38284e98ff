"""The `[terminal]` table of the config: how the blocks lie, and the fleet that they share."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from pipeline.yard.crane import MAX_FIGURE_SECONDS
from pipeline.yard.durations import DAY, HOUR

MAX_FLEET = 500
_HOURS = re.compile(r"\s*(\d\d?):([0-5]\d)\s*[-\N{EN DASH}]\s*(\d\d?):([0-5]\d)\s*")


def span_of(hours: str) -> tuple[int, int]:
    """Seconds since a midnight. Hours that run past the next one end beyond a day."""
    if found := _HOURS.fullmatch(hours):
        start, end = (HOUR * int(found[at]) + 60 * int(found[at + 1]) for at in (1, 3))
        if start < DAY and end <= DAY:
            return start, end + DAY * (end <= start)
    raise ValueError(f"{hours!r:.80} is not a span of hours such as '06:00-22:00'")


def _checked(hours: str) -> str:
    span_of(hours)
    return hours


_Seconds = Annotated[float, Field(ge=0, le=MAX_FIGURE_SECONDS, strict=True)]
_Names = Annotated[tuple[str, ...], Field(min_length=1)]
_Hours = Annotated[tuple[Annotated[str, AfterValidator(_checked)], ...], Field(min_length=1)]


class _Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)


class FleetCrane(_Table):
    """Where a crane starts, and when it has a driver: with no `hours`, always."""

    block: str
    bay: Annotated[int, Field(strict=True)]
    hours: _Hours | None = None


class TerminalLayout(_Table):
    """An aisle runs across all lanes at each end of each block."""

    # Each lane's blocks, end to end.
    lanes: Annotated[tuple[_Names, ...], Field(min_length=1)]
    cranes: Annotated[dict[str, FleetCrane], Field(min_length=1, max_length=MAX_FLEET)]
    # Where a ship's containers may go, and a truck's. With None, anywhere.
    discharge_blocks: _Names | None = None
    delivery_blocks: _Names | None = None
    # From the gate or the quay to a bay, as a mean.
    drive_seconds: _Seconds = 240
    aisle_seconds: _Seconds = 30
    turn_seconds: _Seconds = 60
    lane_seconds: _Seconds = 15
    # How many times the wait of a ship's tractor counts.
    ship_weight: Annotated[float, Field(gt=0, le=100, strict=True)] = 3

    @property
    def blocks(self) -> list[str]:
        return [name for lane in self.lanes for name in lane]

    def left_out(self, blocks: Iterable[str]) -> list[str]:
        """A warning for each of a snapshot's blocks that is no part of the terminal."""
        strangers = (name for name in blocks if name not in self.blocks)
        return [f"block {n} is left out: it is not in the terminal's `lanes`" for n in strangers]

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        known = Counter(self.blocks)
        if twice := [name for name, count in known.items() if count > 1]:
            raise ValueError(f"block {twice[0]} stands twice in `lanes`")
        named = {
            "`discharge_blocks`": self.discharge_blocks or (),
            "`delivery_blocks`": self.delivery_blocks or (),
        } | {f"crane {name}": (crane.block,) for name, crane in self.cranes.items()}
        for where, blocks in named.items():
            if strangers := [name for name in blocks if name not in known]:
                raise ValueError(f"{where} names block {strangers[0]}, which is not in `lanes`")
        return self
