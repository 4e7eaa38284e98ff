"""How well `--ready-by` keeps its time, and what a waiting command reads.

python -m benchmarks.deadline          both of the next two
python -m benchmarks.deadline queue    two workers, of which one is killed half-way
python -m benchmarks.deadline local    `yardplan plan` on two cores
python -m benchmarks.deadline rows     the rows that waiting reads, for 40 blocks and for 400
"""

import argparse
import time
from datetime import datetime
from pathlib import Path
from typing import Any

from sqlalchemy import event

from benchmarks.scale import durable_site
from pipeline.cli.following import Follower
from pipeline.queue.producer import hand_over
from pipeline.reading.parsed import ReadOptions
from pipeline.reading.snapshots import read_night
from pipeline.report.exporting import PlanFolder
from pipeline.store.runs import store_run
from pipeline.store.tables.columns import clock
from testbed.site import Site
from testbed.yards import lee_text, random_block

CORES = 2
ROWS, TIERS, CONTAINERS_A_BAY = 6, 6, (15, 22, 27)
SECONDS = {"queue": 60, "local": 35}


def write_blocks(folder: Path, blocks: int) -> Path:
    """Of 2 to 8 bays, and from under half to three quarters full."""
    folder.mkdir()
    for seed in range(blocks):
        bays = 2 + seed % 7
        containers = bays * CONTAINERS_A_BAY[seed % len(CONTAINERS_A_BAY)]
        block = random_block(f"B{seed}", bays, ROWS, TIERS, containers, seed)
        (folder / f"{block.name}.txt").write_text(lee_text(block))
    return folder


def on_the_queue(site: Site, night: Path, seconds: float) -> float:
    """Gives the seconds for which cores were there, from the storing of the run until it is due."""
    doomed, _ = (site.ready_worker() for _ in range(CORES))
    site.yardplan("submit", night, "--ready-by", f"+{seconds}s")
    ((created_at, due_at),) = site.rows("SELECT created_at, due_at FROM runs")
    time.sleep(max(0, (due_at - now(site)).total_seconds() - seconds / 2))
    doomed.kill()
    lost = due_at - now(site)
    site.wait_for_end(seconds + 60)
    return float((CORES * (due_at - created_at) - lost).total_seconds())


def locally(site: Site, night: Path, seconds: float) -> float:
    options = "--ready-by", f"+{seconds}s", "--concurrency", CORES
    site.yardplan("plan", night, *options, timeout=seconds + 60)
    return float(CORES * site.value("SELECT due_at - created_at FROM runs").total_seconds())


def now(site: Site) -> datetime:
    with site.engine.connect() as connection:
        return clock(connection)


def meet_deadline(place: str, blocks: int, seconds: float) -> None:
    with durable_site() as (site, _, _):
        night = write_blocks(site.yardplan.folder / "night", blocks)
        there = (on_the_queue if place == "queue" else locally)(site, night, seconds)
        site.assert_planned_once(blocks)
        late = site.value("SELECT max(finished_at) - max(due_at) FROM blocks, runs").total_seconds()
        searched, bays = site.rows("SELECT sum(search_seconds), sum(bays) FROM plan_quality")[0]
        fixed = "--time-limit", searched / bays, "--concurrency", CORES
        site.yardplan("rerun", 1, *fixed, timeout=10 * seconds)
        due, limited = site.rows("SELECT * FROM run_summary ORDER BY run")
    print(f"{place}: {blocks} blocks, due in {seconds:g} s")
    print(f"  the last plan was stored {abs(late):.1f} s {'after' if late > 0 else 'before'} that")
    print(f"  the cores searched for {searched:.1f} s of {there:.1f} s: {searched / there:.1%}")
    print(
        f"  crane time is {due.crane_seconds / limited.crane_seconds - 1:+.2%} against a fixed "
        f"limit that searched for {limited.search_seconds:.1f} s with no fault, and "
        f"{due.crane_seconds / due.baseline_crane_seconds - 1:+.1%} against the baseline"
    )


class _NoFiles(PlanFolder):
    def write_new(self, *_: Any) -> None:
        """The plans' own rows would hide those that waiting reads."""


def rows_read(blocks: int) -> int:
    counts: list[int] = []

    def count(_: Any, cursor: Any, *__: Any) -> None:
        counts.append(cursor.rowcount if cursor.description else 0)

    with durable_site() as (site, _, _):
        site.ready_worker()
        night = write_blocks(site.yardplan.folder / "night", blocks)
        # From here, so that the waiting begins as soon after the publishing as the command's does.
        parsed = read_night([night], ReadOptions(settings={"time_limit": 0.001}))
        with site.engine.begin() as connection:
            run_id = store_run(connection, parsed)
        fault = hand_over(site.engine, site.broker, run_id)
        assert not fault, fault
        event.listen(site.engine, "after_cursor_execute", count)
        # With a folder it looks at every block, as it does for a progress bar.
        folder = _NoFiles(site.yardplan.folder / "plans", "csv")
        Follower(site.engine, run_id, folder, as_json=False).wait_for_workers()
    return sum(counts)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", nargs="?", choices=[*SECONDS, "rows"])
    parser.add_argument("--blocks", type=int, default=40)
    parser.add_argument("--seconds", type=float, help="until the plans are due")
    options = parser.parse_args()
    if options.part == "rows":
        few, many = rows_read(options.blocks), rows_read(10 * options.blocks)
        print(
            f"{options.blocks} blocks: {few:,} rows; ten times that: {many:,} ({many / few:.1f}x)"
        )
        return
    for place in [options.part] if options.part else SECONDS:
        meet_deadline(place, options.blocks, options.seconds or SECONDS[place])


if __name__ == "__main__":
    main()
