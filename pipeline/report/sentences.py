"""A run in words, for the terminal and the page alike."""

from collections.abc import Iterator, Sequence

from pipeline.report.figures import counted, duration, percent, sharing
from pipeline.report.records import PlannedBlock, RunTotals
from pipeline.report.terminal import inert
from pipeline.store.tables.nights import EXPERIMENT, IN_FORCE


def title(run: RunTotals) -> str:
    until = run.until and f"until {run.until}"
    runs = f"Run{'s' * (len(run.run_ids) > 1)} {', '.join(map(str, run.run_ids))}"
    parts = (runs if run.run_ids else None, run.label, f"snapshot of {run.snapshot_date}", until)
    return " · ".join(map(inert, filter(None, parts)))


def sentence(run: RunTotals) -> str:
    """Crane time, what was saved, and failures."""
    if not run.blocks_done:
        return f"No block has a plan. {_outcome(run)}"
    if run.parent_run:
        return f"{_undone(run)}{_replan(run)}"
    housekeeping = None if run.housekeeping_moves is None else _housekeeping(run)
    work = None if run.housekeeping_moves else _work(run)
    return " ".join(filter(None, (housekeeping, work, _outcome(run))))


def until_words(blocks: Sequence[PlannedBlock]) -> Iterator[str]:
    """Says of a run that stops at `--until` that it is not the whole of the work."""
    for until, names in sharing((block.block, block.until) for block in blocks).items():
        ending = [block for block in blocks if block.until == until]
        where = "" if len(ending) == len(blocks) else f" in {names}"
        later = sum(block.due_later for block in ending)
        rest = f"{counted(later, 'container')} due later {'stays' if later == 1 else 'stay'}"
        yield f"Only what is due by {until} leaves{where}; {rest}."


def standing_words(blocks: Sequence[PlannedBlock]) -> list[str]:
    """A sentence for each standing, which names its blocks unless it is that of all."""
    alike = sharing((own.block, in_force_words(own.standing, own.run_in_force)) for own in blocks)
    if len(alike) == 1:
        return [f"{words[0].upper()}{words[1:]}." for words in alike]
    return [f"{names}: {words}." for words, names in alike.items()]


def in_force_words(standing: str, run_in_force: int | None) -> str:
    if standing == IN_FORCE:
        return IN_FORCE
    why = "an experiment, in no night's figures" if standing == EXPERIMENT else standing
    instead = f". Drivers hold run {run_in_force}" if run_in_force else ""
    return f"not in force: {why}{instead}"


def _work(run: RunTotals) -> str:
    work, saving = f"{duration(run.crane_seconds)} of crane time", run.saving_seconds
    if run.has_several_cranes:
        return f"The work is done after {duration(run.makespan_seconds)}, and takes {work}."
    if not saving:
        return f"The work takes {work}, the same as the baseline."
    # With --objective moves a plan can take longer than its baseline.
    size = f"{duration(abs(saving))} ({percent(abs(run.saving_percent))})"
    return f"The work takes {work}, {size} {'less' if saving > 0 else 'more'} than the baseline."


def _housekeeping(run: RunTotals) -> str:
    """What it costs, beside what it saves."""
    cost, saving = run.housekeeping_seconds, run.day_saving_seconds
    if not cost:
        return "The housekeeping has no moves, so the day is as it would have been."
    if saving is None:
        return f"The housekeeping takes {duration(cost)} of the crane time."
    if not run.expected_day_seconds_without:
        return f"No truck is expected, so the housekeeping of {duration(cost)} serves later days."
    some, blocks = run.blocks_with_housekeeping, run.blocks_done
    where = "" if some == blocks else f" in {some:,} of {blocks:,} blocks"
    both = _change(round(cost - saving), "more than", "less than", "as long as")
    return (
        f"Housekeeping of {duration(cost)} takes {duration(saving)} "
        f"({percent(run.day_saving_percent or 0)}) off the expected day{where}. "
        f"The two together take {both} the day would with no housekeeping."
    )


def _undone(run: RunTotals) -> str:
    if not (undone := len(run.undone)):
        return ""
    due = counted(undone + run.retrievals, "due container")
    verb, them = ("is", "it") if undone == 1 else ("are", "them")
    return f"{undone:,} of {due} {verb} left undone, since no crane can reach {them}. "


def _replan(run: RunTotals) -> str:
    """Shorter housekeeping is no gain to set against a longer day, so the two are never added."""
    if run.undone:
        # Less work ends sooner, and that is no gain either.
        rest = f"the rest is done after {duration(run.makespan_seconds)}"
        cost = rest if run.retrievals else "nothing else is due"
    elif run.extra_night_seconds is not None:
        extras = run.extra_night_seconds, run.extra_day_seconds
        housekeeping, day = (_change(extra, "longer", "shorter", "unchanged") for extra in extras)
        cost = f"the housekeeping is {housekeeping} and the planned day {day}"
    elif (extra := run.extra_makespan_seconds) is not None:
        cost = f"the work ends {_change(extra, 'later', 'sooner', 'when it would have')}"
    else:
        cost = f"{_change(run.extra_crane_seconds, 'more', 'less', 'the same')} crane time"
    changed = counted(run.moves_changed, "move") if run.moves_changed else "no move"
    after = counted(run.moves_done, "move")
    return f"Replan of run {run.parent_run} after {after}: {changed} changed, {cost}."


def _change(seconds: float | None, up: str, down: str, level: str) -> str:
    return f"{duration(abs(seconds))} {up if seconds > 0 else down}" if seconds else level


def _outcome(run: RunTotals) -> str:
    failed, unfinished = run.blocks_failed, run.blocks_unfinished
    failures = f"{failed:,} of {counted(run.blocks, 'block')}" if failed else "No block"
    waiting = f"; {unfinished:,} {'is' if unfinished == 1 else 'are'} still to be planned"
    missing = f"; {run.blocks_missing:,} never came" * bool(run.blocks_missing)
    return f"{failures} failed{waiting * bool(unfinished)}{missing}."
