"""Small nights, planned into a database by the product's own steps."""

from dataclasses import replace
from datetime import date, timedelta

from pipeline.reading.parsed import ParsedSnapshots, ReadBlock, Refusal
from pipeline.running.steps import TaskRunner
from pipeline.store.nights.entering import enter_run
from pipeline.store.runs import store_run
from pipeline.store.server import schema
from pipeline.store.server.database import make_engine
from pipeline.store.work.tasks import work_of_run
from pipeline.yard.block import Container
from pipeline.yard.crane import Crane
from pipeline.yard.layout import Layout, make_block
from pipeline.yard.settings import Settings
from pipeline.yard.spelling import Axis, Spelling
from testbed.yards import random_block

MARKUP = "</script><img src=x onerror=\"document.title='run'\"><!--<script>{{7*7}}"
FORMULA = "=1+1[red]\x1b[2J"
SOUGHT = "CSQU3054383"

_ODD_STACKS = {
    (1, 1): [Container(MARKUP, 1, 20), Container(SOUGHT, 4, 20), Container("stays", None, 20)],
    (1, 2): [Container(FORMULA, 2, 20, hazardous=True), Container("Ærø'\"&amp;", 2, 20)],
    (4, 3): [Container("cold", 3, 40, reefer=True), Container("late", 5, 40)],
}
BLOCKS = {
    block.name: block
    for block in (
        random_block("B10", bays=4, rows=5, tiers=4, containers=55, seed=1),
        random_block("B9", bays=2, rows=4, tiers=4, containers=20, seed=2),
        make_block(
            MARKUP,
            _ODD_STACKS,
            Layout(rows=4, max_tiers=4, closed=[(1, 4)], bays={3: ()}),
            Spelling(Axis(width=2), Axis("letter"), template="{tier}<b>{block}{bay}{row}"),
        ),
        make_block(FORMULA, {(1, 1): [Container("idle")]}),
    )
}
STUCK = make_block("stuck", {(1, 1): [Container("under", 1), Container("over", 2)]})
SEARCH = Settings(iterations=300, crane=Crane(trolley_seconds=1.234, truck_lane="high"))
PAPER = replace(SEARCH, method="paper")


def night(blocks, settings, **rest):
    return ParsedSnapshots(
        [ReadBlock(block, settings, f"{MARKUP}.csv") for block in blocks], **rest
    )


def new_database(url):
    engine = make_engine(url)
    schema.upgrade(engine)
    return engine


def store(engine, night, *, plan=True, in_force=True, **details):
    with engine.begin() as connection:
        run = store_run(connection, night, **details)
        enter_run(connection, run, in_force=in_force)
        work = work_of_run(connection, run) if plan else []
    for index, block in enumerate(work):
        runner = TaskRunner(engine, f"worker-{index % 2}", lambda: False, impatient=True)
        for task in (*block.bays, block.stage):
            runner.run(task)


def store_history(url):
    """Run 1 is an old night. Run 2 and run 3 plan today's by each method. Run 4 is still queued."""
    engine = new_database(url)
    with engine.connect() as connection:
        today = date.fromisoformat(str(connection.exec_driver_sql("SELECT CURRENT_DATE").scalar()))
    other_b9 = random_block("B9", bays=1, rows=4, tiers=4, containers=10, seed=3)
    old = night([other_b9, replace(other_b9, name="gone")], SEARCH)
    store(engine, old, snapshot_date=today - timedelta(days=40))
    store(engine, night(BLOCKS.values(), PAPER), label="paper", snapshot_date=today)
    troubles = {"refusals": [Refusal("bad", "bad.csv", f"line 2: {MARKUP}")], "warnings": [MARKUP]}
    latest = night([*BLOCKS.values(), STUCK], SEARCH, **troubles)
    store(engine, latest, label=MARKUP, snapshot_date=today)
    store(engine, night([other_b9], SEARCH), plan=False, snapshot_date=today)
    return engine
