"""The dispatcher as a policy. It is called as a terminal's own program would call it."""

from pipeline.backtesting.trials import Trial, starting_bays
from pipeline.reading.traffic.log import Entry
from pipeline.yard.block import Container
from pipeline.yard.plan import RECEIVE, Job


class Dispatched:
    def __init__(self, trial: Trial) -> None:
        # It needs NumPy and pydantic, which `import yardplan` does not wait for.
        from pipeline.dispatch.dispatcher import Dispatcher

        bays = starting_bays(trial.block, trial.settings)
        self._dispatcher = Dispatcher(trial.block, trial.settings, crane_bays=bays)
        self._on_trucks: dict[str, Container] = {}

    def tell(self, entry: Entry, now: float) -> None:
        if entry.window:
            self._dispatcher.book(entry.container, *entry.window)
        elif entry.unit:
            self._dispatcher.delivery(entry.unit, at=now)
            self._on_trucks[entry.container] = entry.unit
        else:
            self._dispatcher.pickup(entry.container, at=now)

    def truck_left(self, container: str, now: float) -> None:
        self._on_trucks.pop(container, None)
        self._dispatcher.truck_left(container, at=now)

    def next_job(self, crane: int, now: float) -> Job | None:
        if not (step := self._dispatcher.next_step(crane, at=now)):
            return None
        brought = self._on_trucks.pop(step.container) if step.action == RECEIVE else None
        return Job(step.move, crane, now, brought)
