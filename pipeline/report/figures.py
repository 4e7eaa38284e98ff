"""Figures as people read them, and a run in a sentence."""

from collections.abc import Iterable

from pipeline.report.terminal import inert
from pipeline.store.reporting import Record
from pipeline.store.tables import FAILED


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


def title(run: Record) -> str:
    parts = (f"Run {run['run']}", run["label"], f"snapshot of {run['snapshot_date']}")
    return " · ".join(map(inert, filter(None, parts)))


def sentence(run: Record) -> str:
    """Crane hours, hours saved and failures."""
    if not run["blocks_done"]:
        return f"No block has a plan. {_outcome(run)}"
    saving = run["saving_seconds"]
    if saving:
        # With --objective moves a plan can take longer than its baseline.
        size = f"{_span(abs(saving))} ({percent(abs(run['saving_percent']))})"
        against = f"{size} {'less' if saving > 0 else 'more'} than"
    else:
        against = "the same as"
    takes = _span(run["crane_seconds"], "crane ")
    return f"The night takes {takes}, {against} the baseline. {_outcome(run)}"


def failures(blocks: Iterable[Record]) -> dict[str, str]:
    """Each cause with its blocks' names. Those of a cancelled run all share one."""
    names: dict[str, list[str]] = {}
    for block in blocks:
        if block["status"] == FAILED:
            names.setdefault(inert(block["error"], lines=True), []).append(inert(block["block"]))
    return {cause: ", ".join(sharing) for cause, sharing in names.items()}


def _span(seconds: float, kind: str = "") -> str:
    if seconds >= 3600:
        return f"{hours(seconds, 1)} {kind}hours"
    if seconds >= 60:
        return counted(round(seconds / 60), f"{kind}minute")
    return counted(round(seconds), f"{kind}second")


def _outcome(run: Record) -> str:
    failed, unfinished = run["blocks_failed"], run["blocks_unfinished"]
    failures = f"{failed:,} of {counted(run['blocks'], 'block')}" if failed else "No block"
    if unfinished:
        waiting = f"{unfinished:,} {'is' if unfinished == 1 else 'are'} still to be planned"
        return f"{failures} failed; {waiting}."
    return f"{failures} failed."
