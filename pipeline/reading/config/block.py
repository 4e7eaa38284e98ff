"""The keys that hold for the whole yard, or under [blocks.NAME] for one block."""

# pydantic copies each default.
# ruff: noqa: RUF012

from dataclasses import fields, replace
from datetime import date
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BeforeValidator, Field, create_model

from pipeline.reading.cells.sizes import LENGTHS
from pipeline.reading.config.section import (
    IN_ANY_CASE,
    ONE_OR_MORE,
    Section,
    checked_by,
    described_as,
    one_of,
)
from pipeline.reading.config.until import read_until
from pipeline.yard.crane import Crane
from pipeline.yard.imdg import is_class
from pipeline.yard.layout import MAX_BAY_NUMBER, MAX_ROWS, MAX_TIERS
from pipeline.yard.settings import Settings
from pipeline.yard.spelling import Style

_CRANE_KEYS = [item.name for item in fields(Crane)]
_SETTING_KEYS = [item.name for item in fields(Settings) if item.name != "crane"]


def _is_class(name: str) -> str:
    if not is_class(name.upper()):
        raise ValueError('must be an IMDG class, in quotes if it has a full stop: "3" or "5.1"')
    return name.upper()


# A key of a table is text, even where it is a bay or a row.
_AS_KEY = BeforeValidator(lambda key: int(key) if key.isdecimal() and len(key) < 20 else key)
Bay = Annotated[int, Field(ge=0, le=MAX_BAY_NUMBER)]
Bays = Annotated[list[Bay], described_as("a list of bays such as [2, 6]")]
Tiers = Annotated[int, Field(ge=1, le=MAX_TIERS)]
# As the snapshot names it.
Row = Annotated[int, Field(ge=0, le=MAX_ROWS)] | Annotated[str, Field(pattern="^[A-Za-z]$")]
Lengths = Annotated[
    list[Literal[LENGTHS]],  # type: ignore[valid-type]
    ONE_OR_MORE,
    described_as("in feet, such as 20, 40 or 45"),
]
BayLengths = Annotated[
    dict[Annotated[Bay, _AS_KEY], Lengths],
    BeforeValidator(lambda bays: {str(bay): [] for bay in bays} if type(bays) is list else bays),
]
Numbering = Annotated[str, IN_ANY_CASE, one_of("odd-even", "consecutive", "separate")]
Closed = Annotated[
    list[Annotated[tuple[Bay] | tuple[Bay, Row], BeforeValidator(tuple), ONE_OR_MORE]],
    described_as('a list of bays and [bay, row] pairs, such as [6, [14, 3], [14, "F"]]'),
]
RowTiers = Annotated[
    dict[Annotated[Row, _AS_KEY], Tiers] | list[Tiers],
    described_as("tiers by row, such as { 1 = 2, F = 3 }, or a list from the first row"),
]


def _key_of(owner: Any) -> Any:
    """Settings and Crane check their own fields, for the config as for a program."""
    return Annotated[Any, IN_ANY_CASE, checked_by(lambda key, value: owner(**{key: value}))], None


if TYPE_CHECKING:
    PlanningKeys = Section
else:
    PlanningKeys = create_model(
        "PlanningKeys",
        __base__=Section,
        # The gap between cranes may come from another section, or from an option.
        **dict.fromkeys(_SETTING_KEYS, _key_of(partial(Settings, crane_gap=1))),
        **dict.fromkeys(_CRANE_KEYS, _key_of(Crane)),
    )


class RuleSwitches(Section):
    length: bool | None = None
    ground: bool | None = None
    zones: bool | None = None
    above: bool | None = None
    segregation: bool | None = None


class BlockSection(PlanningKeys):
    rows: Annotated[int, Field(ge=1, le=MAX_ROWS)] | None = None
    max_tiers: Tiers | None = None
    row_tiers: RowTiers | None = None
    bays: BayLengths = {}
    bay_numbering: Numbering | None = None
    closed: Closed = []
    reefer_bays: Bays | None = None
    hazardous_bays: Bays | None = None
    class_bays: dict[Annotated[str, BeforeValidator(_is_class)], Bays] = {}
    segregation_rows: Annotated[int, Field(ge=1, le=MAX_ROWS)] | None = None
    segregation_bays: Bay | None = None
    row_labels: Annotated[Style, IN_ANY_CASE] | None = None
    first_row: Annotated[int, Field(ge=0, le=1)] | None = None
    rules: RuleSwitches = RuleSwitches()
    until: Annotated[Any, checked_by(lambda _, value: read_until(value, date.today()))] = None
    slot_minutes: Annotated[float, Field(ge=1, le=7 * 24 * 60)] | None = None

    def under(self, other: "BlockSection") -> "BlockSection":
        """These keys, except where the other section gives its own."""
        keys = {k: v for k, v in (self.given() | other.given()).items() if k in _BLOCK_KEYS}
        keys["rules"] = self.rules.model_copy(update=other.rules.given())
        return NOTHING_GIVEN.model_copy(update=keys)

    def settings(self, usual: Settings | None = None) -> Settings:
        """Those that it gives, in place of the usual ones."""
        given, usual = self.given(), usual or Settings()
        crane = replace(usual.crane, **{key: given[key] for key in _CRANE_KEYS if key in given})
        return replace(usual, **{k: given[k] for k in _SETTING_KEYS if k in given}, crane=crane)


_BLOCK_KEYS, NOTHING_GIVEN = set(BlockSection.model_fields), BlockSection.model_construct()
