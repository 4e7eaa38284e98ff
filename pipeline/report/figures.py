"""Figures as people read them, and a run in a sentence."""

from collections.abc import Iterable

from pipeline.report.terminal import inert
from pipeline.store.reporting import Record
from pipeline.store.tables import FAILED
from pipeline.yard.crane import milliseconds

_BEST = "best"


def number(value: int) -> str:
    return f"{value:,}"


def counted(value: int, noun: str) -> str:
    return f"{value:,} {noun}{'' if value == 1 else 's'}"


def hours(seconds: float, places: int = 2) -> str:
    return f"{seconds / 3600:z,.{places}f}"


def percent(value: float) -> str:
    return f"{value:z,.1f}%"


def duration(seconds: float) -> str:
    sign, size = "-" if seconds < 0 else "", abs(seconds)
    if size < 59.95:
        return f"{sign}{round(size, 1):g} s"
    whole_hours, minutes = divmod(round(size / 60), 60)
    return f"{sign}{whole_hours:,} h {minutes} min" if whole_hours else f"{sign}{minutes} min"


def duration_at_least(seconds: float) -> str:
    """Rounded down, so that a lower bound stays one."""
    step = 60_000 if seconds >= 60 else 100
    return duration(milliseconds(seconds) // step * step / 1000)


def clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def title(run: Record) -> str:
    parts = (f"Run {run['run']}", run["label"], f"snapshot of {run['snapshot_date']}")
    return " · ".join(map(inert, filter(None, parts)))


def sentence(run: Record) -> str:
    """Crane hours, hours saved and failures, from a row of `run_summary`."""
    if not run["blocks_done"]:
        return f"No block has a plan. {outcome(run)}"
    if run.get("parent_run"):
        return replan_words(run)
    if run.get("housekeeping_moves"):
        return f"{night_words(run)} {outcome(run)}"
    saving = run["saving_seconds"]
    if saving:
        # With --objective moves a plan can take longer than its baseline.
        size = f"{_span(abs(saving))} ({percent(abs(run['saving_percent']))})"
        against = f"{size} {'less' if saving > 0 else 'more'} than"
    else:
        against = "the same as"
    takes = _span(run["crane_seconds"], "crane ")
    empty_night = "" if run.get("housekeeping_moves") is None else f"{night_words(run)} "
    return f"{empty_night}The work takes {takes}, {against} the baseline. {outcome(run)}"


def night_words(record: Record) -> str:
    """What a block's or a run's housekeeping costs, beside what it saves."""
    night = record["housekeeping_seconds"]
    if not record["housekeeping_moves"]:
        return "The night has no moves, so the day is as it would have been."
    if record["expected_day_seconds"] is None:
        return f"The housekeeping takes {duration(night)} of the crane time."
    if night and not record["expected_day_seconds_without"]:
        return f"No truck is expected, so the housekeeping of {duration(night)} serves later days."
    nights, blocks = record.get("blocks_with_housekeeping"), record.get("blocks_done")
    where = "" if nights == blocks else f" in {nights:,} of {blocks:,} blocks"
    saving = record["day_saving_seconds"]
    balance = round(night - saving)
    both = f"{duration(abs(balance))} {'more' if balance > 0 else 'less'} than"
    return (
        f"Housekeeping of {duration(night)} takes {duration(saving)} "
        f"({percent(record['day_saving_percent'])}) off the expected day{where}. Night and day "
        f"together take {both if balance else 'as long as'} the day would with no housekeeping."
    )


def replan_words(run: Record) -> str:
    extra, changed = run["extra_crane_seconds"], run["moves_changed"]
    size = f"{round(abs(extra), 1):,g} s" if abs(extra) < 3600 else duration(abs(extra))
    cost = f"{size} {'more' if extra > 0 else 'less'}" if extra else "the same"
    return (
        f"Replan of run {run['parent_run']} after {counted(run['moves_done'], 'move')}: "
        f"{counted(changed, 'move') if changed else 'no move'} changed, {cost} crane time."
    )


def gap_cell(record: Record) -> str:
    """How far a block's or a run's day can be above the best possible. Empty if not known."""
    bound = record.get("crane_seconds_lower_bound")
    if bound is None:
        return _BEST if record.get("optimal") and record["objective"] == "time" else ""
    day = record["crane_seconds"] - (record["housekeeping_seconds"] or 0)
    over, least = milliseconds(day) - milliseconds(bound), milliseconds(bound)
    if over <= 0:
        return _BEST
    # Rounded up, in whole numbers: "at most" must stay true.
    return f"{-(-1000 * over // least) / 10:,.1f}%" if least else ""


def gap_words(record: Record) -> str | None:
    """The same, to follow "is". With housekeeping it is the day that is meant."""
    if (cell := gap_cell(record)) == _BEST:
        return "the best possible"
    return f"at most {cell.replace('.0%', '%')} above the best possible" if cell else None


def failures(blocks: Iterable[Record]) -> dict[str, str]:
    """Each cause with its blocks' names. Those of a cancelled run all share one."""
    return sharing((block for block in blocks if block["status"] == FAILED), "error")


def sharing(blocks: Iterable[Record], key: str) -> dict[str, str]:
    """Each text under `key`, with the names of the blocks that have it."""
    names: dict[str, list[str]] = {}
    for block in blocks:
        names.setdefault(inert(block[key], lines=True), []).append(inert(block["block"]))
    return {text: ", ".join(alike) for text, alike in names.items()}


def _span(seconds: float, kind: str = "") -> str:
    if seconds >= 3600:
        return f"{hours(seconds, 1)} {kind}hours"
    if seconds >= 60:
        return counted(round(seconds / 60), f"{kind}minute")
    return counted(round(seconds), f"{kind}second")


def outcome(run: Record) -> str:
    failed, unfinished = run["blocks_failed"], run["blocks_unfinished"]
    failures = f"{failed:,} of {counted(run['blocks'], 'block')}" if failed else "No block"
    if unfinished:
        waiting = f"{unfinished:,} {'is' if unfinished == 1 else 'are'} still to be planned"
        return f"{failures} failed; {waiting}."
    return f"{failures} failed."
