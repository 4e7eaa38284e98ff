"""Which vehicle of a trial waited longest, and what its crane did meanwhile."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from pipeline.backtesting.results import Visit, Worked
from pipeline.reading.traffic.log import LogClock
from pipeline.report.figures import counted, duration
from pipeline.report.terminal import inert
from pipeline.yard.plan import RELOCATE, Step


def wait_of(visit: Visit) -> float:
    return visit.wait_seconds or 0


def truck_words(visit: Visit, clock: LogClock) -> str:
    where = f" in block {inert(visit.block)}" if visit.block else ""
    return (
        f"the {visit.kind} of {inert(visit.container)}{where}, which came on "
        f"{clock.local(visit.time):%a %Y-%m-%d at %H:%M} (line {visit.line:,} of the log)"
    )


def cause_words(visit: Visit, work: Sequence[Worked]) -> str:
    """The parts of its wait, the largest first. They add up to the whole."""
    end = visit.time + wait_of(visit)
    handed = [each.step for each in work if _hands_over(each.step)]
    serving = min(
        (step for step in handed if step.container == visit.container),
        key=lambda step: abs(step.end_seconds - end),
    )
    spent = defaultdict[str, list[float]](list)
    for each in work:
        step = each.step
        seconds = min(step.end_seconds, end) - max(step.start_seconds, visit.time)
        if step.crane == serving.crane and seconds > 0:
            spent[_purpose(each, serving, visit.block)].append(seconds)
    parts = sorted(_parts(spent, wait_of(visit)), reverse=True)
    return "; ".join(f"{duration(seconds)} {words}" for seconds, words in parts if seconds >= 1)


def _hands_over(step: Step) -> bool:
    return bool(step.container) and step.action != RELOCATE


def _purpose(work: Worked, serving: Step, block: str | None) -> str:
    step = work.step
    if step is serving:
        return "serving it"
    if work.spare:
        return "finishing spare work"
    if work.is_transfer:
        return "changing blocks"
    if _hands_over(step):
        return "trucks"
    is_above = step.action == RELOCATE and step.source == serving.source
    is_above &= block in (None, work.block)
    return "digging" if is_above else "on other relocations and travels"


def _parts(spent: dict[str, list[float]], wait: float) -> Iterator[tuple[float, str]]:
    yield wait - sum(map(sum, spent.values())), "standing"
    for purpose, times in spent.items():
        counts = {
            "trucks": f"serving {counted(len(times), 'other vehicle')}",
            "digging": f"lifting {counted(len(times), 'container')} off it",
        }
        yield sum(times), counts.get(purpose, purpose)
