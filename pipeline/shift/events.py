"""The things that happen during a day, as users state them."""

from dataclasses import KW_ONLY, dataclass, field
from typing import Literal, get_args

from pipeline.yard.block import Container
from pipeline.yard.errors import InputError, require_choice, require_number
from pipeline.yard.layout import MAX_BAY_NUMBER, MAX_ROWS, MAX_TIERS

Kind = Literal["next", "no-show", "moved", "collected", "delivered", "close", "open", "end-night"]
KINDS: tuple[Kind, ...] = get_args(Kind)

# The fields that each kind must have, and those that it may have besides.
_FIELDS = {
    "next": ("container", ""),
    "no-show": ("container", ""),
    "moved": ("container bay row", "tier"),
    "collected": ("container", ""),
    "delivered": ("container bay row", "tier due_with"),
    "close": ("bay", "row"),
    "open": ("bay", "row"),
    "end-night": ("", ""),
}
_RANGES = {"bay": (0, MAX_BAY_NUMBER), "row": (1, MAX_ROWS), "tier": (1, MAX_TIERS)}
_LARGEST_PRIORITY = 2**31 - 1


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
    # A delivered container is due together with this one, in place of a priority of its own.
    due_with: str | None = None
    # Where the event was read, for messages.
    source: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        require_choice("an event", self.kind, KINDS)
        needed, allowed = (names.split() for names in _FIELDS[self.kind])
        for name in ("container", *_RANGES, "due_with"):
            value = getattr(self, name)
            if value is None and name in needed:
                raise InputError(f"the event `{self.kind}` needs a {name}")
            if value is not None and name not in needed + allowed:
                raise InputError(f"the event `{self.kind}` takes no {name}")
            if value is not None and name in _RANGES:
                require_number(f"the {name}", value, *_RANGES[name], whole=True)
        if self.container is not None:
            check_container(self.unit)
            if self.due_with is not None and self.unit.priority is not None:
                raise InputError("give a priority or a container that it is due with, not both")

    @property
    def unit(self) -> Container:
        given = self.container
        return given if isinstance(given, Container) else Container(given or "")


def check_container(unit: Container) -> None:
    """Refuse a container that no snapshot could have held."""
    if not isinstance(unit.name, str) or not unit.name.strip() or not unit.name.isprintable():
        raise InputError(f"{unit.name!r} is not a container's name")
    if unit.priority is not None:
        limit = _LARGEST_PRIORITY
        require_number("the priority", unit.priority, -limit, limit, whole=True)
    if unit.length is not None:
        require_number("the length", unit.length, 1, 100, whole=True)
