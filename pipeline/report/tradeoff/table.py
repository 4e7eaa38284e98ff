"""A tradeoff in words and columns, the same for the terminal and the page."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from rich import box
from rich.table import Column, Table

from pipeline.report.figures import counted, duration, hours, number, percent
from pipeline.report.page_columns import rounded
from pipeline.report.terminal import inert
from pipeline.report.tradeoff.curves import Point, Tradeoff

ALL = "All"
KEY = (
    "The day is the mean over simulated days. Return is the minutes of day saved for each extra "
    "minute of night, against the line above: under 1, night and day together (Both) grow."
)


class Figure(NamedTuple):
    heading: str
    key: str
    show: Callable[[Any], str]


def allowed(minutes: float) -> str:
    return f"{minutes:g}" if minutes else "none"


FIGURES = (
    Figure("Limit\nmin", "minutes", allowed),
    Figure("Night\nmoves", "housekeeping_moves", number),
    Figure("Night\nh", "housekeeping_seconds", hours),
    Figure("Day\nh", "expected_day_seconds", hours),
    Figure("Saved\nh", "day_saved_seconds", hours),
    Figure("Saved", "day_saved_percent", percent),
    Figure("Return", "extra_return", "{:z.2f}".format),
    Figure("Both\nh", "night_and_day_seconds", hours),
    Figure("Reloc.\nby day", "expected_day_relocations", rounded),
)


def cells(point: Point) -> list[str]:
    return ["" if point[key] is None else show(point[key]) for _, key, show in FIGURES]


def planned(tradeoff: Tradeoff) -> list[dict[str, Any]]:
    return [block for block in tradeoff["blocks"] if block["nights"]]


def terminal_table(tradeoff: Tradeoff) -> Table:
    figures = (Column(figure.heading, justify="right", no_wrap=True) for figure in FIGURES)
    name = Column("Block", overflow="fold", max_width=12)
    table = Table(name, *figures, box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=0)
    curves = [(inert(block["block"]), block["nights"], "") for block in planned(tradeoff)]
    if len(curves) > 1:
        curves.append((ALL, tradeoff["totals"], "bold"))
    for heading, curve, style in curves:
        for point in curve:
            table.add_row("" if point["minutes"] else heading, *cells(point), style=style)
        table.add_section()
    return table


def verdict(tradeoff: Tradeoff) -> str:
    """What the best of the nights buys, and what it costs."""
    no_night, *nights = tradeoff["totals"]
    best = max(nights, key=lambda point: point["day_saved_seconds"])
    if best["day_saved_seconds"] <= 0:
        return "None of these nights shortens the day."
    blocks = len(planned(tradeoff))
    over = f" over {counted(blocks, 'block')}" if blocks > 1 else ""
    return (
        f"A night of up to {best['minutes']:g} minutes takes {duration(best['day_saved_seconds'])} "
        f"({percent(best['day_saved_percent'])}) off a day of "
        f"{duration(no_night['expected_day_seconds'])}{over}, "
        f"for {duration(best['housekeeping_seconds'])} of crane time at night."
    )


def empty_nights(tradeoff: Tradeoff) -> Iterator[str]:
    """Why each empty night is empty, with lengths that share a cause on one line."""
    for block in planned(tradeoff):
        lengths: dict[str, list[str]] = {}
        for point in block["nights"]:
            if note := point["housekeeping_note"]:
                lengths.setdefault(note, []).append(allowed(point["minutes"]))
        for note, minutes in lengths.items():
            yield inert(f"{block['block']} has an empty night at {', '.join(minutes)} min: {note}")
