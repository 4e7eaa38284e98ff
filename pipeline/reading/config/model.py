"""The whole config, as a typed value."""

# pydantic copies each default.
# ruff: noqa: RUF012

from collections.abc import Iterable
from functools import partial
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from pipeline.files.faults import shown
from pipeline.files.text import require_encoding
from pipeline.reading.config.block import BlockSection
from pipeline.reading.config.faults import nearest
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
from pipeline.reading.config.traffic import TrafficSection
from pipeline.reading.parsed import DATE_ORDERS, GRID_VIEWS, OPEN, UNUSED
from pipeline.reading.units.position_patterns import compile_pattern
from pipeline.reading.units.sizes import LENGTHS
from pipeline.reading.units.vocabulary import FIELDS, WORK_LIST_FIELDS
from pipeline.system.ready_by import read_ready_by
from pipeline.yard.terminal import TerminalLayout

# What a code may mean, besides a length.
TERMS = (
    *("none", "reefer", "powered", "unpowered", "hazardous", "oog", "empty", "laden", "in_yard"),
    *("not_in_yard", "free", "blocked", "occupied", "holds", "cancelled", "retrieve", "ignore"),
)


def _use(names: tuple[str, ...], value: Any) -> Any:
    if value is not False and value not in (*names, OPEN, UNUSED):
        near = nearest(str(value), (*names, OPEN, UNUSED))
        hint = f"did you mean {near!r}?" if near else f"the fields are {', '.join(names)}"
        raise ValueError(f'must be a field, "unused" or false, not {value!r:.60}: {hint}')
    return value


def _meaning(value: Any) -> Any:
    terms = str(value).split() if type(value) in (str, int) else []
    if terms and set(terms) <= {*TERMS, *map(str, LENGTHS)} and sum(map(str.isdecimal, terms)) < 2:
        return value
    form = f'a length and terms, as in "40 reefer" (the terms are {", ".join(TERMS)})'
    raise ValueError(f"must be {form}, not {value!r:.80}")


Cells = Annotated[list[str | int], described_as('a list of cells such as ["X", 0]')]
Codes = dict[str, dict[str, Annotated[Any, IN_ANY_CASE, AfterValidator(_meaning)]]]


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
    headings: dict[
        str,
        Annotated[Any, IN_ANY_CASE, AfterValidator(partial(_use, (*WORK_LIST_FIELDS, "position")))],
    ] = {}
    codes: Codes = {}


class Config(BlockSection):
    position_pattern: Annotated[Any, checked_by(lambda _, text: compile_pattern(text))] = None
    date_order: Annotated[str, IN_ANY_CASE, one_of(*DATE_ORDERS)] | None = None
    grid: Annotated[str, IN_ANY_CASE, one_of(*GRID_VIEWS)] | None = None
    sheet: str | None = None
    encoding: Annotated[str, checked_by(lambda _, name: require_encoding(name))] | None = None
    # The only blocks to plan, and those that the scheduler waits for.
    block: Names = []
    expected_blocks: Names = []
    ready_by: Annotated[Any, checked_by(lambda _, value: read_ready_by(value))] = None
    columns: dict[Literal[FIELDS], Columns] = {}  # type: ignore[valid-type]
    headings: dict[str, Annotated[Any, IN_ANY_CASE, AfterValidator(partial(_use, FIELDS))]] = {}
    codes: Codes = {}
    own_values: ValuesSection = Field(ValuesSection(), alias="values")
    worklist: WorkListSection = WorkListSection()
    traffic: TrafficSection = TrafficSection()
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
        return self.blocks.get(self.section(block) or "") or BlockSection()

    def for_block(self, block: str) -> BlockSection:
        return self.under(self.own(block))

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
