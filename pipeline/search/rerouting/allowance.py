"""Holds a night to its minutes, by moving what a second of the day is worth in the night's."""

from pipeline.search.rerouting.schedule import NightSchedule
from pipeline.search.rerouting.timeline import Timeline
from pipeline.search.shared.kernel import Record, inline
from pipeline.search.shared.tariff import Tariff


@inline
def crane_time(tariff: Tariff, night: NightSchedule, line: Timeline) -> int:
    """The plan's cost, less what is only there to steer the search."""
    totals = line.totals
    time: int = totals.cost - tariff.carry * totals.carries - night.surcharge * totals.length
    return time


@inline
def allowed(night: NightSchedule, progress: float) -> int:
    """The longest night for now. A plan may run over on its way to a better one, ever less."""
    return night.limit + int(night.limit * night.slack * (1 - progress))


@inline
def adjust_worth(night: NightSchedule, ledger: Record, is_over: bool) -> None:
    worth = ledger.worth / night.worth_step if is_over else ledger.worth * night.worth_step
    ledger.worth = min(max(worth, night.least_worth), night.most_worth)
