"""Moves a night on by hand, and reads what the database says of it."""

from sqlalchemy import select

from pipeline.running.steps import TaskRunner
from pipeline.store.nights.intake import inboxes
from pipeline.store.tables.runs import BlockRow
from pipeline.store.work.tasks import work_of_run


def take(intake):
    """What happens at the cron time."""
    intake.fall_due()
    intake.poll()


def plan_a_block(engine):
    """Do the tasks of the next block of run 1, as a worker would."""
    with engine.connect() as connection:
        block = work_of_run(connection, 1)[0]
    for task in (*block.bays, block.stage):
        TaskRunner(engine, "test", lambda: False).run(task)


def blocks(engine):
    """The run, name and status of each."""
    query = select(BlockRow.run_id, BlockRow.name, BlockRow.status)
    with engine.connect() as connection:
        return sorted(map(tuple, connection.execute(query)))


def waiting(engine):
    with engine.connect() as connection:
        return {
            name: wait.reason
            for own in inboxes(connection).values()
            for name, wait in own.waits.items()
        }
