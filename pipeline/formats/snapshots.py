"""Reads a night's snapshots into blocks."""

import csv
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from pipeline.formats.folder import scan
from pipeline.formats.night import Night, ReadBlock, ReadOptions, Refusal
from pipeline.yard.block import Block, Container
from pipeline.yard.crane import Crane
from pipeline.yard.errors import InputError
from pipeline.yard.layout import Layout, make_block
from pipeline.yard.settings import Settings


def read_night(paths: Sequence[Path], options: ReadOptions | None = None) -> Night:
    """Read snapshot files and folders. Raises InputError only when nothing can start."""
    options = options or ReadOptions()
    given: dict[str, Any] = dict(options.settings)
    crane = Crane(**{f.name: given.pop(f.name) for f in fields(Crane) if f.name in given})
    settings, night = Settings(**given, crane=crane), Night()
    for path in paths:
        if not path.exists():
            raise InputError(f"{path}: no such file or folder")
        for file in [source.snapshot for source in scan(path).sources] if path.is_dir() else [path]:
            try:
                blocks = _read(file, options.max_tiers)
                night.blocks += [ReadBlock(block, settings, file.name) for block in blocks]
            except (ValueError, LookupError, InputError) as error:
                night.refusals.append(Refusal(file.stem, file.name, f"{file.name}: {error}"))
    names = [read.block.name for read in night.blocks]
    if len(set(names)) < len(names):
        raise InputError("a block is named twice")
    return night


def _read(path: Path, max_tiers: int | None) -> list[Block]:
    lines = [line for line in path.read_text().splitlines() if line.strip()]
    if "," in lines[0]:
        return _clean_csv(lines, max_tiers)
    head, *body = [line.split() for line in lines]
    stacks: dict[tuple[int, int], list[Container]] = {}
    if len(head) == 6:
        rows, tiers = int(head[2]), int(head[3])
        for bay, row, _, *pairs in body:
            units = zip(pairs[0::2], pairs[1::2], strict=True)
            stacks[int(bay), int(row)] = [Container(name, int(due)) for name, due in units]
    else:
        rows, tiers = int(head[0]), max(int(line[0]) for line in body) + 2
        for number, (_, *names) in enumerate(body, 1):
            stacks[1, number] = [Container(name, int(name)) for name in names]
    return [make_block(path.stem, stacks, Layout(rows=rows, max_tiers=max_tiers or tiers))]


def _clean_csv(lines: list[str], max_tiers: int | None) -> list[Block]:
    yard: dict[str, dict[tuple[int, int], list[Container]]] = defaultdict(lambda: defaultdict(list))
    for unit in sorted(csv.DictReader(lines), key=lambda unit: int(unit["tier"])):
        numbers = [int(unit[key]) if unit.get(key) else None for key in ("priority", "length")]
        flags = {flag: unit.get(flag) == "Y" for flag in ("reefer", "hazardous", "oog", "empty")}
        container = Container(unit["container"], numbers[0], numbers[1], **flags)
        yard[unit["block"]][int(unit["bay"]), int(unit["row"])].append(container)
    return [make_block(name, yard[name], Layout(max_tiers=max_tiers)) for name in sorted(yard)]
