"""Writes a config of all that reading a snapshot infers, for a planner to correct once."""

import tempfile
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pipeline.files.output import check_output, write_output
from pipeline.files.text import source_name
from pipeline.reading import folder
from pipeline.reading.cells.fields import ORDER_FIELDS
from pipeline.reading.config.block import BlockSection
from pipeline.reading.config.file import read_toml
from pipeline.reading.init import contents
from pipeline.reading.init.contents import PROSE
from pipeline.reading.init.document import Document
from pipeline.reading.parsed import ParsedSnapshots, ReadBlock, ReadOptions
from pipeline.reading.profile import ColumnProfile
from pipeline.reading.snapshots import read_night
from pipeline.reading.traffic.file import read_log
from pipeline.yard.errors import InputError


class Written(NamedTuple):
    path: Path
    # How many of its lines are marked GUESS, and how many OPEN.
    guesses: int
    choices: int
    # Why a file or a block was refused.
    refusals: list[str]


def write_config(snapshot: Path, options: ReadOptions, path: Path | None = None) -> Written:
    """Write it at `path`, or else beside the snapshot. A config in use is carried over into it."""
    path = path or (snapshot if snapshot.is_dir() else snapshot.parent) / folder.CONFIG_NAME
    check_output(path)
    # A work list that lies beside it is the one that a folder would be read with.
    beside = (own for own in snapshot.parent.glob("*") if folder.is_work_list_of(own, snapshot))
    paths = [snapshot, *([] if options.order else beside)]
    source = folder.gather(paths, [options.order, options.traffic]).sources[0]
    in_use, is_listed = (
        options.config or source.config,
        bool(options.order or options.traffic or source.work_lists),
    )
    carried = read_toml(in_use) if in_use else {}
    parsed = _read(paths, options)
    refusals = list(dict.fromkeys(refusal.cause for refusal in parsed.refusals))
    has_cells = any(column.examples for column in _columns(parsed))
    if not (parsed.blocks or has_cells or any(own.choices for own in parsed.readings)):
        raise InputError("\n".join(refusals))
    # One pattern cannot read positions of several forms, and a config has a limit to its size.
    for doubted in ((), ("position_pattern",), ("position_pattern", "date_order", "blocks")):
        document = _document(snapshot, parsed, refusals, doubted, is_listed)
        document.lay_over(carried, f"from {in_use and source_name(in_use)}")
        document.lay_over(options.given(), "from the command line")
        again = _read_with(paths, options, text := document.text())
        # A pattern that leaves some positions to be mended each time is better left open.
        is_clear = doubted or parsed.refusals or len(again.warnings) <= len(parsed.warnings)
        if is_clear and _has_the_blocks_of(again, parsed):
            break
    else:
        refusals.append("with this config some block reads differently: see `yardplan inspect`")
    write_output(path, text.encode())
    remarks = [line.remark for lines in document.tables.values() for line in lines.values()]
    guesses, choices = (sum(r.startswith(mark) for r in remarks) for mark in ("GUESS", "OPEN"))
    return Written(path, guesses, choices, refusals)


def _document(
    snapshot: Path,
    parsed: ParsedSnapshots,
    refusals: list[str],
    doubted: Collection[str],
    is_listed: bool,
) -> Document:
    document, said = Document(), [PROSE["top"].format(source=source_name(snapshot.resolve()))]
    if refusals:
        said += ["", PROSE["refused"], *"\n".join(refusals).splitlines()[:20]]
    columns = _columns(parsed)
    if columns and not is_listed:
        said += ["", PROSE["no_order"]] * all(c.field not in ORDER_FIELDS for c in columns)
    document.prefaces[()] = "\n".join(said)
    for reading in parsed.readings:
        contents.add_choices(document, reading, doubted)
    contents.add_crane(document)
    # A folder may hold other tables, which say nothing of the snapshot's columns.
    others = [
        own
        for own in parsed.readings
        if own.is_refused and not (own.profile and own.profile.prefix)
    ]
    readings = [own for own in parsed.readings if not (parsed.blocks and own in others)]
    contents.add_columns(document, readings)
    geometry = {
        name: keys for own in readings if own.profile for name, keys in own.profile.geometry.items()
    }
    for number, read in enumerate(() if "blocks" in doubted else parsed.blocks):
        lines = contents.block_lines(read, geometry.get(read.block.name, BlockSection()))
        # Tomorrow's file has another name, so a block that is named after it gets no table.
        is_nameless = read.block.name == snapshot.stem and len(parsed.blocks) == 1
        section = (parsed.config and parsed.config.section(read.block.name)) or read.block.name
        table = () if is_nameless else ("blocks", section)
        document.tables[table].update(lines)
        if lines and not number:
            document.prefaces[table or (next(iter(lines)),)] = PROSE["blocks"]
    return document


def _columns(parsed: ParsedSnapshots) -> list[ColumnProfile]:
    return [column for own in parsed.readings if own.profile for column in own.profile.columns]


def _read(paths: list[Path], options: ReadOptions) -> ParsedSnapshots:
    parsed = read_night(paths, options, needs_order=False)
    if options.traffic:
        read_log(options.traffic, parsed, options)
    return parsed


def _read_with(paths: list[Path], options: ReadOptions, text: str) -> ParsedSnapshots:
    with tempfile.TemporaryDirectory() as scratch, suppress(InputError):
        (path := Path(scratch, folder.CONFIG_NAME)).write_text(text, encoding="utf-8")
        return _read(paths, replace(options, config=path))
    return ParsedSnapshots()


def _has_the_blocks_of(again: ParsedSnapshots, parsed: ParsedSnapshots) -> bool:
    blocks = {read.block.name: _essence(read) for read in again.blocks}
    return all(blocks.get(read.block.name) == _essence(read) for read in parsed.blocks)


def _essence(read: ReadBlock) -> object:
    """Once a zone is stated, a doubtful unit keeps to it, and no longer to its own bay too."""
    return replace(read.block, rules=replace(read.block.rules, home_bays={})), read.settings
