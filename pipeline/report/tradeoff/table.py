"""A tradeoff's one table and its words, the same for the terminal and the page."""

from collections.abc import Iterator

from rich.table import Table

from pipeline.report.columns import Column, table
from pipeline.report.figures import counted, duration, number, percent, rounded
from pipeline.report.summary import failures
from pipeline.report.terminal import inert
from pipeline.report.tradeoff.curves import Point, Tradeoff

_KEY = (
    "The expected day is the mean over simulated days. Return is the minutes of day saved for each "
    "extra minute of housekeeping, against the line above: under 1, the two together grow."
)

# A phone leaves out the spare ones, as a narrow terminal does.
_COLUMNS = (
    Column("Block", "block"),
    Column("Limit\nmin", "minutes", lambda minutes: f"{minutes:g}" if minutes else "none"),
    Column("Moves", "housekeeping_moves", number, spare=4),
    Column("House-\nkeeping", "housekeeping_seconds", duration, spare=1),
    Column("Expected\nday", "expected_day_seconds", duration, spare=2),
    Column("Day\nsaved", "day_saved_seconds", duration),
    Column("Saved", "day_saved_percent", percent),
    Column("Return", "extra_return", "{:z.2f}".format),
    Column("Reloc.\nby day", "expected_day_relocations", rounded, spare=3),
)


def terminal_table(tradeoff: Tradeoff) -> Table:
    return table(_COLUMNS, [row for rows in _groups(tradeoff) for row in ({}, *rows)][1:])


def render_page(tradeoff: Tradeoff, title: str) -> str:
    # Imported here so that the terminal does not wait for the templates.
    from pipeline.report.templating import render

    return render(
        "tradeoff",
        title=title,
        verdict=verdict(tradeoff),
        columns=_COLUMNS,
        groups=_groups(tradeoff),
        remarks=remarks(tradeoff),
        failures=failures(tradeoff["blocks"]),
        blocks_failed=len(tradeoff["blocks"]) - len(_curves(tradeoff)),
        warnings=tradeoff["warnings"],
    )


def verdict(tradeoff: Tradeoff) -> str:
    """The length that returns most for its minutes, and what the longer ones add to it."""
    none, *lengths = tradeoff["totals"]
    if not (useful := [point for point in lengths if point["day_saved_seconds"] > 0]):
        return "None of these lengths shortens the day."
    best = max(useful, key=lambda point: _return(point, none))
    blocks = len(_curves(tradeoff))
    over = f" over {counted(blocks, 'block')}" if blocks > 1 else ""
    words = (
        f"Housekeeping of up to {best['minutes']:g} minutes "
        f"{'returns most: it ' if len(lengths) > 1 else ''}takes "
        f"{duration(best['day_saved_seconds'])} ({percent(best['day_saved_percent'])}) off a day "
        f"of {duration(none['expected_day_seconds'])}{over}, "
        f"for {duration(best['housekeeping_seconds'])} of crane time."
    )
    most = max(useful, key=lambda point: point["day_saved_seconds"])
    if most["housekeeping_seconds"] <= best["housekeeping_seconds"]:
        return words
    further = duration(most["day_saved_seconds"] - best["day_saved_seconds"])
    rate = f"{_return(most, best):.2f} minutes of day for each further minute"
    return f"{words} More of it saves up to {further} more, at {rate}."


def remarks(tradeoff: Tradeoff) -> Iterator[str]:
    """A plateau that may be the search's and not the yard's, each empty length, and the key."""
    cut, empty = [], []
    for name, curve in _curves(tradeoff).items():
        if points := [point for point in curve if point["ended_by_search"]]:
            cut.append(f"{name} at {_minutes(points)}")
        for note in dict.fromkeys(filter(None, (point["housekeeping_note"] for point in curve))):
            points = [point for point in curve if point["housekeeping_note"] == note]
            empty.append(inert(f"{name} has no housekeeping at {_minutes(points)}: {note}"))
    if cut:
        yield inert(
            f"The search, not the yard, may have ended the housekeeping of {'; '.join(cut)}. It "
            "stops short of its limit there, and had too little search to settle: try a higher "
            "--time-limit or --iterations."
        )
    yield from empty
    runs = ", ".join(map(str, tradeoff["runs"]))
    yield f"{_KEY} Stored as experiments, from the shortest: run {runs}."


def _curves(tradeoff: Tradeoff) -> dict[str, list[Point]]:
    return {block["block"]: block["nights"] for block in tradeoff["blocks"] if block["nights"]}


def _groups(tradeoff: Tradeoff) -> list[list[Point]]:
    """Each block's rows, of which the first has its name, and then those of all."""
    curves = list(_curves(tradeoff).items())
    curves += [("All", tradeoff["totals"])] * (len(curves) > 1)
    return [[none | {"block": name}, *lengths] for name, (none, *lengths) in curves]


def _return(point: Point, shorter: Point) -> float:
    work = point["housekeeping_seconds"] - shorter["housekeeping_seconds"]
    return float((point["day_saved_seconds"] - shorter["day_saved_seconds"]) / (work or 1))


def _minutes(points: list[Point]) -> str:
    return ", ".join(f"{point['minutes']:g}" for point in points) + " min"
