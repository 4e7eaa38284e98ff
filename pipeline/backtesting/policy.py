"""What the simulator tells a policy, and what it wants back."""

from collections.abc import Iterable
from typing import NamedTuple, Protocol

from pipeline.backtesting.ground import GroundCrane, Order
from pipeline.yard.block import Container

# The kinds that no log has.
ARRIVAL, DONE, LEFT, TICK = "arrival", "done", "left", "tick"

Place = tuple[str, int | None]


class Event(NamedTuple):
    time: float
    kind: str
    container: str = ""
    unit: Container | None = None
    # A booking with none is cancelled.
    window: tuple[float, float] | None = None
    # The one whose step is done.
    crane: GroundCrane | None = None


class Answer(NamedTuple):
    # The block and the bay for a container that is brought.
    place: Place | None
    # Each is begun before the next is drawn.
    orders: Iterable[Order]
    wake: float | None


class Policy(Protocol):
    def handle(self, event: Event) -> Answer:
        """Raises NoPlanError if it has no room for a container, and InputError for other causes."""
