"""The whole config, as a typed value."""

# pydantic copies each default.
# ruff: noqa: RUF012

import re
from collections.abc import Collection, Iterable
from datetime import time
from functools import lru_cache
from typing import Annotated, Any, Literal
from unicodedata import normalize

from pydantic import Field

from pipeline.files.faults import quoted, shown
from pipeline.files.text import require_encoding
from pipeline.reading.cells.fields import FIELDS, WORK_LIST_FIELDS
from pipeline.reading.cells.log_words import LOG_FIELDS, MOVE_FIELDS
from pipeline.reading.cells.position_patterns import compile_pattern
from pipeline.reading.cells.times import DATE_ORDERS
from pipeline.reading.config.block import NOTHING_GIVEN, BlockSection
from pipeline.reading.config.meanings import Codes, Heading, field_among
from pipeline.reading.config.section import (
    IN_ANY_CASE,
    Columns,
    Names,
    Section,
    TimeZone,
    Words,
    checked_by,
    described_as,
    one_of,
)
from pipeline.reading.words import either
from pipeline.system.ready_by import read_ready_by
from pipeline.yard.errors import InputError
from pipeline.yard.terminal import TerminalLayout

GRID_VIEWS = ("top-first", "ground-first", "line-a-stack")

EVENT_LISTS = ("delivery", "pickup", "discharge", "load", "booking", "shift", "ignore", "played")
# Cyrillic capitals, and the Latin ones that look the same.
_LOOK_ALIKES = str.maketrans("АВСЕНКМОРТХ", "ABCEHKMOPTX")  # noqa: RUF001

Cells = Annotated[list[str | int], described_as('a list of cells such as ["X", 0]')]
Pattern = Annotated[str, checked_by(lambda _, text: compile_pattern(text))]
TimeOfDay = Annotated[time, Field(strict=False), described_as('a time such as "18:00"')]


class ValuesSection(Section):
    stays: Cells | None = None
    cancelled: Cells | None = None
    in_yard: Cells | None = None
    not_in_yard: Cells | None = None
    marks: Cells | None = None
    empty: Cells | None = None
    laden: Cells | None = None


class WorkListSection(Section):
    sheet: str | None = None
    retrieve: Words = []
    ignore: Words = []
    queues: Words = []
    headings: dict[str, Annotated[Heading, field_among(*WORK_LIST_FIELDS, "position")]] = {}
    codes: Codes = {}


class TrafficSection(Section):
    sheet: str | None = None
    timezone: TimeZone | None = None
    lead_hours: Annotated[float, Field(ge=0, le=720)] | None = None
    lines: Annotated[str, IN_ANY_CASE, one_of("events", "stays")] | None = None
    max_left_out_percent: Annotated[float, Field(ge=0, le=100)] = 5
    delivery: Words = []
    pickup: Words = []
    discharge: Words = []
    load: Words = []
    booking: Words = []
    shift: Words = []
    # Events and statuses whose lines are passed over, and statuses whose lines are not.
    ignore: Words = []
    played: Words = []
    columns: dict[Literal[LOG_FIELDS], Columns] = {}  # type: ignore[valid-type]
    headings: dict[str, Annotated[Heading, field_among(*LOG_FIELDS)]] = {}
    codes: Codes = {}


class MovesSection(Section):
    sheet: str | None = None
    columns: dict[Literal[MOVE_FIELDS], Columns] = {}  # type: ignore[valid-type]


class Config(BlockSection):
    position_pattern: Pattern | None = None
    date_order: Annotated[str, IN_ANY_CASE, one_of(*DATE_ORDERS)] | None = None
    # Times with no date that are earlier than this belong to the next day.
    day_starts: TimeOfDay | None = None
    grid: Annotated[str, IN_ANY_CASE, one_of(*GRID_VIEWS)] | None = None
    sheet: str | None = None
    encoding: Annotated[str, checked_by(lambda _, name: require_encoding(name))] | None = None
    # The only blocks to plan, and those that the scheduler waits for.
    block: Names = []
    expected_blocks: Names = []
    ready_by: Annotated[Any, checked_by(lambda _, value: read_ready_by(value))] = None
    columns: dict[Literal[FIELDS], Columns] = {}  # type: ignore[valid-type]
    headings: dict[str, Annotated[Heading, field_among(*FIELDS)]] = {}
    codes: Codes = {}
    values: ValuesSection = ValuesSection()
    worklist: WorkListSection = WorkListSection()
    traffic: TrafficSection = TrafficSection()
    moves: MovesSection = MovesSection()
    terminal: TerminalLayout | None = None
    # The terminal's own clock.
    timezone: TimeZone | None = None
    blocks: dict[str, BlockSection] = {}
    # The file's name.
    _source: str = ""

    @property
    def source(self) -> str:
        return self._source

    def section(self, block: str) -> str | None:
        """The name under which the config describes a block, in whatever letter case."""
        alike = (name for name in self.blocks if name.casefold() == block.casefold())
        return block if block in self.blocks else next(alike, None)

    def own(self, block: str) -> BlockSection:
        return self.blocks.get(self.section(block) or "", NOTHING_GIVEN)

    def for_block(self, block: str) -> BlockSection:
        return self.under(self.own(block))

    def require_own_section(self, block: str, blocks: Collection[str]) -> None:
        """Refuse a block that has no section, where one for none of the `blocks` is nearly its."""
        for name in () if self.section(block) else self.blocks:
            # Either may have more to it, such as a terminal's name before it.
            is_alike = _parts_of(name) <= _parts_of(block) or _parts_of(block) <= _parts_of(name)
            if is_alike and name not in map(self.section, blocks):
                raise InputError(
                    f"{self.source} has no [blocks.{quoted(block)}], but [blocks.{quoted(name)}], "
                    "which is in no snapshot: rename it, or add an empty section for the block"
                )

    def idle_sections(self, blocks: Iterable[str], elsewhere: Iterable[str] = ()) -> list[str]:
        """A warning of sections that may be misspelled, since one of `blocks` has none.

        `elsewhere` are the yard's other blocks, where `blocks` are only a part of it.
        """
        used = set(map(self.section, blocks))
        if None not in used:
            return []
        used.update(map(self.section, elsewhere))
        names = ", ".join([shown(name) for name in self.blocks if name not in used][:20])
        warning = f"{self.source}: it describes blocks that are in no snapshot: {names}"
        return [warning] if names else []


@lru_cache(maxsize=50_000)
def _parts_of(name: str) -> frozenset[str]:
    """A block's name without what people vary: A01, a-1, 1A and "Block A1" are all alike."""
    text = re.sub(r"(?<=[A-Z\d])[Il]$|^[Il](?=[A-Z]$)", "1", normalize("NFKC", name))
    text = re.sub(r"(?<=\d)O|O(?=\d)", "0", text.upper().translate(_LOOK_ALIKES))
    parts = re.findall(r"[^\W\d_]+|\d+", re.sub(f"(?i)^({either('block')}|yard)", "", text))
    return frozenset([part.lstrip("0") for part in parts] or [name])
