"""The labels of bays, rows and tiers: numbers, letters, or digits that run into letters."""

from collections.abc import Collection
from string import ascii_letters

from pipeline.files.faults import BadValue, shown
from pipeline.reading.cells.numbers import is_blank, whole_number
from pipeline.yard.layout import MAX_BAY_NUMBER, MAX_ROWS, MAX_TIERS
from pipeline.yard.spelling import Axis, Style

_RANGES = {"bay": (0, MAX_BAY_NUMBER), "row": (1, MAX_ROWS), "tier": (1, MAX_TIERS)}
_LETTERS = frozenset(ascii_letters)


def label_number(name: str, axis: Axis, label: str) -> int:
    """The number of a bay, a row or a tier. `name` may also be the likes of to_bay."""
    number = whole_number(label)
    if number is not None and axis.style != "letter":
        number += axis.from_zero
    if number is None and axis.style != "number" and (letter := _letter(label)):
        number = axis.letter_value(letter)
    elif axis.style == "letter" and number is not None:
        raise BadValue(f"the {name} {shown(label)} is a number among letters")
    if is_blank(label):
        raise BadValue(f"it has no {name}")
    lowest, highest = _RANGES[name.rpartition("_")[2]]
    if number is None and not label.isdecimal():
        raise BadValue(f"the {name} {shown(label)} is not a whole number from {lowest} up")
    if number is None or number > highest:
        raise BadValue(f"the {name} {shown(label)} is over the limit of {highest:,}")
    if number < lowest:
        remedy = ": if it starts at 0, put `first_row = 0` in the config" * (name == "row")
        raise BadValue(f"the {name} is {number}, but counting starts at {lowest}{remedy}")
    return number


def style_of(labels: Collection[str]) -> Style:
    """The style that most of a block's distinct labels fit. A stray letter stays a fault."""
    letters = sorted({letter.upper() for label in labels if (letter := _letter(label))})
    numbers = [number for label in labels if (number := whole_number(label)) is not None]
    if not letters:
        return "number"
    # Nobody starts at X: it is a slip, like the O typed for a 0.
    if not numbers:
        return "letter" if letters[0] <= "T" else "number"
    if max(numbers) <= 9 and letters[0] <= ("F" if max(numbers) == 9 else "C"):
        return "digit-letter"
    return "letter" if len(letters) > len(numbers) else "number"


def padded_width(labels: Collection[str]) -> int:
    """The width to which labels are filled with zeros, or 1."""
    return max((len(label) for label in labels if label[:1] == "0" and label.isalnum()), default=1)


def axis_of(labels: Collection[str], style: Style, widest: int) -> Axis:
    """How one block writes its labels. `widest` bounds the padding that they seem to have."""
    letters = [label for label in labels if _letter(label)]
    width = min(widest, *map(len, labels))
    return Axis(style, max(width, 1), bool(letters) and all(map(str.islower, letters)))


def _letter(label: str) -> str | None:
    letter = label.lstrip("0")
    return letter if letter in _LETTERS else None
