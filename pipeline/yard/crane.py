"""The crane's working time. Figures count to the millisecond, so that sums are exact."""

from dataclasses import dataclass
from typing import Literal

from pipeline.yard.errors import require_choice, require_number

# With the limits on a block's size, this keeps any plan's cost well inside 64 bits.
MAX_FIGURE_SECONDS = 3_600


def milliseconds(seconds: float) -> int:
    return round(seconds * 1000)


@dataclass(frozen=True, kw_only=True)
class Crane:
    """One block's crane. Trolley and gantry times add."""

    # For each row crossed.
    trolley_seconds: float = 1.2
    # For each bay number crossed.
    gantry_seconds: float = 3.5
    # For each trip that changes bay.
    gantry_start_seconds: float = 40.0
    # For each move: the lift and the setting down.
    handling_seconds: float = 60.0
    # "low": trucks wait before row 1. "high": beyond the last row.
    truck_lane: Literal["low", "high"] = "low"

    def __post_init__(self) -> None:
        for name in ("trolley", "gantry", "gantry_start", "handling"):
            figure = f"{name}_seconds"
            require_number(figure, getattr(self, figure), 0, MAX_FIGURE_SECONDS)
        require_choice("truck_lane", self.truck_lane, ("low", "high"))

    def truck_row(self, rows: int) -> int:
        return 0 if self.truck_lane == "low" else rows + 1

    def trolley_ms(self, from_row: int, to_row: int) -> int:
        return abs(from_row - to_row) * milliseconds(self.trolley_seconds)

    def gantry_ms(self, from_bay: int, to_bay: int) -> int:
        if from_bay == to_bay:
            return 0
        crossing = abs(from_bay - to_bay) * milliseconds(self.gantry_seconds)
        return milliseconds(self.gantry_start_seconds) + crossing
