"""What a log would be if more or fewer of its trucks had booked. Ships announce as they did."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from random import Random

from pipeline.backtesting.results import SHIPS
from pipeline.backtesting.trials import Trial
from pipeline.reading.traffic.log import BOOKING, DELIVERY, FETCHING, LOAD, PICKUP, Entry
from pipeline.replanning.orders import unbooked


def all_booked(entries: Sequence[Entry], start: float, lead: float, slot: float) -> list[Entry]:
    """A truck with no booking gets one for the slot in which it came, `lead` seconds before."""

    def assumed() -> Iterator[Entry]:
        booked, known = set(), dict[str, float]()
        for entry in entries:
            name = entry.container
            if entry.kind == PICKUP and name not in booked:
                opens = entry.time - entry.time % slot
                made = max(opens - lead, known.get(name, start))
                if made < entry.time:
                    yield Entry(made, BOOKING, name, entry.line, window=(opens, opens + slot))
            if entry.window:
                booked.add(name)
            elif entry.kind in (BOOKING, *FETCHING):
                booked.discard(name)
            known[name] = entry.time

    return sorted([*entries, *assumed()], key=lambda entry: entry.time)


def thinned(trial: Trial) -> Trial:
    """Only its percentage of the trucks book. One that does also books at any higher one."""
    if (percent := trial.appointments) is None:
        return trial
    last = {entry.container: entry.kind for entry in trial.entries if entry.kind != BOOKING}
    # Where ships call, what a truck has brought and none has fetched is waiting for one.
    by_ship = {LOAD, DELIVERY} if any(kind in SHIPS for kind in last.values()) else set()
    names = {unit.name for block, _ in trial.blocks for unit in block}
    silent = {
        name
        for name in names.union(entry.container for entry in trial.entries)
        if last.get(name) not in by_ship and 100 * Random(f"books {name}").random() >= percent
    }
    return replace(
        trial,
        blocks=[(unbooked(block, silent), settings) for block, settings in trial.blocks],
        entries=[e for e in trial.entries if e.kind != BOOKING or e.container not in silent],
    )
