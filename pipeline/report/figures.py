"""Figures as people read them, and a run in a sentence."""

from collections.abc import Iterable, Iterator, Sequence

from pipeline.report.terminal import inert
from pipeline.store.reporting import Record
from pipeline.store.tables import FAILED
from pipeline.yard.crane import milliseconds

_BEST = "best"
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


def title(run: Record) -> str:
    until = run["until"] and f"until {run['until']}"
    parts = (f"Run {run['run']}", run["label"], f"snapshot of {run['snapshot_date']}", until)
    return " · ".join(map(inert, filter(None, parts)))


def has_several_cranes(record: Record) -> bool:
    """Of a block, or of any block of a run."""
    return (record.get("cranes") or 1) > 1 or bool(record.get("blocks_with_several_cranes"))


def is_like_baseline(record: Record) -> bool:
    """Whether a block's or a run's crane time can fairly be set against its first plan's.

    That has one crane and no night, and a night pays on days that do not go to plan: against the
    baseline it would look like waste. A replan has no baseline but itself.
    """
    unlike = record.get("housekeeping_moves") or record.get("parent_run")
    return not unlike and not has_several_cranes(record)


def sentence(run: Record) -> str:
    """Crane time, what was saved, and failures, from a row of `run_summary`."""
    if not run["blocks_done"]:
        return f"No block has a plan. {outcome(run)}"
    if run.get("parent_run"):
        return replan_words(run)
    if run.get("housekeeping_moves"):
        return f"{night_words(run)} {outcome(run)}"
    empty_night = "" if run.get("housekeeping_moves") is None else f"{night_words(run)} "
    return f"{empty_night}{_work_words(run)} {outcome(run)}"


def _work_words(run: Record) -> str:
    work, saving = f"{duration(run['crane_seconds'])} of crane time", run["saving_seconds"]
    if has_several_cranes(run):
        return f"The work is done after {duration(run['makespan_seconds'])}, and takes {work}."
    if not saving:
        return f"The work takes {work}, the same as the baseline."
    # With --objective moves a plan can take longer than its baseline.
    size = f"{duration(abs(saving))} ({percent(abs(run['saving_percent']))})"
    return f"The work takes {work}, {size} {'less' if saving > 0 else 'more'} than the baseline."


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


def until_words(blocks: Sequence[Record]) -> Iterator[str]:
    """Says of a run that stops at `--until` that it is not the whole of the work."""
    for until, names in sharing((block for block in blocks if block["until"]), "until").items():
        ending = [block for block in blocks if block["until"] == until]
        where = "" if len(ending) == len(blocks) else f" in {names}"
        later = sum(block["due_later"] for block in ending)
        rest = f"{counted(later, 'container')} due later {'stays' if later == 1 else 'stay'}"
        yield f"Only what is due by {until} leaves{where}; {rest}."


def happenings(replan: Record) -> list[str]:
    """How far the cranes had come, and then the events, from a row of `run_summary`."""
    return [*(replan["last_done"] or "").splitlines(), *replan["events"].splitlines()]


def replan_words(run: Record) -> str:
    changed = counted(run["moves_changed"], "move") if run["moves_changed"] else "no move"
    return (
        f"Replan of run {run['parent_run']} after {counted(run['moves_done'], 'move')}: "
        f"{changed} changed, {_cost_words(run)}."
    )


def _cost_words(replan: Record) -> str:
    """A shorter night is no gain to set against a longer day, so the two are never added."""

    def change(part: str, up: str, down: str, level: str) -> str:
        extra = replan[f"extra_{part}_seconds"]
        return f"{duration(abs(extra))} {up if extra > 0 else down}" if extra else level

    if replan["extra_night_seconds"] is not None:
        night, day = (change(part, "longer", "shorter", "unchanged") for part in ("night", "day"))
        return f"the night is {night} and the planned day {day}"
    if replan["extra_makespan_seconds"] is not None:
        return f"the work ends {change('makespan', 'later', 'sooner', 'when it would have')}"
    return f"{change('crane', 'more', 'less', 'the same')} crane time"


def gap_subject(record: Record) -> str:
    """The figure that `gap_cell` speaks of."""
    if has_several_cranes(record):
        return "makespan"
    return "planned day" if record["housekeeping_moves"] else "crane time"


def gap_cell(record: Record) -> str:
    """How far a block or a run can be above the best possible. Empty if that is not known."""
    if has_several_cranes(record):
        cost, bound = record["makespan_seconds"], record.get("makespan_seconds_lower_bound")
    else:
        cost, bound = record["day_seconds"], record["crane_seconds_lower_bound"]
    if bound is None:
        return _BEST if record.get("optimal") and record["objective"] == "time" else ""
    over, least = milliseconds(cost) - milliseconds(bound), milliseconds(bound)
    if over <= 0:
        return _BEST
    # Rounded up, in whole numbers: "at most" must stay true.
    return f"{-(-1000 * over // least) / 10:,.1f}%" if least else ""


def gap_words(record: Record) -> str | None:
    """The same, to follow "is"."""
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


def outcome(run: Record) -> str:
    failed, unfinished = run["blocks_failed"], run["blocks_unfinished"]
    failures = f"{failed:,} of {counted(run['blocks'], 'block')}" if failed else "No block"
    if unfinished:
        waiting = f"{unfinished:,} {'is' if unfinished == 1 else 'are'} still to be planned"
        return f"{failures} failed; {waiting}."
    return f"{failures} failed."
