"""Reads a terminal's move history: the end of each move, with where it went from and to."""

import warnings
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cache
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from pipeline.actuals.moves import ActualMove
from pipeline.actuals.positions import Places
from pipeline.files.faults import shown
from pipeline.files.names import loose_name
from pipeline.files.text import read_bytes, source_name
from pipeline.reading.cells.log_words import MOVE_FIELDS
from pipeline.reading.config.file import options_as_config, read_config
from pipeline.reading.config.model import Config
from pipeline.reading.folder import CONFIG_NAME
from pipeline.reading.inferring.header import infer_header
from pipeline.reading.inferring.logs import LOG_VOCABULARY
from pipeline.reading.inferring.vocabulary import snapshot_vocabulary
from pipeline.reading.parsed import Reading, ReadOptions
from pipeline.reading.profile import Profile
from pipeline.reading.tables.formats import grids_of, open_content
from pipeline.reading.traffic.cancelling import void_rows
from pipeline.reading.traffic.inferring import infer_fates
from pipeline.reading.traffic.opening import open_log
from pipeline.reading.words import HEADINGS
from pipeline.yard.block import Block
from pipeline.yard.errors import InputError
from pipeline.yard.settings import Settings


def _lacks(found: Collection[str]) -> str | None:
    needed = ("container", "time", "from", "to")
    return " or ".join(name for name in needed if {name, f"{name}_date"}.isdisjoint(found)) or None


_VOCABULARY = replace(
    LOG_VOCABULARY,
    kind="move history",
    names={name: (HEADINGS["snapshot"] | HEADINGS["move history"])[name] for name in MOVE_FIELDS},
    lacks=_lacks,
    section="moves.columns",
)


class History(NamedTuple):
    source: str
    # A move between two blocks is one out of the first, and one into the second.
    moves: list[ActualMove]
    # The lines that touch none of the blocks.
    left_out: int
    warnings: list[str]


def read_moves(
    history: str | PathLike[str],
    blocks: Iterable[tuple[Block, Settings]],
    *,
    config: str | PathLike[str] | None = None,
) -> list[ActualMove]:
    """A history's moves in the blocks that `read_blocks` gave. Others give Python warnings."""
    options = ReadOptions(config=Path(config) if config else None)
    read = read_history(Path(history), [block for block, _ in blocks], options)
    for warning in read.warnings:
        warnings.warn(warning, stacklevel=2)
    return read.moves


def read_history(
    path: Path, blocks: Sequence[Block], options: ReadOptions, timezone: str | None = None
) -> History:
    """Raises InputError for a file that cannot be read, or is all about other blocks."""
    profile = _profile(path, options)
    reading = Reading(source_name(path))
    table, times = open_log(path, _VOCABULARY, profile, reading, timezone, ["time"])
    void = void_rows(table, {}, infer_fates(table, {}, is_stays=False))
    table.warn_of(sorted(void), "passed over, as it is cancelled or only planned")
    table.leave_out(void)
    ends_at = times.read("time")
    times.faults.raise_any()
    sources, targets = table.cells["from"], table.cells["to"]
    places = Places(blocks, {*sources, *targets}, profile.position_pattern)
    find, moves, left_out, doubtful = cache(places.find), [], [], []
    lines = zip(ends_at, *map(table.column, ("container", "crane", "block")), strict=True)
    for row, (time, container, crane, named) in enumerate(lines):
        if not time:
            raise InputError(f"{table.locate(row)}: it has no time")
        ends = {text: find(text, named) for text in (sources[row], targets[row])}
        touched = dict.fromkeys(place.block for place in ends.values() if place)
        if not touched or not container:
            left_out.append(row)
            continue
        if any(places.is_doubtful(text) for text, place in ends.items() if not place):
            doubtful.append(row)
        end, name = time.replace(tzinfo=None, fold=0), loose_name(container)
        for block in touched:
            source, target = (
                place.slot if place and place.block == block else None
                for place in (ends[sources[row]], ends[targets[row]])
            )
            moves.append(ActualMove(end, block, name, source, target, crane))
    if left_out and not moves:
        raise InputError(f"{table.source}: {_nothing_found(blocks, sources[0])}")
    table.warn_of(left_out, "it is left out, as it is no move of a container in a known block")
    table.warn_of(doubtful, "one of its positions is no slot, and is taken for a vehicle")
    return History(table.source, moves, len(left_out), reading.all_warnings())


def is_history(path: Path, options: ReadOptions) -> bool:
    """Whether a file has a history's headings, and not a snapshot's too."""
    try:
        own = _profile(path, options)
        content = open_content(path.name, read_bytes(path), own.encoding)
        grids = grids_of(path.name, content, own.sheet, is_log=True)
        header = infer_header(path.name, grids, _VOCABULARY, own)
    except InputError:
        return False
    snapshot, profile = snapshot_vocabulary(), Profile.of_snapshot(own.config, own.asked)
    return bool(snapshot.lacks(snapshot.claims(profile, profile.columns_under(header.headings))))


def _profile(history: Path, options: ReadOptions) -> Profile:
    path = options.config or history.with_name(CONFIG_NAME)
    config = read_config(path) if options.config or path.exists() else Config()
    asked, sheet = options_as_config(options.given()), options.sheet or config.moves.sheet
    return Profile(config, asked, prefix="moves.", sheet=sheet, named=config.moves.columns)


def _nothing_found(blocks: Sequence[Block], position: str) -> str:
    if not blocks:
        return "no block is known yet to read its positions by: plan a snapshot first"
    example = blocks[0].spelling.position(blocks[0].name, blocks[0].bays[0], 1, 1)
    return (
        "it has no move of a container in a known block. "
        f"A position there is like {shown(example)}, and it has {shown(position)}"
    )
