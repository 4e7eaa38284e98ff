"""What a terminal is told, and what it answers."""

from collections.abc import Mapping
from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic import StrictBool as Flag
from typing_extensions import TypedDict

from pipeline.yard.admission import check_container
from pipeline.yard.block import Container, Stack
from pipeline.yard.errors import InputError, NoPlanError
from pipeline.yard.plan import RETRIEVE, Move
from pipeline.yard.state import BlockState

VehicleKind = Literal["delivery", "discharge", "pickup", "load"]
Action = Literal["retrieve", "receive", "relocate", "travel", "transfer"]

_UNIT = "length reefer hazardous oog empty imdg_classes start end priority"
# The keys that each kind must have, and those that it may have besides.
_KEYS = {
    "booking": ("container start end", _UNIT),
    "delivery": ("container", f"{_UNIT} block at_block"),
    "discharge": ("container", f"{_UNIT} block at_block"),
    "pickup": ("container", f"{_UNIT} at_block"),
    "load": ("container", f"{_UNIT} at_block"),
    "arrival": ("container", ""),
    "done": ("step", "target crane"),
    "tick": ("", ""),
    "failed": ("step", "bay block aisle crane"),
    "refused": ("step", "crane"),
    "left": ("container", ""),
    "no-show": ("container", ""),
    "moved": ("container bay row", "block tier"),
    "collected": ("container", ""),
    "delivered": ("container bay row", f"{_UNIT} block tier"),
    "close": ("bay", "block row"),
    "open": ("bay", "block row"),
    "crane-out": ("crane", "bay block aisle"),
    "crane-in": ("crane", "bay block"),
    "new-crane": ("crane bay", "block"),
}


class ReusedIdError(InputError):
    """An event has the id of an earlier one, and other content."""


class NoRoomError(InputError, NoPlanError):
    """A container is turned away, since no block has room for it."""


def _instant(given: object) -> object:
    """pydantic would also take a bare date, and a number for a Unix time."""
    if isinstance(given, datetime):
        return given
    if isinstance(given, str) and len(given.strip()) > len("2027-03-15"):
        return datetime.fromisoformat(given.strip().upper())
    raise ValueError("give a date and a time in ISO 8601, such as '2027-03-15T07:02:00'")


_Instant = Annotated[datetime, BeforeValidator(_instant)]
_Name = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]*$")]
_Number = Annotated[int, Field(strict=True, ge=-(2**31), lt=2**31)]


class Slot(TypedDict):
    """The lane is row 0."""

    bay: _Number
    row: _Number


class Place(TypedDict):
    """The bay is None for a delivery at the block, which goes to its step's target."""

    block: str
    bay: int | None


class TerminalEvent(BaseModel):
    """One thing that has happened. A mistyped key is refused, since it may be a safety mark."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    id: _Name
    time: _Instant
    kind: Literal[*_KEYS]  # type: ignore[valid-type]
    container: _Name | None = None
    length: _Number | None = None
    reefer: Flag | None = None
    hazardous: Flag | None = None
    oog: Flag | None = None
    empty: Flag | None = None
    imdg_classes: Annotated[tuple[_Name, ...], Field(max_length=20)] | None = None
    start: _Instant | None = Field(None, alias="from")
    end: _Instant | None = Field(None, alias="to")
    # A place in an order that has no times.
    priority: _Number | None = None
    # The vehicle is at the block already, and no `arrival` will follow.
    at_block: Flag | None = None
    step: _Name | None = None
    target: Slot | None = None
    crane: _Name | None = None
    block: _Name | None = None
    bay: _Number | None = None
    row: _Number | None = None
    tier: _Number | None = None
    # The crane has stopped between two blocks, where it is in nobody's way.
    aisle: Flag | None = None

    @model_validator(mode="after")
    def _keys_suit_the_kind(self) -> Self:
        needed, allowed = (keys.split() for keys in _KEYS[self.kind])
        if self.start or self.end:
            needed += ["start", "end"] * ("start" in allowed)
        for key, value in list(vars(self).items())[3:]:
            if key in needed if value is None else key not in needed + allowed:
                shown = type(self).model_fields[key].alias or key
                raise ValueError(
                    f"`{self.kind}` {'needs' if value is None else 'takes no'} `{shown}`"
                )
        return self

    @classmethod
    def read(cls, given: Mapping[str, Any] | Self) -> Self:
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            raise InputError(f"this is not an event: {first_fault(error)}") from None

    def content(self) -> str:
        """The same whatever the order of the keys, and whether or not some are null."""
        return self.model_dump_json(by_alias=True, exclude_none=True)

    def unit(self) -> Container:
        marks = (bool(mark) for mark in (self.reefer, self.hazardous, self.oog, self.empty))
        classes = self.imdg_classes or ()
        unit = Container(self.container or "", self.priority, self.length, *marks, classes)  # type: ignore[call-arg, arg-type]
        check_container(unit)
        return unit


class StepOrder(TypedDict):
    """A step to begin now. A transfer's `block` and `target` are where it enters."""

    id: str
    crane: str
    action: Action
    container: str | None
    block: str
    source: Slot | None
    target: Slot | None
    source_tier: int | None
    target_tier: int | None
    # How long it should take.
    seconds: float
    spare: bool
    errand: bool
    reason: str


class Answer(TypedDict):
    steps: list[StepOrder]
    place: Place | None
    # When a `tick` is wanted, if nothing else happens.
    wake: str | None
    warnings: list[str]


class CraneView(TypedDict):
    """A crane in an aisle has no block and no bay. One at work is where its step began."""

    name: str
    block: str | None
    bay: int | None
    status: Literal["working", "free", "no driver", "out of service"]
    step: StepOrder | None
    since: str | None


class VehicleView(TypedDict):
    container: str
    kind: VehicleKind
    block: str
    bay: int | None
    gate: str
    arrived: str | None
    # No crane can serve it as things stand.
    stuck: bool
    reason: str


def stack_of(slot: Slot, yard: BlockState) -> Stack:
    return Stack(**slot) if slot["row"] else yard.lane(slot["bay"])


def move_of(order: StepOrder, yard: BlockState, crane_place: Stack) -> Move:
    ends = order["source"], order["target"]
    source, target = (stack_of(slot, yard) if slot else crane_place for slot in ends)
    return Move(order["container"] or "", source, None if order["action"] == RETRIEVE else target)


def first_fault(error: ValidationError) -> str:
    fault = error.errors(include_url=False)[0]
    where = ".".join(map(str, fault["loc"]))
    cause = fault["msg"].removeprefix("Value error, ")
    return f"{where!r:.80}: {cause:.400}" if where else cause
