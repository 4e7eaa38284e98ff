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
from pipeline.reading.config.file import read_toml
from pipeline.reading.init import contents
from pipeline.reading.parsed import ParsedSnapshots, ReadBlock, ReadOptions
from pipeline.reading.snapshots import read_night
from pipeline.reading.traffic.file import read_log
from pipeline.yard.errors import InputError

# One pattern cannot read positions of several forms, and a config has a limit to its size. So
# these are left open in turn, until the config reads the snapshot as it was read without.
_DOUBTED = ((), ("position_pattern",), ("position_pattern", "date_order", "blocks"))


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
    # A work list that lies beside it is the one that its folder would be read with.
    paths = [snapshot, *(() if options.order else folder.work_lists_beside(snapshot))]
    found = folder.gather(paths, [options.order, options.traffic])
    in_use = options.config or found.sources[0].config
    parsed = _read(paths, options)
    refusals = list(dict.fromkeys(refusal.cause for refusal in parsed.refusals))
    if not contents.has_any(parsed):
        raise InputError(parsed.causes)
    for doubted in _DOUBTED:
        document = contents.document_of(snapshot, parsed, doubted)
        if in_use:
            document.lay_over(read_toml(in_use), f"from {source_name(in_use)}")
        document.lay_over(options.given(), "from the command line")
        if _reads_alike(_read_with(paths, options, text := document.text()), parsed, doubted):
            break
    else:
        refusals.append("with this config some block reads differently: see `yardplan inspect`")
    if len(parsed.blocks) > 1 and ("terminal",) not in document.tables and "blocks" not in doubted:
        text += contents.terminal_example(parsed.blocks)
    write_output(path, text.encode())
    return Written(path, document.count("GUESS"), document.count("OPEN"), refusals)


def _read(paths: list[Path], options: ReadOptions) -> ParsedSnapshots:
    parsed = read_night(paths, replace(options, needs_order=False))
    if options.traffic:
        read_log(options.traffic, parsed, options)
    return parsed


def _read_with(paths: list[Path], options: ReadOptions, text: str) -> ParsedSnapshots:
    with tempfile.TemporaryDirectory() as scratch, suppress(InputError):
        write_output(path := Path(scratch, folder.CONFIG_NAME), text.encode())
        return _read(paths, replace(options, config=path))
    return ParsedSnapshots()


def _reads_alike(again: ParsedSnapshots, parsed: ParsedSnapshots, doubted: Collection[str]) -> bool:
    # A pattern that leaves some positions to be mended each time is better left open.
    if not (doubted or parsed.refusals) and len(again.warnings) > len(parsed.warnings):
        return False
    blocks = {read.block.name: _essence(read) for read in again.blocks}
    return all(blocks.get(read.block.name) == _essence(read) for read in parsed.blocks)


def _essence(read: ReadBlock) -> object:
    """Once a zone is stated, a doubtful unit keeps to it, and no longer to its own bay too."""
    return replace(read.block, rules=replace(read.block.rules, home_bays={})), read.settings
