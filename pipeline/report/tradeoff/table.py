"""A tradeoff in words and columns, the same for the terminal and the page."""

from collections.abc import Iterator
from typing import Any

from rich.table import Table

from pipeline.report.columns import Column, table
from pipeline.report.figures import counted, duration, number, percent, rounded
from pipeline.report.terminal import inert
from pipeline.report.tradeoff.curves import Point, Tradeoff

ALL = "All"
KEY = (
    "The expected day is the mean over simulated days. Return is the minutes of day saved for each "
    "extra minute of night, against the line above: under 1, night and day together grow."
)


def allowed(minutes: float) -> str:
    return f"{minutes:g}" if minutes else "none"


# A phone leaves out the spare ones, as a narrow terminal does.
FIGURES = (
    Column("Limit\nmin", "minutes", allowed),
    Column("Night\nmoves", "housekeeping_moves", number, spare=4),
    Column("Night", "housekeeping_seconds", duration, spare=1),
    Column("Expected\nday", "expected_day_seconds", duration, spare=2),
    Column("Day\nsaved", "day_saved_seconds", duration),
    Column("Saved", "day_saved_percent", percent),
    Column("Return", "extra_return", "{:z.2f}".format),
    Column("Reloc.\nby day", "expected_day_relocations", rounded, spare=3),
)


def planned(tradeoff: Tradeoff) -> list[dict[str, Any]]:
    return [block for block in tradeoff["blocks"] if block["nights"]]


def terminal_table(tradeoff: Tradeoff) -> Table:
    curves = [(block["block"], block["nights"]) for block in planned(tradeoff)]
    if len(curves) > 1:
        curves.append((ALL, tradeoff["totals"]))
    rows: list[Point] = []
    for name, (no_night, *nights) in curves:
        rows += [{}, no_night | {"block": name}, *nights]
    return table((Column("Block", "block"), *FIGURES), rows[1:])


def verdict(tradeoff: Tradeoff) -> str:
    """The night that returns most for its minutes, and what the longer ones add to it."""
    no_night, *nights = tradeoff["totals"]
    if not (useful := [point for point in nights if point["day_saved_seconds"] > 0]):
        return "None of these nights shortens the day."
    best = max(useful, key=lambda point: _return(point, no_night))
    blocks = len(planned(tradeoff))
    over = f" over {counted(blocks, 'block')}" if blocks > 1 else ""
    words = (
        f"A night of up to {best['minutes']:g} minutes "
        f"{'returns most: it ' if len(nights) > 1 else ''}takes "
        f"{duration(best['day_saved_seconds'])} ({percent(best['day_saved_percent'])}) off a day "
        f"of {duration(no_night['expected_day_seconds'])}{over}, "
        f"for {duration(best['housekeeping_seconds'])} of crane time at night."
    )
    most = max(useful, key=lambda point: point["day_saved_seconds"])
    if most["housekeeping_seconds"] <= best["housekeeping_seconds"]:
        return words
    further = duration(most["day_saved_seconds"] - best["day_saved_seconds"])
    rate = f"{_return(most, best):.2f} minutes of day for each further minute of night"
    return f"{words} Longer nights save up to {further} more, at {rate}."


def _return(point: Point, shorter: Point) -> float:
    night = point["housekeeping_seconds"] - shorter["housekeeping_seconds"]
    return float((point["day_saved_seconds"] - shorter["day_saved_seconds"]) / (night or 1))


def short_searches(tradeoff: Tradeoff) -> str | None:
    """Warns of a plateau that may be the search's, and not the yard's."""
    cut = {
        inert(block["block"]): [p["minutes"] for p in block["nights"] if p["ended_by_search"]]
        for block in planned(tradeoff)
    }
    if not (names := [name for name, lengths in cut.items() if lengths]):
        return None
    return (
        f"The search, not the yard, may have ended the nights of {', '.join(names)} from "
        f"{min(min(cut[name]) for name in names):g} minutes on: they stop short of their limit, "
        "and had too little search to settle. More night may buy more: try a higher --time-limit "
        "or --iterations."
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
