"""Writes a config of all that reading a snapshot infers, for a planner to correct once."""

import tempfile
import tomllib
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pipeline.files.text import source_name
from pipeline.reading import folder
from pipeline.reading.config.file import Config, given_options, read_config
from pipeline.reading.init import contents
from pipeline.reading.init.contents import PROSE
from pipeline.reading.init.document import Document
from pipeline.reading.parsed import ParsedSnapshots, ReadOptions
from pipeline.reading.snapshots import read_night
from pipeline.reading.units.vocabulary import ORDER_FIELDS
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
    if path.exists() or path.is_symlink():
        raise InputError(f"{path} exists already, and is never overwritten: give another --out")
    # A work list that lies beside it is the one that a night's folder would be read with.
    beside = (own for own in snapshot.parent.glob("*") if folder.is_work_list_of(own, snapshot))
    paths = [snapshot, *([] if options.order else beside)]
    source = folder.gather(paths, [options.order]).sources[0]
    in_use, is_listed = options.config or source.config, bool(options.order or source.work_lists)
    config = read_config(in_use) if in_use else Config()
    night = read_night(paths, options, needs_order=False)
    refusals = list(dict.fromkeys(refusal.cause for refusal in night.refusals))
    has_cells = any(column.examples for own in night.readings for column in own.columns)
    if not (night.blocks or has_cells or any(own.choices for own in night.readings)):
        raise InputError("\n".join(refusals))
    # One pattern cannot read positions of several forms, and a config has a limit to its size.
    for doubted in ((), ("position_pattern",), ("position_pattern", "date_order", "blocks")):
        document = _document(snapshot, night, config, refusals, doubted, is_listed)
        document.lay_over(
            tomllib.loads(in_use.read_text("utf-8-sig")) if in_use else {}, f"from {config.source}"
        )
        document.lay_over(given_options(options), "from the command line")
        again = _read_with(paths, options, text := document.text())
        # A pattern that leaves some positions to be mended each night is better left open.
        is_clear = doubted or night.refusals or len(again.warnings) <= len(night.warnings)
        if is_clear and _has_the_blocks_of(again, night):
            break
    else:
        refusals.append("with this config some block reads differently: see `yardplan inspect`")
    with path.open("x", encoding="utf-8") as file:
        file.write(text)
    remarks = [line.remark for lines in document.tables.values() for line in lines.values()]
    guesses, choices = (sum(r.startswith(mark) for r in remarks) for mark in ("GUESS", "OPEN"))
    return Written(path, guesses, choices, refusals)


def _document(
    snapshot: Path,
    night: ParsedSnapshots,
    config: Config,
    refusals: list[str],
    doubted: Collection[str],
    is_listed: bool,
) -> Document:
    document, said = Document(), [PROSE["top"].format(source=source_name(snapshot.resolve()))]
    if refusals:
        said += ["", PROSE["refused"], *"\n".join(refusals).splitlines()[:20]]
    columns = [column for reading in night.readings for column in reading.columns]
    if columns and not is_listed:
        said += ["", PROSE["no_order"]] * all(c.field not in ORDER_FIELDS for c in columns)
    document.prefaces[()] = "\n".join(said)
    for reading in night.readings:
        contents.add_choices(document, reading, doubted)
    contents.add_crane(document)
    # A folder may hold other tables, which say nothing of the snapshot's columns.
    for reading in (own for own in night.readings if not (own.is_refused and night.blocks)):
        contents.add_columns(document, reading)
    for number, read in enumerate(() if "blocks" in doubted else night.blocks):
        lines = contents.block_lines(read)
        # Tomorrow's file has another name, so a block that is named after it gets no table.
        is_nameless = read.block.name == snapshot.stem and len(night.blocks) == 1
        section = config.section(read.block.name) or read.block.name
        table = () if is_nameless else ("blocks", section)
        document.tables[table].update(lines)
        if lines and not number:
            document.prefaces[table or (next(iter(lines)),)] = PROSE["blocks"]
    return document


def _read_with(paths: list[Path], options: ReadOptions, text: str) -> ParsedSnapshots:
    with tempfile.TemporaryDirectory() as scratch, suppress(InputError):
        (path := Path(scratch, folder.CONFIG_NAME)).write_text(text, encoding="utf-8")
        return read_night(paths, replace(options, config=path), needs_order=False)
    return ParsedSnapshots()


def _has_the_blocks_of(again: ParsedSnapshots, night: ParsedSnapshots) -> bool:
    blocks = {read.block.name: (read.block, read.settings) for read in again.blocks}
    return all(blocks.get(read.block.name) == (read.block, read.settings) for read in night.blocks)
