"""A run's tables. The summary, the report and the page all have these columns."""

from collections.abc import Iterator, Sequence

from rich.console import RenderableType
from rich.text import Text

from pipeline.report.columns import Column, table
from pipeline.report.figures import counted, duration, gap_words, number, percent, rounded, sharing
from pipeline.report.records import CraneShare, PlannedBlock, RunReport, RunTotals
from pipeline.report.sentences import sentence, title, until_words
from pipeline.report.terminal import inert
from pipeline.store.nights.summaries import MISSING
from pipeline.store.tables.runs import DONE, FAILED, RUNNING

_COLOURS = {RUNNING: "cyan", DONE: "green", FAILED: "red", MISSING: "red"}
# Room for two lines on each crane, and for the events that follow them.
_LINES_SHOWN = 24

BLOCK = Column("Block", "block")
STATUS = Column("Status", "status", lambda word: Text(word, _COLOURS.get(word, "")), words=True)
MOVES = Column("Moves", "moves", number, spare=1)
COUNTS = (
    Column("Retrievals", "retrievals", number, spare=3),
    Column("Relocations", "relocations", number, spare=2),
    Column("Leave\nbay", "relocations_between_bays", number, spare=6),
    MOVES,
    Column("Moves\nbound", "moves_lower_bound", number, spare=4),
)
HOUSEKEEPING = Column("Housekeeping", "housekeeping_seconds", duration)
PLANNED_DAY = Column("Planned\nday", "day_seconds", duration)
CRANE_TIME = Column("Crane\ntime", "crane_seconds", duration)
SAVED = Column("Saved", "fair_saving_percent", percent)
MAKESPAN = Column("Makespan", "makespan_seconds", duration)
GAP = Column("Above\nbest", "gap_percent", lambda gap: percent(gap) if gap else "best")
SEARCH = Column("Search", "search_seconds", duration, spare=5)
EXPECTED_DAY = (
    Column("Expected\nday", "expected_day_seconds", duration),
    Column("Without\nhousekeeping", "expected_day_seconds_without", duration, spare=1),
    Column("Day\nsaved", "day_saving_percent", percent),
    Column("Relocations\nby day", "day_relocations", lambda n: " to ".join(map(rounded, n)), 2),
)
_CRANES = (
    BLOCK,
    Column("Crane", "crane", str),
    Column("Moves", "moves", number),
    Column("Travels", "travels", number, spare=1),
    Column("Working", "working_seconds", duration),
    Column("Waiting", "waiting_seconds", duration),
    Column("Day starts\nafter", "dawn_seconds", duration),
    Column("", "state", str, words=True),
)


def block_columns(run: RunTotals) -> list[Column]:
    return [BLOCK, *[Column("Run", "run", str)] * (len(run.run_ids) > 1)]


def time_columns(run: RunTotals) -> list[Column]:
    """Housekeeping and day stand apart, and are never added: no truck waits for housekeeping."""
    times = (HOUSEKEEPING, PLANNED_DAY) if run.housekeeping_moves else (CRANE_TIME, SAVED)
    return [*times, *[MAKESPAN] * run.has_several_cranes, GAP]


def run_sections(report: RunReport, *notes: str) -> Iterator[RenderableType]:
    run, planned = report.totals, report.planned
    yield Text(title(run), "bold")
    yield from (sentence(run), *notes)
    yield from (f"  {inert(line)}" for line in run.happenings[:_LINES_SHOWN])
    if more := run.happenings[_LINES_SHOWN:]:
        yield f"  and {len(more):,} more, which --json lists"
    columns = (*block_columns(run), STATUS, *COUNTS, *time_columns(run), SEARCH)
    yield from ("", table(columns, report.blocks, run if len(planned) > 1 else None))
    yield from until_words(planned)
    yield from _bound(planned, run)
    yield from _housekeeping([b for b in planned if b.housekeeping_seconds is not None], run)
    yield from _cranes([block for block in planned if block.has_several_cranes])


def _bound(planned: Sequence[PlannedBlock], run: RunTotals) -> Iterator[RenderableType]:
    """Says what the column `GAP` means."""
    whole = planned[0] if len(planned) == 1 else run
    if planned and whole.gap_percent is not None:
        yield f"The {whole.gap_subject} is {gap_words(whole.gap_percent)}."
    elif subjects := {block.gap_subject for block in planned if block.gap_percent is not None}:
        subject = " or ".join(sorted(subjects))
        yield f"Above best: a block's {subject} is at most this far above the best possible."
    if fewest := sum(block.has_fewest_moves for block in planned):
        which = f"{fewest:,} of {counted(len(planned), 'plan')}" if planned[1:] else "The plan"
        by_day = " by day" if run.housekeeping_moves else ""
        yield f"{which} {'has' if fewest == 1 else 'have'} the fewest moves possible{by_day}."


def _housekeeping(blocks: Sequence[PlannedBlock], run: RunTotals) -> Iterator[RenderableType]:
    if run.expected_day_seconds is not None:
        yield Text("\nThe expected day, with trucks served as they come", "bold")
        moves = Column("Housekeeping\nmoves", "housekeeping_moves", number, spare=3)
        yield table((BLOCK, moves, *EXPECTED_DAY), blocks, run if len(blocks) > 1 else None)
    for note, names in sharing((each.block, each.housekeeping_note) for each in blocks).items():
        yield f"No housekeeping in {names}: {note.rstrip('.')}."


def _cranes(blocks: Sequence[PlannedBlock]) -> Iterator[RenderableType]:
    rows = [
        CraneShare((block.row if share.crane == 1 else {}) | share.row)
        for block in blocks
        for share in block.shares
    ]
    if rows:
        yield from (Text("\nThe cranes", "bold"), table(_CRANES, rows))
        yield "The makespan is when the last step ends. Other times add up the work of all cranes."
    for note, names in sharing((block.block, block.crane_note) for block in blocks).items():
        yield f"In {names}, {note}."
