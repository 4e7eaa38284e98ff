"""What a run's summary and its report both say: the housekeeping, the bound, and a replan."""

from collections.abc import Iterator, Sequence

from rich.console import RenderableType
from rich.text import Text

from pipeline.report.columns import Column, table
from pipeline.report.figures import (
    clock,
    counted,
    gap_cell,
    gap_words,
    night_words,
    number,
    percent,
    replan_words,
    sharing,
)
from pipeline.report.terminal import inert
from pipeline.store.reporting import Record

GAP = Column("Above\nbest", "gap", str)

_EVENTS_SHOWN = 10
_HOUSEKEEPING = (
    Column("Block", "block"),
    Column("Night\nmoves", "housekeeping_moves", number, spare=3),
    Column("Night\ntime", "housekeeping_seconds", clock),
    Column("Day\nwithout", "expected_day_seconds_without", clock),
    Column("Day\nafter", "expected_day_seconds", clock),
    Column("Day\nsaved", "day_saving_percent", percent),
    Column("Night\nand day", "night_and_day_seconds", clock, spare=1),
    Column("Relocations\nby day", "day_relocations", str, spare=2),
)


def judged(record: Record) -> Record:
    """A block or a run with its `gap`, and with a saving only where the baseline is its like.

    The baseline has no night, and a night pays on days that do not go to plan: set against the
    baseline it would look like waste. A replan has no baseline but itself.
    """
    unlike = record.get("housekeeping_moves") or record.get("parent_run")
    hidden = dict.fromkeys(("saving_seconds", "saving_percent")) if unlike else {}
    if record.get("housekeeping_moves"):
        # Nor does a night aim at few moves.
        hidden["moves_gap_percent"] = None
    return record | hidden | {"gap": gap_cell(record) or None}


def replan_section(run: Record, events: Sequence[str]) -> Iterator[RenderableType]:
    if run["parent_run"] is not None:
        yield replan_words(run)
        yield from (f"  {inert(event)}" for event in events[:_EVENTS_SHOWN])
        if more := events[_EVENTS_SHOWN:]:
            yield f"  and {len(more):,} more, which --json lists"


def bound_section(planned: Sequence[Record], total: Record) -> Iterator[RenderableType]:
    """Says what the column `GAP` means."""
    scope = "The day after the housekeeping" if total["housekeeping_moves"] else "The crane time"
    if words := gap_words(planned[0] if len(planned) == 1 else total):
        yield f"{scope} is {words}."
    elif any(map(gap_cell, planned)):
        yield "Above best: a plan's day is at most this far above the best possible."
    fewest = sum(bool(block["optimal"]) for block in planned if block["objective"] == "moves")
    if fewest:
        which = (
            "The plan" if len(planned) == 1 else f"{fewest:,} of {counted(len(planned), 'plan')}"
        )
        by_day = " by day" if total["housekeeping_moves"] else ""
        yield f"{which} {'has' if fewest == 1 else 'have'} the fewest moves possible{by_day}."


def housekeeping_section(planned: Sequence[Record], total: Record) -> Iterator[RenderableType]:
    nights = [block for block in planned if block["housekeeping_seconds"] is not None]
    if not nights:
        return
    yield ""
    simulated = total["expected_day_seconds"] is not None
    yield Text(f"Housekeeping{', and the expected day' if simulated else ''}", "bold")
    rows = list(map(_with_both_phases, nights))
    yield table(_HOUSEKEEPING, rows, _with_both_phases(total) if len(rows) > 1 else None)
    yield night_words(total)
    empty = [block for block in nights if block["housekeeping_note"]]
    for note, names in sharing(empty, "housekeeping_note").items():
        yield f"No housekeeping in {names}: {note.rstrip('.')}."


def _with_both_phases(record: Record) -> Record:
    if record["expected_day_seconds"] is None:
        return record
    before, after = record["expected_day_relocations_without"], record["expected_day_relocations"]
    return record | {
        "night_and_day_seconds": record["housekeeping_seconds"] + record["expected_day_seconds"],
        "day_relocations": None if None in (before, after) else f"{before:,.0f} to {after:,.0f}",
    }
