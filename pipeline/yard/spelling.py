"""How a snapshot writes its positions, so that a plan can write them the same way."""

from dataclasses import asdict, dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Axis:
    """The labels of bays, rows or tiers."""

    # "letter": A is 1. "digit-letter": 9 is followed by A.
    style: Literal["number", "letter", "digit-letter"] = "number"
    width: int = 1

    def label(self, number: int) -> str:
        if self.style == "letter" and 1 <= number <= 26:
            return chr(ord("A") + number - 1)
        if self.style == "digit-letter" and 10 <= number < 36:
            return chr(ord("A") + number - 10)
        return str(number).zfill(self.width)


@dataclass(frozen=True)
class Spelling:
    """The labels of one block, and the way they join into a position."""

    bay: Axis = Axis()
    row: Axis = Axis()
    tier: Axis = Axis()

    def position(self, block: str, bay: int, row: int, tier: int) -> str:
        return "-".join((block, self.bay.label(bay), self.row.label(row), self.tier.label(tier)))

    def stack(self, bay: int, row: int) -> str:
        """A stack in words, for messages."""
        return f"bay {self.bay.label(bay)} row {self.row.label(row)}"

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, value: dict[str, Any]) -> "Spelling":
        return cls(**{name: Axis(**value[name]) for name in ("bay", "row", "tier")})
