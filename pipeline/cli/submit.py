"""`yardplan submit`."""

from functools import partial
from pathlib import Path
from typing import Any

import click
from sqlalchemy import Engine

from pipeline.cli import run_options
from pipeline.cli.planning import plan_new_run
from pipeline.queue import producer
from pipeline.queue.broker import Broker
from pipeline.reading.snapshots import read_night
from pipeline.report.terminal import warn


@click.command()
@run_options.new_run_options
@run_options.wait_option
def submit(snapshots: tuple[Path, ...], **asked: Any) -> None:
    """Plan snapshots on the queue.

    A SNAPSHOT is a file, or a folder of them.
    """
    plan_new_run(partial(read_night, snapshots), queue=True, **asked)


def reach_broker(engine: Engine) -> Broker:
    return producer.reach_broker(engine)


def hand_to_workers(engine: Engine, broker: Broker, run_id: int) -> None:
    if fault := producer.hand_over(engine, broker, run_id):
        warn(fault)
