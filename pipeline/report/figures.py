"""Figures as people read them."""

from collections.abc import Iterable

from pipeline.reading.grouping import grouped
from pipeline.report.terminal import inert
from pipeline.yard.crane import milliseconds

# Shorter times than this are shown to the second.
_TO_THE_SECOND = 600


def number(value: int) -> str:
    return f"{value:,}"


def counted(value: int, noun: str) -> str:
    return f"{value:,} {noun}{'' if value == 1 else 's'}"


def percent(value: float) -> str:
    return f"{value:z,.1f}%"


def rounded(mean: float) -> str:
    """A mean count, with a decimal only where it is small."""
    return f"{mean:,.0f}" if mean >= 9.95 else f"{round(mean, 1):g}"


def duration(seconds: float) -> str:
    """Every length of time that people read: "41.5 s", "4 min 02 s", "47 min" or "3 h 05 min"."""
    size = abs(seconds)
    sign = "-" if seconds <= -0.05 else ""
    if size < 59.95:
        return f"{sign}{round(size, 1):g} s"
    if size < _TO_THE_SECOND and round(size) % 60:
        return "{}{} min {:02} s".format(sign, *divmod(round(size), 60))
    hours, minutes = divmod(round(size / 60), 60)
    return f"{sign}{hours:,} h {minutes:02} min" if hours else f"{sign}{minutes} min"


def duration_at_least(seconds: float) -> str:
    """Rounded down, so that a lower bound stays one."""
    step = 60_000 if seconds >= _TO_THE_SECOND else 1000 if seconds >= 60 else 100
    return duration(milliseconds(seconds) // step * step / 1000)


def gap_words(gap_percent: float) -> str:
    """To follow "is"."""
    return f"at most {gap_percent:,g}% above " * bool(gap_percent) + "the best possible"


def sharing(texts: Iterable[tuple[str, str | None]]) -> dict[str, str]:
    """From blocks' names and texts, each text with the names of the blocks that have it."""
    names = grouped((inert(text, lines=True), inert(name)) for name, text in texts if text)
    return {text: ", ".join(alike) for text, alike in names.items()}
