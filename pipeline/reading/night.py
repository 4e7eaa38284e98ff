"""What reading a night's files takes, and what it gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, time
from pathlib import Path

from pipeline.files.display import inert
from pipeline.yard.block import Block
from pipeline.yard.settings import Settings

DATE_ORDERS = ("day-first", "month-first", "year-first")
GRID_VIEWS = ("top-first", "ground-first", "line-a-stack")
MAX_REMARKS = 1_000


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What the command line says. Whatever is given here beats the config file."""

    order: Path | None = None
    config: Path | None = None
    # The log of a backtest. With one, a snapshot needs no order.
    traffic: Path | None = None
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


@dataclass
class Reading:
    """How one file was understood."""

    source: str
    format: str = ""
    # What each column became, by its heading. None for a column that was not used.
    columns: dict[str, str | None] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Beyond MAX_REMARKS, warnings are only counted.
    warnings_left_out: int = 0

    def note(self, text: str) -> None:
        """Record a choice that changes nothing for the planner, for `inspect` to show."""
        if len(self.notes) < MAX_REMARKS:
            self.notes.append(inert(text))

    def warn(self, message: str) -> None:
        """Record something that is shown and stored with the run."""
        if len(self.warnings) < MAX_REMARKS:
            self.warnings.append(inert(message))
        else:
            self.warnings_left_out += 1

    def all_warnings(self) -> list[str]:
        more = f"{self.source}: and {self.warnings_left_out:,} more warnings"
        return self.warnings + [more] * bool(self.warnings_left_out)


@dataclass
class ReadNight:
    """Every block of a run's snapshots. Names are unique across blocks and refusals."""

    blocks: list[ReadBlock] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)


# The former name, until its last importer has changed.
Night = ReadNight
