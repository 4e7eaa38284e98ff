"""How long a `Dispatcher` takes to answer while trucks wait, on generated weeks."""

import math
import time
from statistics import median

from testbed.traffic import Week, generate_week
from yardplan import Container, Dispatcher

ASK_AGAIN = 300
# Bays, cranes and days. The seed is one that nothing was tuned on.
SIZES, SEED = ((20, 1, 7), (40, 2, 3), (100, 4, 1)), 1_000


def call_seconds(week: Week) -> list[float]:
    dispatcher, traffic = Dispatcher(week.block, week.settings), week.traffic[::-1]
    free, now, calls = dict.fromkeys(range(1, week.settings.cranes + 1), 0.0), 0.0, []
    while traffic:
        while traffic and traffic[-1].time <= now:
            at, event, name, length, window = traffic.pop()
            if event == "delivery":
                dispatcher.delivery(Container(name, length=length), at)
            elif event == "pickup":
                dispatcher.pickup(name, at)
            if window:
                dispatcher.book(name, *window)
        for crane in (crane for crane in free if free[crane] <= now):
            trucks_wait, began = bool(dispatcher.waiting), time.perf_counter()
            if step := dispatcher.next_step(crane, now):
                free[crane] = step.end_seconds
            calls += [time.perf_counter() - began] * trucks_wait
        ends = [end for end in free.values() if end > now]
        now = min(now + ASK_AGAIN, *ends, traffic[-1].time if traffic else math.inf)
    return calls


def main() -> None:
    for bays, cranes, days in SIZES:
        calls = call_seconds(generate_week(seed=SEED, bays=bays, cranes=cranes, days=days))
        print(
            f"{bays} bays, cranes: {cranes}: {len(calls):,} calls, "
            f"median {1000 * median(calls):.1f} ms, longest {1000 * max(calls):.0f} ms",
            flush=True,
        )


if __name__ == "__main__":
    main()
