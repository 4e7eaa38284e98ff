"""What a run's summary and its report both say: the times, the bound, the cranes, a replan."""

from collections.abc import Iterator, Mapping, Sequence

from rich.console import RenderableType
from rich.text import Text

from pipeline.report.columns import Column, table
from pipeline.report.figures import (
    counted,
    duration,
    gap_cell,
    gap_subject,
    gap_words,
    has_several_cranes,
    is_like_baseline,
    night_words,
    number,
    percent,
    replan_words,
    rounded,
    sharing,
    until_words,
)
from pipeline.report.terminal import inert
from pipeline.store.reporting import Record

GAP = Column("Above\nbest", "gap", str)
NIGHT = Column("Night", "housekeeping_seconds", duration)
PLANNED_DAY = Column("Planned\nday", "day_seconds", duration)

# Room for two lines on each crane, and for the events that follow them.
_LINES_SHOWN = 24
_EXPECTED_DAY = (
    Column("Block", "block"),
    Column("Night\nmoves", "housekeeping_moves", number, spare=2),
    Column("Without\nthe night", "expected_day_seconds_without", duration),
    Column("After\nthe night", "expected_day_seconds", duration),
    Column("Saved", "day_saving_percent", percent),
    Column("Relocations\nby day", "day_relocations", str, spare=1),
)
_CRANES = (
    Column("Block", "block"),
    Column("Crane", "crane", str),
    Column("Moves", "moves", number),
    Column("Travels", "travels", number, spare=1),
    Column("Working", "working_seconds", duration),
    Column("Waiting", "waiting_seconds", duration),
    Column("Day starts\nafter", "dawn_seconds", duration),
    Column("", "state", str, words=True),
)


def judged(record: Record) -> Record:
    """A block or a run with its `gap`, and without the figures that would mislead about it."""
    hidden = [] if is_like_baseline(record) else ["saving_seconds", "saving_percent"]
    if record.get("housekeeping_moves"):
        # A night does not aim at few moves.
        hidden.append("moves_gap_percent")
    gap = gap_cell(record) if record["crane_seconds"] is not None else None
    return record | dict.fromkeys(hidden) | {"gap": gap or None}


def time_columns(total: Record) -> list[Column]:
    """Night and day stand apart, and are never added: no truck waits for the night."""
    if total["housekeeping_moves"]:
        columns = [NIGHT, PLANNED_DAY]
    else:
        whole = Column("Crane\ntime", "crane_seconds", duration)
        columns = [whole, Column("Saved", "saving_percent", percent)]
    makespan = Column("Makespan", "makespan_seconds", duration)
    return [*columns, *[makespan] * has_several_cranes(total), GAP]


def replan_section(run: Record, happened: Sequence[str]) -> Iterator[RenderableType]:
    """`happened` is the replan's `last_done`, and then its `events`."""
    if run["parent_run"] is not None:
        yield replan_words(run)
        yield from (f"  {inert(line)}" for line in happened[:_LINES_SHOWN])
        if more := happened[_LINES_SHOWN:]:
            yield f"  and {len(more):,} more, which --json lists"


def under_the_blocks(
    planned: Sequence[Record], total: Record, times: Mapping[str, Sequence[Record]]
) -> Iterator[RenderableType]:
    """`times` has the cranes' figures, by block."""
    yield from until_words(planned)
    yield from _bound_section(planned, total)
    yield from _housekeeping_section(planned, total)
    yield from _cranes_section([block for block in planned if block["cranes"] > 1], times)


def crane_state(crane: Record) -> str | None:
    """Why a crane has no part in the work, if it has none."""
    if crane["out_of_service"]:
        return "out of service"
    return None if crane["moves"] else "parked"


def day_relocations(record: Record) -> str | None:
    before, after = record["expected_day_relocations_without"], record["expected_day_relocations"]
    return None if None in (before, after) else f"{rounded(before)} to {rounded(after)}"


def _bound_section(planned: Sequence[Record], total: Record) -> Iterator[RenderableType]:
    """Says what the column `GAP` means."""
    whole = planned[0] if len(planned) == 1 else total
    if planned and (words := gap_words(whole)):
        yield f"The {gap_subject(whole)} is {words}."
    elif subjects := sorted({gap_subject(block) for block in planned if gap_cell(block)}):
        subject = " or ".join(subjects)
        yield f"Above best: a block's {subject} is at most this far above the best possible."
    fewest = sum(bool(block["optimal"]) for block in planned if block["objective"] == "moves")
    if fewest:
        which = (
            "The plan" if len(planned) == 1 else f"{fewest:,} of {counted(len(planned), 'plan')}"
        )
        by_day = " by day" if total["housekeeping_moves"] else ""
        yield f"{which} {'has' if fewest == 1 else 'have'} the fewest moves possible{by_day}."


def _housekeeping_section(planned: Sequence[Record], total: Record) -> Iterator[RenderableType]:
    nights = [block for block in planned if block["housekeeping_seconds"] is not None]
    if not nights:
        return
    yield ""
    if total["expected_day_seconds"] is not None:
        yield Text("The expected day, with trucks served as they come", "bold")
        *rows, whole = (row | {"day_relocations": day_relocations(row)} for row in (*nights, total))
        yield table(_EXPECTED_DAY, rows, whole if len(rows) > 1 else None)
    yield night_words(total)
    empty = [block for block in nights if block["housekeeping_note"]]
    for note, names in sharing(empty, "housekeeping_note").items():
        yield f"No housekeeping in {names}: {note.rstrip('.')}."


def _cranes_section(
    blocks: Sequence[Record], times: Mapping[str, Sequence[Record]]
) -> Iterator[RenderableType]:
    if not blocks:
        return
    rows = [
        (block if crane["crane"] == 1 else {}) | crane | {"state": crane_state(crane)}
        for block in blocks
        for crane in times[block["block"]]
    ]
    yield from ("", Text("The cranes", "bold"), table(_CRANES, rows))
    yield "The makespan is when the last step ends. Other times add up the work of all cranes."
    noted = [block for block in blocks if block["crane_note"]]
    for note, names in sharing(noted, "crane_note").items():
        yield f"In {names}, {note}."
