"""Appointment windows, such as 21:00-22:00, and how they differ from a time and its zone."""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple
from unicodedata import normalize

from pipeline.files.faults import BadColumn
from pipeline.reading.cells.times import DATE_ORDERS
from pipeline.reading.cells.times.moments import WrittenTime, moment, seconds_of
from pipeline.reading.words import either
from pipeline.yard.durations import DAY, HOUR

_TO = rf"-|[\u2010-\u2015~\u301c]|/|{either('window_to')}"
_FROM = re.compile(rf"\b(?:{either('window_from')}) (?=\d\d?(?:[:h.]| ?[ap]m))")


def _clock(name: str) -> str:
    return (
        rf"(?P<{name}_hour>\d\d?)"
        rf"(?:(?P<{name}_sign>[:hu.]?)(?P<{name}_minute>\d\d)(?P<{name}_second>:\d\d)?)?"
        rf"(?P<{name}_unit> ?(?:{either('o_clock')}))?(?: ?(?P<{name}_half>[ap])\.?m\.?)?"
    )


_WINDOW = re.compile(
    rf"(?P<day>|.*?(?:[ ,_]|[^\W\d]))\(?{_clock('start')}(?P<to> ?(?:{_TO}) ?){_clock('end')}\)?"
    r"(?P<zone> ?[a-z]{0,4}(?: ?[+-]\d\d:?\d\d)?)"
)
_BETWEEN_TWO_DATES = re.compile(rf" (?:{_TO}) |(?<=[\dz])[/~至-](?=\d{{4}}-\d\d-)")
_ZONED = re.compile(r"\d ?(z|\+\d\d(:?\d\d)?)$|:\d\d:\d\d(\.\d+)? ?-\d\d(:?\d\d)?$", re.IGNORECASE)


class _Window(NamedTuple):
    start: str
    seconds: float
    # Its end, if that could be an offset behind UTC instead.
    offset: int | None = None


def window_starts(texts: Iterable[str]) -> dict[str, str]:
    """For each text of a column that is a window, the text of its start."""
    return {text: window.start for text, window in windows_among(texts).items()}


def start_of(text: str) -> WrittenTime | None:
    """A time, or the start of a window."""
    return moment(window_starts([text]).get(text, text))


def windows_among(texts: Iterable[str]) -> dict[str, _Window]:
    """The texts of a column that are windows."""
    windows, zoned = dict[str, _Window](), False
    for text in texts:
        tidy = _FROM.sub("", " ".join(normalize("NFKC", text[:100]).casefold().split()))
        if window := _between_two_dates(tidy) or _window(tidy):
            windows[text] = window
        else:
            zoned = zoned or bool(_ZONED.search(text))
    doubtful = [window for window in windows.values() if window.offset is not None]
    # An offset is at most 12 hours, and nobody books a window that is longer than that.
    are_zones = all((window.offset or 0) <= 12 * HOUR for window in doubtful) and (
        zoned or not all(0 < window.seconds <= 12 * HOUR for window in doubtful)
    )
    return {text: own for text, own in windows.items() if own.offset is None or not are_zones}


def _between_two_dates(text: str) -> _Window | None:
    halves = _BETWEEN_TWO_DATES.split(text)
    ends = {half: when for half in halves if len(halves) == 2 and (when := moment(half))}
    if not all(half in ends and ends[half].date for half in halves):
        return None
    spans = []
    for order in DATE_ORDERS:
        with suppress(BadColumn, KeyError):
            times = seconds_of(ends, order)
            spans.append(times[halves[1]] - times[halves[0]])
    return _Window(halves[0], min((span for span in spans if span >= 0), default=0.0))


def _window(text: str) -> _Window | None:
    if not (found := _WINDOW.fullmatch(text)) or not _has_two_clocks(found):
        return None
    end = _seconds(found, "end", found["end_half"])
    start = _seconds(found, "start", found["start_half"] or found["end_half"])
    if found["end_half"] and not found["start_half"] and (end - start) % DAY > DAY / 2:
        # 11:00-1:00 PM begins in the morning.
        start = (start + DAY // 2) % DAY
    if max(start, end) > DAY or max(found["start_minute"] or "", found["end_minute"] or "") > "59":
        return None
    day = re.sub(r"(?<=\d)t$", "", found["day"].strip(" ,_"))
    begins = f"{day} {start // HOUR:02}:{start % HOUR // 60:02}{found['zone']}".strip()
    when = moment(begins)
    # In "14 Mar 2027-0800", the four digits are the year.
    if when and len(when.date) == 2 and found["start_sign"] == "":
        return None
    if not when and any(map(str.isdigit, day)):
        return None
    may_be_a_zone = (
        day
        and found["to"] in ("-", " -")
        and len(found["end_hour"]) == 2
        and found["end_sign"] in (":", "")
        and not any(found[part] for part in ("start_half", "end_half", "end_second", "zone"))
    )
    return _Window(begins, (end - start) % DAY, end if may_be_a_zone else None)


def _has_two_clocks(found: re.Match[str]) -> bool:
    """03-04 is a date and 08:00:00-05 is a time zone: the two ends must be written alike."""
    if found["end_half"] or found["end_unit"]:
        return True
    loses_its_seconds = found["start_second"] and not found["end_second"]
    if found["start_sign"] != found["end_sign"] or loses_its_seconds:
        return False
    if found["start_sign"] is None:
        return any(map(str.isdigit, found["day"])) and "/" not in found["to"]
    return bool(found["start_sign"]) or len(found["start_hour"] + found["end_hour"]) == 4


def _seconds(found: re.Match[str], end: str, half: str | None) -> int:
    hour = int(found[f"{end}_hour"])
    if half and hour <= 12:
        hour = hour % 12 + 12 * (half == "p")
    return HOUR * hour + 60 * int(found[f"{end}_minute"] or 0)
