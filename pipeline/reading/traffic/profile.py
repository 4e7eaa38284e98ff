"""How a log's lines are read, beyond what its table's profile says of the columns."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from pipeline.reading.traffic.log import DELIVERY, DISCHARGE, LOAD, PICKUP

# The times of a report of stays, and the event at each.
COMINGS, GOINGS = {"in": DELIVERY, "discharged": DISCHARGE}, {"out": PICKUP, "loaded": LOAD}


@dataclass(frozen=True, kw_only=True)
class LogProfile:
    # The field that has each event's time. None in a report of stays.
    event_time: str | None
    # The kind of each word for an event.
    events: Mapping[str, str]
    # The statuses of lines that are passed over, and those of a vehicle that is only expected.
    ignored: Collection[str]
    foreseen: Collection[str]
    # The carriers that are ships.
    ships: Collection[str]
    # The block of each position that lies in the yard.
    blocks: Mapping[str, str]
