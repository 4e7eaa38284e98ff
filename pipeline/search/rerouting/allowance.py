"""Holds housekeeping to its minutes, by moving what a second of the day is worth to it."""

from pipeline.search.rerouting.schedule import HousekeepingSchedule
from pipeline.search.rerouting.timeline import Timeline
from pipeline.search.shared.crane_times import CraneTimes
from pipeline.search.shared.kernel import Record, inline


@inline
def crane_time(times: CraneTimes, housekeeping: HousekeepingSchedule, line: Timeline) -> int:
    """The plan's cost, less what is only there to steer the search."""
    totals = line.totals
    time: int = totals.cost - times.carry * totals.carries - housekeeping.surcharge * totals.length
    return time


@inline
def allowed(housekeeping: HousekeepingSchedule, progress: float) -> int:
    """The limit for now. A plan may run over on its way to a better one, ever less."""
    return housekeeping.limit + int(housekeeping.limit * housekeeping.slack * (1 - progress))


@inline
def adjust_worth(housekeeping: HousekeepingSchedule, ledger: Record, is_over: bool) -> None:
    step = housekeeping.worth_step
    worth = ledger.worth / step if is_over else ledger.worth * step
    ledger.worth = min(max(worth, housekeeping.least_worth), housekeeping.most_worth)
