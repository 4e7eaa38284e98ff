"""A vehicle's visit, from the gate to the end of the step that serves it."""

from dataclasses import dataclass

from pipeline.dispatch.messages import VehicleKind
from pipeline.yard.block import Container


@dataclass(eq=False)
class Visit:
    container: str
    kind: VehicleKind
    gate: float
    # When it reached its bay.
    arrived: float | None
    # Where it was sent. One that came straight to the block goes to wherever its crane is.
    bay: int | None = None
    brought: Container | None = None
    # How many times its wait counts, and the mean seconds from the gate to its bay.
    weight: float = 1
    drive: float = 0
    # What errands have cost it so far.
    errand_seconds: float = 0
    # The step that serves it is under way.
    is_served: bool = False

    @property
    def vehicle(self) -> str:
        return "tractor" if self.kind in ("discharge", "load") else "truck"

    def waited(self, now: float) -> float:
        return 0.0 if self.arrived is None else now - self.arrived

    def still_driving(self, now: float) -> float:
        """The seconds until it is expected. The later it is, the longer it may yet take."""
        if self.arrived is not None:
            return 0.0
        left = self.gate + self.drive - now
        return max(left, 1 + self.drive / 6 + abs(left) / 2)
