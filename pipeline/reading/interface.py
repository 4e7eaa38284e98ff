"""Reads snapshots for a program, which wants blocks or an exception."""

import warnings
from collections.abc import Iterable
from datetime import date
from os import PathLike
from pathlib import Path

from pipeline.reading.parsed import ReadOptions
from pipeline.reading.snapshots import read_night
from pipeline.yard.block import Block
from pipeline.yard.errors import InputError
from pipeline.yard.settings import Settings


def read_blocks(
    snapshot: str | PathLike[str],
    *,
    order: str | PathLike[str] | None = None,
    config: str | PathLike[str] | None = None,
    max_tiers: int | None = None,
    block: str | Iterable[str] = (),
    until: str | date | None = None,
    snapshot_date: date | None = None,
    slot_minutes: float | None = None,
    housekeeping: float | None = None,
    arrivals: str | None = None,
    off_slot: float | None = None,
    no_show: float | None = None,
) -> list[tuple[Block, Settings]]:
    """Each block of a file or folder, with the settings that the config file gives it.

    Each keyword is the option of `yardplan plan` with that name, and beats the config.
    Raises InputError if any block cannot be read. Units that are left out give Python warnings.
    """
    options = ReadOptions(
        order=None if order is None else Path(order),
        config=None if config is None else Path(config),
        max_tiers=max_tiers,
        block=(block,) if isinstance(block, str) else tuple(block),
        until=until,
        snapshot_date=snapshot_date,
        slot_minutes=slot_minutes,
        settings={
            "housekeeping": housekeeping,
            "arrivals": arrivals,
            "off_slot": off_slot,
            "no_show": no_show,
        },
    )
    night = read_night([Path(snapshot)], options)
    if night.refusals:
        raise InputError(night.causes)
    for warning in night.warnings:
        warnings.warn(warning, stacklevel=2)
    return [(read.block, read.settings) for read in night.blocks]
