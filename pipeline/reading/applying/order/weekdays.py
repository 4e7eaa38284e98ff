"""Times written as a weekday and a clock, such as +MO0800, which count from the snapshot's date."""

import re
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from itertools import pairwise

from pipeline.files.faults import BadColumn, shown
from pipeline.reading.cells.times.moments import WrittenTime, moment
from pipeline.reading.parsed import Reading
from pipeline.reading.words import lists_of, plain

_WEEKS = [tuple(map(plain, week)) for week in lists_of("weekdays")]
_WEEKDAY_CLOCK = re.compile(
    r"'?(?P<sign>[+-]{0,3}) ?(?P<name>[^\W\d_]{2,12}(?:-[a-z]{4,})?|[^\W\0-\u2fff])"
    r"[.,]* ?(?P<clock>\d.*)?"
)
_SUNDAY = 6

# The weeks that a sign adds, and the day of the week from Monday.
Day = tuple[int, int]


def weekday_moments(
    texts: Iterable[str], snapshot_date: date | None, reading: Reading
) -> dict[str, WrittenTime]:
    """The date and time of each text that is a weekday, with or without a clock."""
    found = {}
    for text in texts:
        parts = _WEEKDAY_CLOCK.fullmatch(text.casefold())
        is_day = parts and any(_number(parts["name"], week) is not None for week in _WEEKS)
        if parts and is_day and (when := moment(f"{date.today()} {parts['clock'] or ''}")):
            found[text] = parts["sign"].count("+") - parts["sign"].count("-"), parts["name"], when
    if not found:
        return {}
    numbers = _numbers({name: text for text, (_, name, _) in found.items()})
    days = {text: (weeks, numbers[name]) for text, (weeks, name, _) in found.items()}
    dates = _dates(days, snapshot_date)
    text = next(iter(days))
    start = f"{snapshot_date}, the snapshot's date" if snapshot_date else "today"
    reading.note(f"weekdays count from {start}: {shown(text)} is on {dates[days[text]]}")
    today = snapshot_date or date.today()
    for text in [text for text, day in days.items() if not day[0] and dates[day] < today][:1]:
        late = f"{shown(text)} is taken for {dates[days[text]]}, which is past"
        reading.warn(f"{reading.source}: {late}, and not for a week later")
    return {
        text: when._replace(date=tuple(dates[days[text]].isoformat().split("-")))
        for text, (_, _, when) in found.items()
    }


def _number(name: str, week: tuple[str, ...]) -> int | None:
    if plain(name) in week:
        return week.index(plain(name))
    fitting = [number for number, day in enumerate(week) if day.startswith(plain(name))]
    return fitting[0] if len(fitting) == 1 else None


def _numbers(examples: Mapping[str, str]) -> dict[str, int]:
    """MA is Monday in Dutch and Tuesday in French, so the whole column chooses the language."""
    readings = ({name: _number(name, week) for name in examples} for week in _WEEKS)
    fitting = [reading for reading in readings if None not in reading.values()]
    ranked = {tuple(sorted(reading, key=lambda name: reading[name] or 0)) for reading in fitting}
    if len(ranked) != 1:
        names = ", ".join(map(shown, list(examples)[:7]))
        cause = f"the weekdays {names} do not show their language: write them in full, or as dates"
        raise BadColumn(next(iter(examples.values())), cause)
    return {name: number or 0 for name, number in fitting[0].items()}


def _dates(days: Mapping[str, Day], snapshot_date: date | None) -> dict[Day, date]:
    today, distinct = snapshot_date or date.today(), set(days.values())
    if any(weeks for weeks, _ in distinct):
        ahead = _by_week(distinct, today.weekday())
    else:
        ahead = {day: (day[1] - today.weekday()) % 7 for day in distinct}
        if 6 in ahead.values() and max(set(ahead.values()) - {6}, default=0) < 4:
            # Next to the coming days, yesterday's name is work that is late, not next week's.
            ahead = {day: -1 if count == 6 else count for day, count in ahead.items()}
        if snapshot_date is None:
            _require_one_order(days, ahead)
    return {day: today + timedelta(count) for day, count in ahead.items()}


def _by_week(days: set[Day], today: int) -> dict[Day, int]:
    """A plus is next week and a minus the last. Weeks begin on Monday, or on a Sunday's list."""
    unsigned = {weekday for weeks, weekday in days if not weeks}
    from_sunday = today == _SUNDAY and bool(unsigned & {0, 1, 2, 3})
    return {
        (weeks, weekday): 7 * weeks + (weekday + from_sunday) % 7 - (today + from_sunday) % 7
        for weeks, weekday in days
    }


def _require_one_order(days: Mapping[str, Day], ahead: Mapping[Day, int]) -> None:
    """Today is only a guess at the snapshot's date: it must not fall among the days named."""
    counts = sorted(ahead.values())
    gaps = [later - earlier for earlier, later in pairwise(counts)]
    if max(gaps, default=0) >= counts[0] + 7 - counts[-1]:
        first, last = (end(days, key=lambda text: ahead[days[text]]) for end in (min, max))
        cause = f"nothing says whether {shown(first)} is before {shown(last)} or after it"
        raise BadColumn(first, f"{cause}: give --snapshot-date")
