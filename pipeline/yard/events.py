"""The things that happen during a day, as users state them."""

import re
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import date, datetime, time
from typing import Literal, get_args

from pipeline.yard.admission import check_container
from pipeline.yard.block import Container
from pipeline.yard.errors import InputError, require_choice, require_number
from pipeline.yard.layout import MAX_BAY_NUMBER, MAX_ROWS, MAX_TIERS
from pipeline.yard.settings import MAX_CRANES

Kind = Literal[
    "next",
    "no-show",
    "moved",
    "collected",
    "delivered",
    "close",
    "open",
    "end-night",
    "crane-out",
    "crane-in",
]
KINDS: tuple[Kind, ...] = get_args(Kind)
# A datetime, a time of day or a whole day, or the text of one in ISO 8601.
When = date | time | str

# The fields that each kind must have, and those that it may have besides.
_FIELDS = {
    "next": ("container", ""),
    "no-show": ("container", ""),
    "moved": ("container bay row", "tier"),
    "collected": ("container", ""),
    "delivered": ("container bay row", "tier due due_with"),
    "close": ("bay", "row"),
    "open": ("bay", "row"),
    "end-night": ("", ""),
    "crane-out": ("crane", "bay"),
    "crane-in": ("crane", "bay"),
}
_RANGES = {
    "bay": (0, MAX_BAY_NUMBER),
    "row": (1, MAX_ROWS),
    "tier": (1, MAX_TIERS),
    "crane": (1, MAX_CRANES),
}
# A crane may stand beyond either end of a block.
_ON_THE_RAILS = {"bay": (-MAX_BAY_NUMBER, 2 * MAX_BAY_NUMBER)}


@dataclass(frozen=True)
class Event:
    """One thing that has happened. A delivery may give a whole Container in place of its name."""

    kind: Kind
    container: str | Container | None = None
    _: KW_ONLY
    bay: int | None = None
    row: int | None = None
    # Where a container was set, if others have been set on it since.
    tier: int | None = None
    # When a delivered container's truck is due, in a block that is ordered by the clock.
    due: When | None = None
    # A delivered container is due together with this one, in place of a priority of its own.
    due_with: str | None = None
    # The crane that goes out of service, or comes back. It stands at `bay`, or else where it was.
    crane: int | None = None
    # Where the event was read, for messages.
    source: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        require_choice("an event", self.kind, KINDS)
        needed, allowed = (names.split() for names in _FIELDS[self.kind])
        ranges = _RANGES | _ON_THE_RAILS if "crane" in needed else _RANGES
        for name in ("container", *_RANGES, "due", "due_with"):
            value = getattr(self, name)
            if value is None and name in needed:
                raise InputError(f"the event `{self.kind}` needs a {name}")
            if value is not None and name not in needed + allowed:
                raise InputError(f"the event `{self.kind}` takes no {name}")
            if value is not None and name in _RANGES:
                require_number(f"the {name}", value, *ranges[name], whole=True)
        if self.container is not None:
            unit, due = unit_and_due(self.unit, self.due)
            if self.due_with is not None and (unit.priority, due) != (None, None):
                raise InputError("give a priority, a time or a container that it is due with")

    @property
    def unit(self) -> Container:
        given = self.container
        return given if isinstance(given, Container) else Container("" if given is None else given)


def unit_and_due(unit: Container, due: When | None = None) -> tuple[Container, date | time | None]:
    """A checked container, and when its truck is due. A time may stand in place of its priority."""
    priority: object = getattr(unit, "priority", None)
    if due is None and isinstance(priority, When):
        unit, due = replace(unit, priority=None), priority
    check_container(unit)
    if due is None:
        return unit, None
    if unit.priority is not None:
        raise InputError(f"give {unit.name} a priority or a time, not both")
    return unit, read_when(due)


def read_when(given: object) -> date | time:
    """Digits alone are refused: 1400 could be a place in a sequence."""
    if isinstance(given, date | time):
        return given
    if isinstance(given, str):
        text = given.strip()
        with suppress(ValueError):
            if re.match(r"\d\d?:", text):
                return time.fromisoformat(text if text[2] == ":" else f"0{text}")
            if re.match(r"\d{4}-", text):
                return (datetime if ":" in text else date).fromisoformat(text)
    raise InputError(f"{given!r:.80} is not a time such as '14:00' or '2027-03-15 14:00'")
