"""Holds housekeeping to its minutes, by moving what a second of the day is worth to it."""

from pipeline.search.rerouting.schedule import HousekeepingSchedule
from pipeline.search.rerouting.timeline import Timeline
from pipeline.search.shared.kernel import Record, inline, signed

# The share of the limit that a plan may run over at first.
_SLACK = 0.03
# The factor by which `worth` moves in each iteration: down while the plan is too long, and else up.
_WORTH_STEP = 1.00002


@inline
def crane_time(housekeeping: HousekeepingSchedule, line: Timeline) -> int:
    """The plan's cost, less what is only there to steer the search."""
    totals = line.totals
    steering = line.times.carry * totals.carries + housekeeping.surcharge * totals.length
    return signed(totals.cost - steering)


@inline
def allowed(housekeeping: HousekeepingSchedule, progress: float) -> int:
    """The limit for now. A plan may run over on its way to a better one, ever less."""
    return housekeeping.limit + int(housekeeping.limit * _SLACK * (1 - progress))


@inline
def adjust_worth(housekeeping: HousekeepingSchedule, ledger: Record, is_over: bool) -> None:
    worth = ledger.worth / _WORTH_STEP if is_over else ledger.worth * _WORTH_STEP
    ledger.worth = min(max(worth, housekeeping.least_worth), housekeeping.most_worth)
