"""Fingerprints by which stored blocks and plans are found to pose the same problem."""

import hashlib
import json
from dataclasses import asdict, replace
from typing import Any

from pipeline.yard.block import Block, Bookings
from pipeline.yard.codec import block_to_json
from pipeline.yard.settings import Settings

# These keys of a stored block make no plan legal or illegal, and none slower.
_BESIDE_THE_POINT = (
    *("name", "spelling", "switched_off"),
    *("slots", "windows", "midnight", "until", "slot_seconds"),
)


def input_hash(encoded: dict[str, Any]) -> str:
    """Equal for stored blocks with the same stacks, order and rules."""
    return _digest({key: value for key, value in encoded.items() if key not in _BESIDE_THE_POINT})


def day_hash(dawn: Block, settings: Settings) -> str:
    """Equal where the same days are legal from the yard `dawn`, and take the same time."""
    yard = input_hash(block_to_json(replace(dawn, bookings=Bookings())))
    cranes = asdict(settings.crane), settings.cranes, settings.crane_gap
    return _digest([yard, settings.relocations, *cranes])


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:32]
