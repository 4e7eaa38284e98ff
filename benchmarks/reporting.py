"""The page of a large night, and the commands and queries on a year of such nights.

One night is really planned, with a token search. The earlier nights are copies of its rows, made
inside the database: planning a year would take a day.
"""

import argparse
import csv
import random
import statistics
import string
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from sqlalchemy import Connection, Engine, delete, inspect, select

from pipeline.store.nights.actuals import store_moves
from pipeline.store.plans import load_plan
from pipeline.store.runs import insert_warnings
from pipeline.store.server.database import open_database
from pipeline.store.tables.runs import BlockRow, WarningRow
from testbed.browser import NO_BROWSER, chromium, chromium_path
from testbed.cli import Yardplan
from testbed.histories import MORNING, worked
from testbed.postgres_server import PostgresServer
from testbed.worked_queries import QUERIES
from testbed.yards import random_block

ROWS, TIERS = 16, 6
REPEATS = 3
COPIED = (
    *("runs", "blocks", "tasks", "plans", "warnings", "bay_figures", "search_points"),
    *("nights", "night_entries", "comparisons"),
)
# PostgreSQL's own default, which the tests' server lowers.
SHARED_BUFFERS = "shared_buffers=128MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--queries", action="store_true", help="only those of docs/sql.md, on both databases"
    )
    parser.add_argument("--blocks", type=int, default=60)
    parser.add_argument("--bays", type=int, default=30)
    parser.add_argument("--containers", type=int, help="in each block: 2,000, or 300 for --queries")
    parser.add_argument("--nights", type=int, default=365)
    parser.add_argument("--nights-with-moves", type=int, default=5)
    size = parser.parse_args()
    size.containers = size.containers or (300 if size.queries else 2_000)
    if not size.queries and not chromium_path():
        parser.error(NO_BROWSER)
    with tempfile.TemporaryDirectory() as folder, PostgresServer(SHARED_BUFFERS) as server:
        measure(Path(folder), server.new_database(), size)
        if size.queries:
            measure(Path(folder), f"sqlite:///{folder}/yardplan.db", size)


def measure(folder: Path, url: str, size: argparse.Namespace) -> None:
    yardplan = Yardplan(folder)
    yardplan.use(database=url)
    yardplan("db", "upgrade")
    engine = open_database(url)
    taken = seconds(lambda: seed(yardplan, engine, size))
    print(f"\nSeeded {engine.dialect.name} in {taken:.0f} s:")
    describe_seeding(engine, size)
    print(f"\nSeconds, the median of {REPEATS}. Commands include Python's start.")
    measure_queries(engine, QUERIES)
    if not size.queries:
        views = (f"SELECT * FROM {view}" for view in ("run_summary", "plan_quality"))
        queries = [query + end for query in views for end in ("", f" WHERE run = {size.nights}")]
        measure_queries(engine, dict(zip(queries, queries, strict=True)))
        measure_commands(yardplan, size.nights)
        measure_page(yardplan)
    engine.dispose()


def seed(yardplan: Yardplan, engine: Engine, size: argparse.Namespace) -> None:
    copies, is_postgres = size.nights - 1, engine.dialect.name == "postgresql"
    per_night = {"runs": 1, "blocks": size.blocks, "tasks": size.blocks * (size.bays + 1)}
    with engine.begin() as connection:
        # The planned night takes the highest ids, so that it is the latest.
        for table, rows in per_night.items():
            connection.exec_driver_sql(
                f"ALTER SEQUENCE {table}_id_seq RESTART {copies * rows + 1}"
                if is_postgres
                else f"INSERT INTO sqlite_sequence VALUES ('{table}', {copies * rows})"
            )
    write_night(yardplan.folder / "night.csv", size)
    options = "--iterations", 20, "--max-tiers", TIERS, "--snapshot-date", MORNING.date()
    yardplan("plan", "night.csv", *options, timeout=3_600)
    with engine.begin() as connection:
        add_the_day(connection, size.nights)
        if is_postgres:
            # The copies refer only to each other, and checking that would be most of the time.
            connection.exec_driver_sql("SET LOCAL session_replication_role = replica")
        for table in COPIED:
            copy_nights(connection, table, copies, per_night)
        copy_nights(connection, "moves", min(copies, size.nights_with_moves - 1), per_night)
    # PostgreSQL gathers statistics by itself in time. SQLite does not, so it gets none.
    if is_postgres:
        with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
            connection.exec_driver_sql("VACUUM ANALYZE")


