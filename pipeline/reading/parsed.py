"""What reading a night's files takes, and what it gives."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, time
from functools import cached_property
from itertools import compress, count
from pathlib import Path
from typing import Any, NamedTuple

from pipeline.files.display import inert
from pipeline.files.faults import Undecided, quoted
from pipeline.reading.words import plain, spellings
from pipeline.system.ready_by import ReadyBy
from pipeline.yard.block import Block
from pipeline.yard.settings import Settings

DATE_ORDERS = ("day-first", "month-first", "year-first")
GRID_VIEWS = ("top-first", "ground-first", "line-a-stack")
MAX_REMARKS = 1_000
# In the config's [headings]: a column that is judged anew each night, and one that has no use.
OPEN, UNUSED = "open", "unused"
# Among the terms that a code means, this says that they are a guess.
DOUBT = "?"


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What the command line says. Whatever is given here beats the config file."""

    order: Path | None = None
    config: Path | None = None
    # The log of a backtest. With one, a snapshot needs no order.
    traffic: Path | None = None
    # False for a dispatcher, whose trucks bring their own order.
    needs_order: bool = True
    max_tiers: int | None = None
    position_pattern: str | None = None
    date_order: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    until: str | date | time | None = None
    slot_minutes: float | None = None
    # The only blocks to plan.
    block: tuple[str, ...] = ()
    # The day from which weekdays and a relative `until` count. With None it is today.
    snapshot_date: date | None = None
    # Fields of Settings and of Crane, by name.
    settings: Mapping[str, object] = field(default_factory=dict)


@dataclass(frozen=True)
class ReadBlock:
    """A block that is ready to plan, with the name of the file that it came from."""

    block: Block
    settings: Settings
    source: str
    # Who gave each field of the layout not inferred: "config", "option", "file" or "assumed".
    stated: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Refusal:
    """A block that could not be read, or a whole file, which then gives its name."""

    name: str
    source: str
    cause: str
    # The file holds no order, so a work list may be all that it lacks.
    needs_order: bool = False


@dataclass(eq=False)
class FileColumn:
    """One column of a file, and what it was taken for."""

    number: int
    heading: str
    # Its heading, with its number if another column has the same.
    label: str
    field: str | None
    # What the config's [headings] says of it: a field, OPEN, UNUSED, False, or True if it is new.
    setting: str | bool

    def __post_init__(self) -> None:
        # None are kept of a column that has no field and many distinct cells.
        self.cells: list[str] = []
        self.examples: list[str] = []
        # False where its field is known, but something else takes its place.
        self.is_used = True
        # Its field was guessed, with a warning.
        self.is_guess = False
        # Some warning has named it.
        self.is_named = False
        # What the config says that its codes mean, what each was read as, and why some were not.
        self.given: Mapping[str, str] | None = None
        self.codes: dict[str, str] = {}
        self.faults: dict[str, str] = {}

    @cached_property
    def values(self) -> set[str]:
        """Its distinct cells, but for blanks."""
        blanks = spellings("blank")
        return {text for text in set(self.cells) if text and text.casefold() not in blanks}

    def rows(self, texts: Iterable[str]) -> list[int]:
        wanted = set(texts)
        return list(compress(count(), map(wanted.__contains__, self.cells))) if wanted else []

    def keep(self, kept: Sequence[bool]) -> None:
        self.cells[:] = compress(self.cells, kept)
        vars(self).pop("values", None)

    def clear(self, rows: Iterable[int]) -> None:
        for index in rows:
            self.cells[index] = ""
        vars(self).pop("values", None)

    def has_any(self, words: Iterable[str]) -> bool:
        return any(plain(word) in plain(self.heading) for word in words)

    def config_line(self, name: str) -> str:
        """What the config would say to read it as a field."""
        return f"`{name} = {quoted(self.heading or self.number + 1)}` under [columns]"


class Choice(NamedTuple):
    """The values that a key of the config might have for a file, the likeliest first."""

    values: Sequence[object]
    # Whether the file was read by the first, and gives no cause to doubt it.
    is_sure: bool


@dataclass
class Reading:
    """How one file was understood."""

    source: str
    format: str = ""
    is_work_list: bool = False
    is_refused: bool = False
    columns: list[FileColumn] = field(default_factory=list)
    choices: dict[str, Choice] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Beyond MAX_REMARKS, warnings are only counted.
    warnings_left_out: int = 0
    # Names a column that may hold marks, and of which nobody has said what it means.
    undecided: str = ""

    def choose(self, key: str, *values: object, is_sure: bool = True) -> None:
        """Record what the config could say to settle something that was inferred."""
        self.choices[key] = Choice(values, is_sure)

    def refuse(self, error: Exception) -> None:
        """Record that the file could not be read, and any choice that would settle that."""
        self.is_refused = True
        if isinstance(error, Undecided) and error.key:
            self.choose(error.key, *error.choices, is_sure=False)

    def forget_cells(self) -> None:
        """The record outlives the reading, and a large file's cells must not."""
        for column in self.columns:
            column.keep(())

    def note(self, text: str) -> None:
        """Record a choice that changes nothing for the planner, for `inspect` to show."""
        if len(self.notes) < MAX_REMARKS and text not in self.notes:
            self.notes.append(inert(text))

    def warn(self, message: str) -> None:
        """Record something that is shown and stored with the run."""
        if len(self.warnings) < MAX_REMARKS:
            self.warnings += [inert(message)] * (message not in self.warnings)
        else:
            self.warnings_left_out += 1

    def all_warnings(self) -> list[str]:
        more = f"{self.source}: and {self.warnings_left_out:,} more warnings"
        return self.warnings + [more] * bool(self.warnings_left_out)


@dataclass
class ParsedSnapshots:
    """Every block of a run's snapshots. Names are unique across blocks and refusals."""

    blocks: list[ReadBlock] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    # The date given, or else that in a file's name, or else today.
    snapshot_date: date = field(default_factory=date.today)
    # By file: why it must not be planned unattended, and the config line that settles that.
    undecided: dict[str, str] = field(default_factory=dict)
    # The config of the first snapshot, and what it says of the whole run.
    config: Any = None
    ready_by: ReadyBy | None = None
    expected_blocks: tuple[str, ...] = ()
