"""What a code says of its unit, and how the config writes that: "40 reefer"."""

from collections.abc import Mapping
from enum import Flag, auto
from typing import NamedTuple


class Mark(Flag):
    NONE = 0
    # A kind of box, which is taken to be on power unless it is empty or said to be off.
    REEFER = auto()
    POWERED = auto()
    UNPOWERED = auto()
    HAZARDOUS = auto()
    OOG = auto()
    # It has no posts, and so carries nothing unless it is empty.
    PLATFORM = auto()
    EMPTY = auto()
    LADEN = auto()
    IN_YARD = auto()
    NOT_IN_YARD = auto()
    # Of a slot.
    FREE = auto()
    BLOCKED = auto()
    OCCUPIED = auto()
    # Of an appointment, and of a work list's line.
    HOLDS = auto()
    CANCELLED = auto()
    RETRIEVE = auto()
    IGNORE = auto()
    # The marks beside it are only the safe side: they bind their unit, and prove nothing else.
    DOUBTFUL = auto()


TERMS = {name.lower(): mark for name, mark in Mark.__members__.items() if name != "DOUBTFUL"}
# What a box of an unknown type may be.
ANY_KIND = Mark.REEFER | Mark.HAZARDOUS | Mark.OOG


class Meaning(NamedTuple):
    marks: Mark = Mark.NONE
    feet: int | None = None
    imdg_classes: tuple[str, ...] = ()
    # Why the code cannot be read, if so.
    fault: str = ""
    # Among other codes it would have been read otherwise.
    is_guess: bool = False

    def __str__(self) -> str:
        terms = [term for term, mark in TERMS.items() if mark & self.marks]
        classes = ["class", *self.imdg_classes] if self.imdg_classes else []
        return " ".join(map(str, filter(None, [self.feet, *terms, *classes]))) or "none"


def gives_marks(codes: Mapping[str, Meaning]) -> bool:
    """Whether any of a column's codes puts its unit under a stacking rule."""
    return any(own.marks & (ANY_KIND | Mark.POWERED | Mark.PLATFORM) for own in codes.values())
