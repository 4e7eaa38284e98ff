"""The paper's method on its own 70 instances, through a real Redis, worker and PostgreSQL."""

import argparse
import os
import tempfile
from pathlib import Path

from benchmarks.public import AN_HOUR, Row, checked, instances, published
from testbed.cli import Yardplan
from testbed.postgres_server import PostgresServer
from testbed.redis_server import RedisServer


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=0.2)
    ours = plan_on_the_queue(parser.parse_args().time_limit)
    compare(ours, published("lee"))
    compare_with_kim_and_hong(ours, published("lee"))


def plan_on_the_queue(time_limit: float) -> dict[str, Row]:
    files = instances("lee")
    with tempfile.TemporaryDirectory() as folder, RedisServer() as redis, PostgresServer() as sql:
        yardplan = Yardplan(Path(folder))
        yardplan.use(database=sql.new_database(), broker=redis.url)
        try:
            yardplan("db", "upgrade")
            yardplan.worker(concurrency=os.cpu_count() or 1)
            options = ("--method", "paper", "--time-limit", time_limit, "--wait")
            summary = yardplan.json("submit", *files.values(), *options, timeout=AN_HOUR)
            yardplan("export", summary["run"], "--out", "plans")
        finally:
            yardplan.close()
        return checked(summary["blocks"], files, Path(folder, "plans"), 60, same_bay=True)


def compare(ours: dict[str, Row], paper: dict[str, Row]) -> None:
    print(
        f"{'instance':18}{'bound':>7}{'paper':>7}{'moves':>7}{'paper':>7}{'crane':>9}{'paper':>9}"
    )
    same_bound = near = same_moves = 0
    for name, theirs in paper.items():
        block = ours[name]
        gap = block["crane_seconds"] / float(theirs["paper_crane_s60"]) - 1
        same_bound += block["moves_lower_bound"] == int(theirs["moves_lower_bound"])
        same_moves += block["moves"] == int(theirs["paper_moves"])
        near += abs(gap) <= 0.01
        print(
            f"{name:18}{block['moves_lower_bound']:7}{theirs['moves_lower_bound']:>7}"
            f"{block['moves']:7}{theirs['paper_moves']:>7}"
            f"{block['crane_seconds']:9.0f}{theirs['paper_crane_s60']:>9}{gap:+8.2%}"
        )
    moves = sum(block["moves"] for block in ours.values())
    paper_moves = sum(int(row["paper_moves"]) for row in paper.values())
    print(f"all {len(ours)} plans are legal within their bays, with the totals above")
    print(f"equal lower bounds: {same_bound}; equal moves: {same_moves}")
    print(f"crane time within 1%: {near}")
    print(f"total moves: {moves:,} against {paper_moves:,} ({moves / paper_moves - 1:+.2%})")


def compare_with_kim_and_hong(ours: dict[str, Row], paper: dict[str, Row]) -> None:
    """The paper's table 3: moves on the instances of one bay."""
    table = {
        name: (
            *(int(row[column]) for column in ("moves_lower_bound", "kim2006_moves", "paper_moves")),
            ours[name]["moves"],
        )
        for name, row in paper.items()
        if row["kim2006_moves"]
    }
    table["in all"] = tuple(map(sum, zip(*table.values(), strict=True)))
    print(f"\n{'instance':18}{'bound':>7}{'Kim and Hong':>14}{'paper':>7}{'moves':>7}{'saved':>8}")
    for name, (bound, kim, theirs, moves) in table.items():
        print(f"{name:18}{bound:7}{kim:14}{theirs:7}{moves:7}{1 - moves / kim:8.1%}")


if __name__ == "__main__":
    main()
