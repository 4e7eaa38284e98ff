"""Hours and days, in the seconds that every clock here counts."""

from datetime import datetime, time

HOUR, DAY = 3_600, 86_400


def since_midnight(moment: time | datetime) -> int:
    """The whole seconds that a clock shows."""
    return HOUR * moment.hour + 60 * moment.minute + moment.second
