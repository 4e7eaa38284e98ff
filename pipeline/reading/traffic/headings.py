"""The columns of a gate log or a report of stays, and their kinds of event."""

from collections.abc import Collection, Mapping
from functools import partial

from pipeline.files.faults import BadValue, can_read, shown
from pipeline.reading.traffic.log import BOOKING, DELIVERY, PICKUP
from pipeline.reading.units.vocabulary import (
    MARK_FIELDS,
    NAMES,
    Mapped,
    SiteWords,
    Vague,
    Vocabulary,
    snapshot_vocabulary,
)
from pipeline.reading.words import HEADINGS, means, mentions

IGNORED = "ignore"

_NAMES = {
    "container": NAMES["container"],
    **HEADINGS["traffic log"],
    **{name: NAMES[name] for name in ("block", "length", "teu", *MARK_FIELDS)},
}
FIELDS = tuple(_NAMES)
_KINDS = {DELIVERY: "DELIVERY_EVENT", PICKUP: "PICKUP_EVENT", BOOKING: "booking_event"}


def event_kind(cell: str, own_words: Mapping[str, str] | None = None) -> str:
    """`own_words` gives the kind for each of the site's words, in lower case."""
    known = (kind for kind, words in _KINDS.items() if means(cell, words))
    if kind := (own_words or {}).get(cell.casefold()) or next(known, None):
        return kind
    raise BadValue(
        f"the event {shown(cell)} is not {DELIVERY}, {BOOKING} or {PICKUP}: list it under one of "
        f"those, or under `{IGNORED}`, in the config's [traffic]"
    )


def traffic_vocabulary(mapped: Mapped, own_words: Mapping[str, Collection[str]]) -> Vocabulary:
    event: Vague = (
        "event",
        lambda text: not mentions(text, "container|unit"),
        partial(can_read, event_kind),
    )
    vague, keys = (*snapshot_vocabulary({}).vague, event), ("container",)
    site = SiteWords(values=own_words)
    return Vocabulary(
        "traffic log", _NAMES, keys, _lacks, mapped, vague, section="traffic.columns", site=site
    )


def _lacks(found: Collection[str]) -> str | None:
    def has(name: str) -> bool:
        return name in found or f"{name}_date" in found

    if "container" not in found:
        return "container"
    if has("in") and has("out"):
        return None
    if "event" in found:
        return None if has("time") else "time"
    if has("in") or has("out"):
        return "out (when it left)" if has("in") else "in (when it came)"
    return "event and time (or in and out, for a report of stays)"
