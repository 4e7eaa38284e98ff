"""Plans blocks with nights of several lengths, on this machine, and stores nothing."""

import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from typing import NamedTuple

from pipeline.reading.parsed import ReadBlock
from pipeline.search.shared.budget import ShouldStop
from pipeline.search.shared.results import Solution
from pipeline.search.stages import plan_stages
from pipeline.yard.block import Block
from pipeline.yard.errors import YardplanError
from pipeline.yard.settings import Settings


class NightTrial(NamedTuple):
    """One block with one length of night."""

    block: Block
    settings: Settings


def trials_of(blocks: Sequence[ReadBlock], lengths: Sequence[float]) -> list[NightTrial]:
    """Longest block first, so that the cores end together. Raises InputError for a bad length."""
    return [
        NightTrial(read.block, replace(read.settings, housekeeping=minutes))
        for read in sorted(blocks, key=lambda read: -len(read.block.bays))
        for minutes in lengths
    ]


def plan_trials(
    trials: Sequence[NightTrial], concurrency: int
) -> Generator[tuple[NightTrial, Solution | str], None, None]:
    """Each trial as it ends, with its solution or why it has none. Closing this stops the rest."""
    stopping = threading.Event()
    # The kernels release the GIL, so threads will do.
    pool = ThreadPoolExecutor(concurrency)
    try:
        planning = {pool.submit(_plan, trial, stopping.is_set): trial for trial in trials}
        for ended in as_completed(planning):
            yield planning.pop(ended), ended.result()
    finally:
        stopping.set()
        pool.shutdown(cancel_futures=True)


def _plan(trial: NightTrial, should_stop: ShouldStop) -> Solution | str:
    try:
        return plan_stages(*trial, should_stop)
    except YardplanError as error:
        return str(error)
