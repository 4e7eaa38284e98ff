"""How a snapshot writes its positions, so that a plan can write them the same way."""

import re
from dataclasses import asdict, dataclass
from string import Formatter, ascii_uppercase
from typing import Any, Literal

Style = Literal["number", "letter", "digit-letter"]
_VALUE_OF_A = {"letter": 1, "digit-letter": 10}


@dataclass(frozen=True)
class Axis:
    """The labels of bays, rows or tiers."""

    # "letter": A is 1. "digit-letter": 9 is followed by A.
    style: Style = "number"
    width: int = 1
    lower_case: bool = False
    # The label 0 is number 1, as programs count rows and tiers.
    from_zero: bool = False

    def label(self, number: int) -> str:
        number -= self.from_zero
        if self.style != "number" and 0 <= (index := number - _VALUE_OF_A[self.style]) < 26:
            letter = ascii_uppercase[index].zfill(self.width)
            return letter.lower() if self.lower_case else letter
        return str(number).zfill(self.width)

    def letter_value(self, letter: str) -> int:
        """The number of a letter from A to Z. Where labels are numbers, A is still 1."""
        return (
            ascii_uppercase.index(letter.upper()) + _VALUE_OF_A.get(self.style, 1) + self.from_zero
        )


@dataclass(frozen=True)
class Spelling:
    """The labels of one block, and the way they join into a position."""

    bay: Axis = Axis()
    row: Axis = Axis()
    tier: Axis = Axis()
    # For str.format, so any brace that came from a snapshot is doubled.
    template: str = "{block}-{bay}-{row}-{tier}"

    def position(self, block: str, bay: int, row: int, tier: int) -> str:
        return self.template.format(
            block=block,
            bay=self.bay.label(bay),
            row=self.row.label(row),
            tier=self.tier.label(tier),
        )

    def split(self, block: str, position: str) -> tuple[str, str] | None:
        """The labels of the bay and the row in a position, if `position` could have written it."""
        labels = self.labels(block, position)
        return (labels["bay"], labels["row"]) if labels else None

    def labels(self, block: str, position: str) -> re.Match[str] | None:
        """As `split`, with a group for each of bay, row and tier."""
        parts = {"block": re.escape(block)}
        for name in ("bay", "row", "tier"):
            axis: Axis = getattr(self, name)
            sign = r"\d" if axis.style == "number" else r"[\dA-Z]"
            parts[name] = f" *(?P<{name}>{sign}{{{axis.width},}}?) *"
        form = ""
        for literal, part, padding, _ in Formatter().parse(self.template):
            # Zeros that the template adds belong to the label.
            width = padding[2:] if padding and padding.startswith("0>") else None
            body = rf"(?P<{part}>\w{{{width},}}?)" if width else parts.get(part or "", "")
            form += re.escape(literal) + body
        return re.fullmatch(form, position, re.IGNORECASE)

    def stack(self, bay: int, row: int) -> str:
        """A stack in words, for messages."""
        return f"bay {self.bay.label(bay)} row {self.row.label(row)}"

    def to_json(self) -> dict[str, Any]:
        value = asdict(self)
        for name in ("bay", "row", "tier"):
            # Left out where it is not needed, so that it changes no input hash.
            if not value[name]["from_zero"]:
                del value[name]["from_zero"]
        return value

    @classmethod
    def from_json(cls, value: dict[str, Any]) -> "Spelling":
        axes = {name: Axis(**value[name]) for name in ("bay", "row", "tier")}
        return cls(**axes, template=value["template"])
