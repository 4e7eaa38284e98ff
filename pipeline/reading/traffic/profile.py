"""How a log's lines are read, beyond what its table's profile says of the columns."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from pipeline.reading.traffic.log import DELIVERY, DISCHARGE, LOAD, PICKUP

# The times of a report of stays, and the event at each.
COMINGS, GOINGS = {"in": DELIVERY, "discharged": DISCHARGE}, {"out": PICKUP, "loaded": LOAD}
# Of a vehicle that is only expected. A booking with this status still holds.
FORESEEN = "foreseen"


@dataclass(frozen=True)
class LogProfile:
    # The field that has each event's time. None in a report of stays.
    event_time: str | None
    # The kind of each word for an event.
    events: Mapping[str, str]
    # The fate of each status: "played", "ignore" or FORESEEN.
    statuses: Mapping[str, str]
    # The carriers that are ships.
    ships: Collection[str]
    # The block of each position that lies in the yard.
    blocks: Mapping[str, str]
