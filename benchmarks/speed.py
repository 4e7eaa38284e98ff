"""Iterations a second, memory, and the time outside the search, as a block grows."""

import argparse
import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor

from pipeline.search.warmup import compile_kernels
from testbed.yards import random_block
from yardplan import Crane, Settings, plan_block

ROWS, TIERS, CONTAINERS_A_BAY = 16, 6, 72


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bays", type=int, nargs="+", default=[1, 10, 30])
    parser.add_argument("--time-limit", type=float, default=1)
    arguments = parser.parse_args()
    compile_kernels(print)
    print("bays  outside s  search s  iterations/s    of baseline  MB before  MB peak")
    for bays in arguments.bays:
        # A new process for each size, since a peak of memory never falls.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            print(pool.submit(measure, bays, arguments.time_limit).result(), flush=True)


def measure(bays: int, time_limit: float) -> str:
    compile_kernels()
    before, crane = _peak_megabytes(), Crane(handling_seconds=30)
    block = random_block("B", bays, ROWS, TIERS, CONTAINERS_A_BAY * bays, seed=bays)
    started = time.perf_counter()
    plan_block(block, Settings(iterations=1, crane=crane))
    outside = time.perf_counter() - started
    solution = plan_block(block, Settings(time_limit=time_limit, crane=crane))
    return (
        f"{bays:4}{outside:11.3f}{solution.search_seconds:10.2f}"
        f"{solution.iterations / solution.search_seconds:14,.0f}"
        f"{solution.plan.crane_seconds / solution.baseline_crane_seconds:15.3f}"
        f"{before:11.0f}{_peak_megabytes():9.0f}"
    )


def _peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


if __name__ == "__main__":
    main()
