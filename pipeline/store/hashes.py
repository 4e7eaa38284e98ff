"""Fingerprints by which stored blocks and plans are found to pose the same problem."""

import hashlib
import json
from dataclasses import asdict, replace
from typing import Any

from pipeline.yard.block import Block, Bookings
from pipeline.yard.codec import block_to_json
from pipeline.yard.plan import Plan
from pipeline.yard.replay import block_after
from pipeline.yard.settings import Settings

# These keys of a stored block make no plan legal or illegal, and none slower.
_BESIDE_THE_POINT = (
    *("name", "spelling", "switched_off"),
    *("slots", "windows", "midnight", "until", "slot_seconds"),
)


def input_hash(encoded: dict[str, Any]) -> str:
    """Equal for stored blocks with the same stacks, order and rules."""
    return _digest({key: value for key, value in encoded.items() if key not in _BESIDE_THE_POINT})


def day_hash(block: Block, settings: Settings, plan: Plan) -> str:
    """Equal for plans after whose housekeeping the same days are legal, and take the same time."""
    dawn = block_after(block, plan.steps[: plan.housekeeping_steps], settings)
    yard = input_hash(block_to_json(replace(dawn, bookings=Bookings())))
    cranes = asdict(settings.crane), settings.cranes, settings.crane_gap
    # The bound on a makespan counts from the start of the housekeeping.
    day_starts = plan.dawn_seconds if plan.cranes > 1 else 0
    return _digest([yard, settings.relocations, *cranes, day_starts])


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:32]