def add_the_day(connection: Connection, run: int) -> None:
    """A move history and a warning for each block, and as many points as a long search has."""
    block_ids = connection.scalars(select(BlockRow.id)).all()
    for block, settings, plan in (load_plan(connection, block_id) for block_id in block_ids):
        store_moves(connection, worked(block, plan, settings.crane, 0))
    connection.execute(delete(WarningRow))
    insert_warnings(connection, run, ["it is too full to dig in"] * len(block_ids))
    connection.exec_driver_sql("DELETE FROM search_points")
    for point in range(12):
        connection.exec_driver_sql(
            f"INSERT INTO search_points SELECT block_id, {point + 1}, {point**2}, "
            f"baseline_crane_seconds - {point} FROM plans"
        )


def write_night(path: Path, size: argparse.Namespace) -> None:
    """Every container leaves, and has a name as long as a real one."""
    generator = random.Random(0)
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["container", "block", "bay", "row", "tier", "priority"])
        for number in range(1, size.blocks + 1):
            block = random_block(f"B{number:02}", size.bays, ROWS, TIERS, size.containers, number)
            for stack, pile in block.stacks.items():
                for tier, unit in enumerate(pile, 1):
                    owner = "".join(generator.choices(string.ascii_uppercase, k=3))
                    name = f"{owner}U{generator.randrange(10**7):07}"
                    writer.writerow([name, block.name, *stack, tier, unit.priority])


def copy_nights(connection: Connection, table: str, copies: int, per_night: dict[str, int]) -> None:
    """Copy the planned night's rows of a table to each of the nights before it."""
    strides = {"id": per_night.get(table), "block_id": per_night["blocks"]}
    strides |= dict.fromkeys(("run_id", "first_run"), 1)

    def earlier(column: str) -> str:
        if not column.endswith(("_at", "_date")):
            return f"{column} - ago * {strides[column]}" if column in strides else column
        if connection.dialect.name == "postgresql":
            return f"{column} - ago * interval '1 day'"
        return f"{'datetime' if column.endswith('_at') else 'date'}({column}, -ago || ' days')"

    columns = [column["name"] for column in inspect(connection).get_columns(table)]
    connection.exec_driver_sql(
        f"INSERT INTO {table} ({', '.join(columns)}) "
        f"WITH RECURSIVE n (ago) AS (SELECT 0 UNION SELECT ago + 1 FROM n WHERE ago < {copies}) "
        f"SELECT {', '.join(map(earlier, columns))} FROM n, {table} WHERE ago > 0 ORDER BY ago DESC"
    )


def describe_seeding(engine: Engine, size: argparse.Namespace) -> None:
    with engine.connect() as connection:
        for table in (*COPIED, "moves"):
            rows = connection.exec_driver_sql(f"SELECT count(*) FROM {table}").scalar_one()
            print(f"  {rows:>12,} {table}")
    print(
        f"One night was planned and {size.nights - 1} are copies of it. Moves were seeded for the "
        f"last {min(size.nights, size.nights_with_moves)} nights only, and snapshots and bay "
        "results for the last one only.\nOnly --html reads those, by key, for its own night."
    )


def measure_commands(yardplan: Yardplan, last: int) -> None:
    commands = ["status", f"status {last}", "report", f"report --trend --last {last}"]
    # --help loads the program and asks nothing, so it shows how much of each figure is the start.
    for command in ["report --help", *commands, "report --compare 1"]:
        show(f"yardplan {command}", partial(yardplan, *command.split()))


def measure_queries(engine: Engine, queries: dict[str, str]) -> None:
    with engine.connect() as connection:

        def fetch(query: str) -> object:
            return connection.exec_driver_sql(query).all()

        for name, query in queries.items():
            show(name, partial(fetch, query))


def measure_page(yardplan: Yardplan) -> None:
    path = yardplan.folder / "report.html"
    show("yardplan report --html", partial(yardplan, "report", "--html", path))
    with chromium() as browser:
        pages = [browser.new_page() for _ in range(REPEATS)]
        unopened = iter(pages)
        painted = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"

        def open_page() -> None:
            page = next(unopened)
            page.goto(path.as_uri())
            page.wait_for_selector("#side .unit", state="attached")
            page.evaluate(painted)

        def click(selector: str) -> None:
            pages[-1].evaluate(f"document.querySelector('{selector}').click(), {painted}")

        show("the page opens, with its first block drawn", open_page)
        show("another block opens", partial(click, "#block-rows tr:last-child"))
        show("the replay steps", partial(click, "#forward"))
    print(f"\nThe page is {path.stat().st_size / 1e6:.1f} MB.")


def show(what: str, action: Callable[[], object]) -> None:
    print(f"  {statistics.median(seconds(action) for _ in range(REPEATS)):6.2f}  {what}")


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


if __name__ == "__main__":
    main()
