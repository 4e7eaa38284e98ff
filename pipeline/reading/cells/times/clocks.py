"""Times of day as spreadsheets and databases store them: on a first day, or as a duration."""

import re
from collections.abc import Collection
from datetime import date, timedelta

from pipeline.yard.durations import DAY, HOUR

# The day that a spreadsheet or a database gives to a time of day, and those just after it.
_EARLY_DAY = re.compile(r"(1899-12-3[01]|19(?:00|04|70)-01-0[1-9])[T ](\d\d?:\d\d.*)")
_LOCAL_DAY_ZERO = re.compile(r"^(30[./]12[./]1899|12/30/1899) ")
_DURATION = re.compile(r"P(?:(\d{1,2})D)?T(?:(\d{1,3})H)?(?:(\d{1,4})M)?(?:(\d{1,6})(?:\.\d+)?S)?")
_DAYS_AND_CLOCK = re.compile(r"^(\d)\.(?=\d\d:\d\d:\d\d)")
_BARE_CLOCK = re.compile(r"([01]\d|2[0-4])[.,]?([0-5]\d)([0-5]\d)?")
_PART_OF_A_DAY = re.compile(r"[01](?:[.,]\d{1,20})?")


def as_clocks(texts: Collection[str], *, in_a_workbook: bool) -> dict[str, str]:
    """Those of a column's texts that are such times, each as `1 day 01:30` or the like."""
    early = {text: found for text in texts if (found := _EARLY_DAY.fullmatch(text))}
    days = {text: date.fromisoformat(found[1]) for text, found in early.items()}
    zero = min(days.values(), default=date.min)
    # A workbook writes no day until the clock has gone round once.
    if in_a_workbook or any(re.match(r"\d\d?:", text) for text in texts):
        zero = date(zero.year, 1, 1) if zero.year > 1900 else min(zero, date(1899, 12, 31))
    clocks = {text: f"{(days[text] - zero).days} days {found[2]}" for text, found in early.items()}
    for text in texts:
        if found := _DURATION.fullmatch(text):
            day, hour, minute, second = map(int, found.groups("0"))
            clocks[text] = _clock(DAY * day + HOUR * hour + 60 * minute + second)
        elif (tidy := _DAYS_AND_CLOCK.sub(r"\1 days ", _LOCAL_DAY_ZERO.sub("", text))) != text:
            clocks[text] = tidy
    return clocks


def hours_as_clocks(texts: Collection[str]) -> dict[str, str]:
    """The same for the numbers beside a date: 7, 730, or parts of a day such as 0.3125."""
    # 0.30 and 1.15 are clocks with a full stop.
    has_parts = any(re.fullmatch(r"\d[.,](\d|\d{3,}|[6-9]\d)", text) for text in texts)
    if has_parts and all(map(_PART_OF_A_DAY.fullmatch, texts)):
        return {text: _clock(round(DAY * float(text.replace(",", ".")))) for text in texts}
    short = (text for text in texts if text.isdecimal() and len(text) < 4)
    return {text: f"{text}:00" if len(text) < 3 else f"0{text}" for text in short}


def bare_clocks(texts: Collection[str]) -> dict[str, float]:
    """The seconds of numbers that are all times of day: 2330 and 30, 233000, 23.30 or 0.979."""
    width = max(map(len, texts), default=0)
    if width > 4 and all(_PART_OF_A_DAY.fullmatch(text) and text < "1" for text in texts):
        return {text: round(DAY * float(text.replace(",", "."))) for text in texts}
    clocks = {}
    for text in texts:
        # A spreadsheet drops the zeros before a number.
        if not (found := _BARE_CLOCK.fullmatch(text.zfill(width))):
            return {}
        hour, minute, second = map(int, found.groups("0"))
        clocks[text] = float(HOUR * hour + 60 * minute + second)
    return clocks


def _clock(seconds: int) -> str:
    return f"{seconds // DAY} days {timedelta(seconds=seconds % DAY)}"
