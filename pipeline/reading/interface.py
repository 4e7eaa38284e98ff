"""Reads snapshots for a program, which wants blocks or an exception."""

import warnings
from os import PathLike
from pathlib import Path

from pipeline.yard.block import Block
from pipeline.yard.errors import InputError
from pipeline.yard.settings import Settings


def read_blocks(
    snapshot: str | PathLike[str],
    *,
    order: str | PathLike[str] | None = None,
    config: str | PathLike[str] | None = None,
    max_tiers: int | None = None,
) -> list[tuple[Block, Settings]]:
    """Each block of a file or folder, with the settings that the config file gives it.

    Raises InputError if any block cannot be read. Units that are left out give Python warnings.
    """
    # Every command imports the package, and most have no use for the readers.
    from pipeline.reading.night import ReadOptions
    from pipeline.reading.snapshots import read_night

    options = ReadOptions(
        order=None if order is None else Path(order),
        config=None if config is None else Path(config),
        max_tiers=max_tiers,
    )
    night = read_night([Path(snapshot)], options)
    if night.refusals:
        raise InputError("\n".join(dict.fromkeys(refusal.cause for refusal in night.refusals)))
    for warning in night.warnings:
        warnings.warn(warning, stacklevel=2)
    return [(read.block, read.settings) for read in night.blocks]
