"""All about how a file is read. The config states a part, and `inferring/` fills in the rest."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import Enum, auto
from typing import Self

from pipeline.files.faults import quoted
from pipeline.reading.cells.fields import BOOKING_FIELDS, RULE_FIELDS
from pipeline.reading.cells.flags import imdg_classes, is_yes_or_no
from pipeline.reading.cells.marks import TERMS, Mark, Meaning
from pipeline.reading.config.block import BlockSection
from pipeline.reading.config.meanings import OPEN, UNUSED
from pipeline.reading.config.model import Config
from pipeline.yard.spelling import Spelling

# The lists of [values] and [worklist] that speak of each field's cells. The last one wins.
_OWN_LISTS = {
    "freight_kind": ("laden", "empty"),
    "state": ("not_in_yard", "in_yard"),
    "status": ("cancelled",),
    "move_kind": ("ignore", "retrieve"),
}


class Setting(Enum):
    """What the config's [headings] says of a column."""

    FIELD = auto()
    OPEN = auto()
    UNUSED = auto()
    NEVER = auto()
    # It lists the file's other columns, and not this one.
    NEW = auto()


@dataclass(eq=False)
class ColumnProfile:
    number: int
    heading: str
    # Its heading, with its number if another column has the same.
    label: str
    setting: Setting
    field: str | None = None
    # What the config says that its codes mean, in lower case, and what the others are taken for.
    stated_codes: Mapping[str, Meaning] | None = None
    codes: Mapping[str, Meaning] | None = None
    # The cells that may mean that their unit is not in the yard, and what would settle each.
    doubts: Mapping[str, str] | None = None
    examples: Sequence[str] = ()
    # False where its field is known, but something else takes its place.
    is_used: bool = True
    is_guess: bool = False
    # The field that it looks like, or "flag" for yeses and noes, though it is not read.
    resembles: str = ""
    # Some warning has named it.
    is_named: bool = False
    # The config's table that names it. A work list shares the snapshot's.
    section: str = "columns"

    def may_become(self, name: str) -> bool:
        """A new column may only add to the stacking rules."""
        return self.setting is Setting.OPEN or (self.setting is Setting.NEW and name in RULE_FIELDS)

    def config_line(self, name: str) -> str:
        """What the config would say to read it as a field."""
        return f"`{name} = {quoted(self.heading or self.number + 1)}` under [{self.section}]"


@dataclass
class Profile:
    config: Config = field(default_factory=Config)
    # The command line, which beats the config.
    asked: Config = field(default_factory=Config)
    snapshot_date: date | None = None
    # The table that this kind of file's keys stand in, with a full stop, and those keys.
    prefix: str = ""
    sheet: str | None = None
    named: Mapping[str, Sequence[str | int]] = field(default_factory=dict)
    headings: Mapping[str, str | bool] = field(default_factory=dict)
    codes: Mapping[str, Mapping[str, Meaning]] = field(default_factory=dict)

    columns: list[ColumnProfile] = field(default_factory=list)
    # The first that fits splits a position. With none, the parts have a column each.
    position_forms: Sequence[re.Pattern[str]] = ()
    # By block.
    spellings: dict[str, Spelling] = field(default_factory=dict)
    # The geometry that is inferred for each block, under the config's keys.
    geometry: dict[str, BlockSection] = field(default_factory=dict)

    @classmethod
    def of_snapshot(cls, config: Config, asked: Config, day: date | None = None) -> Self:
        sheet = asked.sheet or config.sheet
        return cls(config, asked, day, "", sheet, config.columns, config.headings, config.codes)

    def for_work_list(self) -> "Profile":
        """The numbers under [columns] count the snapshot's columns, so only headings carry over."""
        texts = {n: [x for x in own if isinstance(x, str)] for n, own in self.named.items()}
        named = {n: texts[n] for n in texts if texts[n] or n in self.declined & {*BOOKING_FIELDS}}
        own, site = self.config.worklist, (self.config, self.asked, self.snapshot_date)
        return Profile(*site, "worklist.", own.sheet, named, own.headings, own.codes)

    @property
    def encoding(self) -> str | None:
        return self.asked.encoding or self.config.encoding

    @property
    def position_pattern(self) -> str | None:
        return self.asked.position_pattern or self.config.position_pattern

    @property
    def date_order(self) -> str | None:
        return self.asked.date_order or self.config.date_order

    @property
    def declined(self) -> set[str]:
        """The fields that the config says to leave unread."""
        return {name for name, given in self.named.items() if not given}

    @property
    def numbered(self) -> set[str]:
        """The fields whose column the config gives by its number."""
        return {name for name, given in self.named.items() if int in map(type, given)}

    def stated(self, block: str) -> BlockSection:
        """A block's keys: the command line's, then its own section's, then the yard's."""
        return self.config.for_block(block).under(self.asked)

    def own_cells(self, meaning: str) -> set[str] | None:
        """One of the site's lists of cells, in lower case. None if the config does not have it."""
        cells = (self.config.values.given() | self.config.worklist.given()).get(meaning)
        return None if cells is None else {str(cell).casefold() for cell in cells}

    def stated_codes(self, column: ColumnProfile) -> dict[str, Meaning]:
        """What the config says of a column's cells, which are in lower case."""
        lists = _OWN_LISTS.get(column.field or "", ())
        own = {cell: Meaning(TERMS[term]) for term in lists for cell in self.own_cells(term) or ()}
        return {**(column.stated_codes or {}), **own}

    def columns_under(self, headings: Sequence[str]) -> list[ColumnProfile]:
        """A file's columns, with all that [headings] and [codes] say of them."""
        first = {text.casefold(): i for i, text in reversed(list(enumerate(headings))) if text}
        labels = [
            text if first.get(text.casefold()) == i else f"{text} (column {i + 1})".strip()
            for i, text in enumerate(headings)
        ]
        listed = {text.casefold(): given for text, given in self.headings.items()}
        used = {label for label, given in listed.items() if given not in (OPEN, UNUSED, False)}
        # Where a column is gone, another may be the same under a new heading.
        unlisted = Setting.NEW if used and used <= set(map(str.casefold, labels)) else Setting.OPEN
        settings = {OPEN: Setting.OPEN, UNUSED: Setting.UNUSED, False: Setting.NEVER}
        codes = {label.casefold(): own for label, own in self.codes.items()}
        columns = []
        for number, (heading, label) in enumerate(zip(headings, labels, strict=True)):
            given, own = listed.get(label.casefold()), codes.get(label.casefold())
            setting = unlisted if given is None else settings.get(given, Setting.FIELD)
            name = str(given) if setting is Setting.FIELD else None
            own = own and {code.casefold(): _with_classes(code, own[code]) for code in own}
            columns.append(ColumnProfile(number, heading, label, setting, name, own))
        return columns


def _with_classes(code: str, meaning: Meaning) -> Meaning:
    """`"5.1" = "hazardous"` does not take its class away."""
    if Mark.HAZARDOUS not in meaning.marks or meaning.imdg_classes or is_yes_or_no(code):
        return meaning
    return meaning._replace(imdg_classes=imdg_classes(code))
