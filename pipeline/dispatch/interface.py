"""`read_terminal`: a terminal from a snapshot and its config."""

import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from pipeline.dispatch.terminal import Terminal
from pipeline.search.shared.results import Solution
from pipeline.yard.errors import InputError
from pipeline.yard.plan import Plan


def read_terminal(
    snapshot: str | PathLike[str],
    *,
    order: str | PathLike[str] | None = None,
    config: str | PathLike[str] | None = None,
    timezone: str | None = None,
    after: Mapping[str, Plan | Solution] | None = None,
) -> Terminal:
    """The blocks of a file or folder, with the fleet of the config's `[terminal]` if it has one.

    `after` has, by block, a plan whose housekeeping has been done. Raises InputError if any block
    cannot be read. Units and blocks that are left out give Python warnings.
    """
    # A service that goes on from a saved terminal must not wait for the readers.
    from pipeline.reading.parsed import ReadOptions
    from pipeline.reading.snapshots import read_night

    order, config = (None if path is None else Path(path) for path in (order, config))
    read = read_night([Path(snapshot)], ReadOptions(order=order, config=config, needs_order=False))
    if read.refusals:
        raise InputError(read.causes)
    assert read.config
    blocks, layout = [(own.block, own.settings) for own in read.blocks], read.config.terminal
    read.warnings += layout.left_out(block.name for block, _ in blocks) if layout else []
    for warning in read.warnings:
        warnings.warn(warning, stacklevel=2)
    return Terminal(blocks, layout, timezone=timezone or read.config.timezone, after=after)
