"""What reading snapshots takes, and what it gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, time
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from pipeline.files.display import inert
from pipeline.files.faults import Undecided
from pipeline.reading.cells.times import DATE_ORDERS as DATE_ORDERS
from pipeline.system.ready_by import ReadyBy
from pipeline.yard.block import Block
from pipeline.yard.settings import Settings

if TYPE_CHECKING:
    from pipeline.reading.config.model import Config
    from pipeline.reading.profile import Profile

MAX_REMARKS = 1_000
_CONFIG_KEYS = ("position_pattern", "date_order", "sheet", "encoding", "until", "slot_minutes")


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

    def given(self) -> dict[str, object]:
        """Those that the config may also have, under its keys."""
        own = {key: getattr(self, key) for key in (*_CONFIG_KEYS, "max_tiers")} | {**self.settings}
        return {key: value for key, value in own.items() if value is not None}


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
    # Those of a block that could be made out, which tell a version of it from another part.
    containers: frozenset[str] = field(default=frozenset(), compare=False, repr=False)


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
    is_refused: bool = False
    profile: "Profile | None" = None
    choices: dict[str, Choice] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Beyond MAX_REMARKS, warnings are only counted.
    warnings_left_out: int = 0
    # Columns that may hold marks and are not read, each with the config line that settles it.
    undecided: list[str] = field(default_factory=list)

    def choose(self, key: str, *values: object, is_sure: bool = True) -> None:
        """Record what the config could say to settle something that was inferred."""
        self.choices[key] = Choice(values, is_sure)

    def refuse(self, error: Exception) -> None:
        """Record that the file could not be read, and any choice that would settle that."""
        self.is_refused = True
        if isinstance(error, Undecided) and error.key:
            self.choose(error.key, *error.choices, is_sure=False)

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
    # The config of the first snapshot, for what it says of the whole run.
    config: "Config | None" = None
    ready_by: ReadyBy | None = None

    @property
    def undecided(self) -> dict[str, str]:
        """By file: why it must not be planned unattended, and the config line that settles that."""
        held = (own for own in self.readings if own.undecided and not own.is_refused)
        return {own.source: f"{own.source}: {'; '.join(own.undecided)}" for own in held}

    @property
    def causes(self) -> str:
        """Why files and blocks were refused, each cause once. Empty if none was."""
        return "\n".join(dict.fromkeys(refusal.cause for refusal in self.refusals))
