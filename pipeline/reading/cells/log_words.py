"""What a log's words for its events and their statuses mean."""

import re
from collections.abc import Collection

from pipeline.reading.cells.fields import MARK_FIELDS
from pipeline.reading.words import HEADINGS, any_means, means, mentions

_SHARED_FIELDS = ("block", "position", "length", "teu", *MARK_FIELDS)
LOG_FIELDS = ("container", *HEADINGS["traffic log"], *_SHARED_FIELDS)
MOVE_FIELDS = ("container", "block", *HEADINGS["move history"], "status")
# A container's number among other text, with or without its check digit.
NUMBER = re.compile(r"(?i)(?<![A-Z])[A-Z]{3}U[ -]?\d{3} ?\d{3}(?:[ /-]?\d)?(?!\d)")
# Besides the kinds of event: a move from one place to another, and a line that is neither.
SHIFT, IGNORED = "shift", "ignore"
CANCELLED = "CANCELLED, withdrawal"
_KINDS = {
    "booking": "booking_event made|about_event*",
    "delivery": "DELIVERY_EVENT, delivery_code",
    "pickup": "PICKUP_EVENT, pickup_code",
    "discharge": "DISCHARGE_EVENT",
    "load": "LOAD_EVENT",
    SHIFT: "shift_event about_event*",
    IGNORED: "NO_VEHICLE",
}
_TO_OR_FROM_A_TRUCK = "plain_delivery about_event*"


def has_word(text: str, phrase: str) -> bool:
    """Among others, however they are joined: `gateInTs`, `io_cd`."""
    return mentions(re.sub("(?<=[a-z])(?=[A-Z])", " ", text).upper(), phrase) is not None


def event_kinds(words: Collection[str]) -> dict[str, str]:
    """The kind of each of one column's words that is known."""
    cores = {word: _core(word) for word in words}
    kinds = _kinds_together(set(cores.values()))
    return {word: kinds[core] for word, core in cores.items() if core in kinds}


def _core(word: str) -> str:
    """An API puts its own names first, as in container.transport.full_in, and a list its codes."""
    bare = re.sub(r"\b[vV]?\d+\b", "", word).strip(" .-")
    forms = () if _is_void(word) else (word, bare, re.split("[.:]| - ", bare)[-1])
    return next(filter(_plain_kind, forms), word)


def _kinds_together(words: set[str]) -> dict[str, str]:
    """Some words are clear only beside others."""
    kinds = {word: kind for word in words if (kind := _kind(word))}
    letters = {word.upper(): word for word in words}
    if {"D", "L"} <= letters.keys():
        kinds |= {letters["D"]: "discharge", letters["L"]: "load"}
    # A ship arrives and departs, but in a log with no other such events it is the container.
    for kind, phrase in (("delivery", "came about_event*"), ("pickup", "went|let_go about_event*")):
        if kind not in kinds.values() and not any_means(words, _TO_OR_FROM_A_TRUCK):
            kinds |= {word: kind for word in words - kinds.keys() if means(word, phrase)}
    # To a terminal's own staff, what is received comes in and what is delivered goes out.
    has_receivals = any(has_word(word, "receival") for word in kinds if kinds[word] == "delivery")
    has_pickups = "pickup" in kinds.values()
    for word in (word for word in words if means(word, _TO_OR_FROM_A_TRUCK)):
        if has_receivals and has_pickups:
            del kinds[word]
        elif has_receivals or (not has_pickups and has_word(word, "direction")):
            kinds[word] = "pickup"
    # Customs release a container, and so does a depot. Where nothing else happens to the ones
    # that come, it is the depot if they are "received", and otherwise the config has to say.
    releases = {w for w in kinds if kinds[w] == IGNORED and means(w, "let_go about_event*")}
    if {kinds[word] for word in kinds.keys() - releases} in ({"delivery"}, {"discharge"}):
        kinds = {word: kinds[word] for word in kinds.keys() - releases}
        kinds |= dict.fromkeys(releases if has_receivals else (), "pickup")
    return kinds


def _kind(word: str) -> str | None:
    if _is_void(word):
        return IGNORED
    is_no_move = has_word(word, "no_move") and not has_word(word, "delivery_event|pickup_event")
    return _plain_kind(word) or (IGNORED if is_no_move or has_word(word, CANCELLED) else None)


def _plain_kind(word: str) -> str | None:
    return next((kind for kind, phrase in _KINDS.items() if means(word, phrase)), None)


def _is_void(word: str) -> bool:
    return has_word(word, f"{CANCELLED}, not_actual") and not has_word(word, "booking_event")
