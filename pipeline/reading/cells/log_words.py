"""What a log's words for its events and their statuses mean."""

import re
from collections.abc import Collection

from pipeline.reading.cells.fields import MARK_FIELDS
from pipeline.reading.words import HEADINGS, any_means, lists_of, means, mentions

_SHARED_FIELDS = ("block", "position", "length", "teu", *MARK_FIELDS)
LOG_FIELDS = ("container", *HEADINGS["traffic log"], *_SHARED_FIELDS)
MOVE_FIELDS = ("container", "block", *HEADINGS["move history"])
# A container's number among other text, with or without its check digit.
NUMBER = re.compile(r"(?i)(?<![A-Z])[A-Z]{3}U[ -]?\d{3} ?\d{3}(?:[ /-]?\d)?(?!\d)")
# Besides the kinds of event: a move from one place to another, and a line that is neither.
SHIFT, IGNORED = "shift", "ignore"
CANCELLED = "CANCELLED, withdrawal"
_KINDS = {
    "booking": "booking_event made|about_event*",
    "delivery": "DELIVERY_EVENT, delivery_code",
    "pickup": "PICKUP_EVENT, pickup_code",
    "discharge": "DISCHARGE_EVENT, discharge_code",
    "load": "LOAD_EVENT, load_code",
    SHIFT: "shift_event about_event*",
    IGNORED: "NO_VEHICLE",
}
# A sentence goes on to say where: "Gate in at the port of origin".
_WHERE = re.compile(r"(?i)(?<!yard)[ _](?:at|for|from|to|on)[ _].*")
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
    forms = word, bare, re.split("[.:]| - ", bare)[-1], _WHERE.sub("", bare)
    return word if _is_void(word) else next(filter(_plain_kind, forms), word)


def _kinds_together(words: set[str]) -> dict[str, str]:
    """Some words are clear only beside others."""
    kinds = {word: kind for word in words if (kind := _kind(word))}
    codes = {word.casefold(): word for word in words}
    if {"d", "l"} <= codes.keys():
        kinds |= {codes["d"]: "discharge", codes["l"]: "load"}
    for comes, goes in (pair for pair in lists_of("in_and_out") if {*pair} == codes.keys()):
        kinds = {codes[comes]: "delivery", codes[goes]: "pickup"}
    # A ship arrives and departs, but in a log with no other such events it is the container.
    for kind, phrase in (("delivery", "came about_event*"), ("pickup", "went|let_go about_event*")):
        if kind not in kinds.values() and not any_means(words, _TO_OR_FROM_A_TRUCK):
            kinds |= {word: kind for word in words - kinds.keys() if means(word, phrase)}
    # To a terminal's own staff, what is received comes in and what is delivered goes out.
    has_receivals = any(has_word(word, "receival") for word in kinds if kinds[word] == "delivery")
    has_pickups = "pickup" in kinds.values()
    has_gate_ins = any_means(words, "inside|delivery_event about_event*")
    for word in (word for word in words if means(word, _TO_OR_FROM_A_TRUCK)):
        names_cargo = has_word(word, "direction|empty_word")
        if (has_receivals and names_cargo) or (not has_pickups and (has_receivals or names_cargo)):
            kinds[word] = "pickup"
        elif has_receivals:
            del kinds[word]
        elif has_pickups and has_gate_ins and has_word(word, "handed_over"):
            # To the customer's door, after its gate-out.
            kinds[word] = IGNORED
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
