"""How long a `Terminal` takes to answer an event, on generated terminals of three sizes."""

import heapq
import resource
import sys
import time
from datetime import datetime
from itertools import count

from testbed.terminal import TerminalDays, generate_terminal, stamp
from testbed.traffic import MONDAY
from yardplan import Terminal

# Lanes, blocks in each, and cranes. The seed is one that nothing was tuned on.
SIZES, SEED = ((2, 2, 3), (4, 2, 6), (15, 4, 40)), 1_000
DRIVE, HOURS = 240, 12


def answer_seconds(days: TerminalDays, hours: float) -> list[float]:
    """Of all events but the bookings that stand at the start. Steps and drives take their mean."""
    terminal = Terminal([(block, days.settings) for block in days.blocks], days.layout)
    order, seconds, wake = count(), [], None
    agenda = [(at, next(order), event) for at, event in days.events()]
    while agenda and agenda[0][0] < 3_600 * hours:
        now, number, event = heapq.heappop(agenda)
        if event["kind"] == "tick" and now != wake:
            continue
        began = time.process_time()
        answer = terminal.handle({"id": f"e{number}", "time": stamp(now), **event})
        seconds += [time.process_time() - began] * (now > 0)
        later: list[tuple[float, dict[str, object]]] = [
            (now + step["seconds"], {"kind": "done", "step": step["id"]})
            for step in answer["steps"]
        ]
        if answer["place"]:
            later.append((now + DRIVE, {"kind": "arrival", "container": event["container"]}))
        if answer["wake"]:
            wake = (datetime.fromisoformat(answer["wake"]) - MONDAY).total_seconds()
            later.append((wake, {"kind": "tick"}))
        for at, follows in later:
            heapq.heappush(agenda, (at, next(order), follows))
    return sorted(seconds)


def main(hours: float = HOURS) -> None:
    for lanes, columns, cranes in SIZES:
        days = generate_terminal(SEED, lanes=lanes, columns=columns, cranes=cranes, days=1)
        seconds = answer_seconds(days, hours)
        median, p99 = (1000 * seconds[len(seconds) * share // 100] for share in (50, 99))
        print(
            f"{lanes * columns} blocks, {cranes} cranes: {len(seconds):,} events, median "
            f"{median:.1f} ms, 99th percentile {p99:.0f} ms, longest {1000 * seconds[-1]:.0f} ms, "
            f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
