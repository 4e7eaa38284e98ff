"""What terminals call the columns of a gate log or a report of stays, and their kinds of event."""

from collections.abc import Collection, Mapping

from pipeline.files.faults import BadValue, shown
from pipeline.reading.traffic.log import BOOKING, DELIVERY, PICKUP
from pipeline.reading.units.known_headings import NAMES, UNIT
from pipeline.reading.units.vocabulary import FLAG_FIELDS, Mapped, Vocabulary, snapshot_vocabulary
from pipeline.reading.units.word_matching import is_word

IGNORED = "ignore"

_DAY = "(date|day|datum|tag|dag|jour|fecha|data|日期)"
_CLOCK = "(time|datetime|timestamp|at|on|zeit|uhrzeit|tijd|heure|hora|ora|时间)?(utc|local|lt)?"
_IN = (
    "(actual|yard|gate|truck)?(in|gatedin|ingate|arrival|arrived|received|entry|entered|eingang"
    "|ankunft|aankomst|entrée|entrada|ingresso|进场)"
)
_OUT = (
    "(actual|yard|gate|truck)?(out|gatedout|outgate|departure|departed|exit|left|pickup|pickedup"
    "|ausgang|abholung|vertrek|sortie|salida|saída|uscita|出场)"
)
_DUE = "(appointment|appt|slot|timeslot|window|due|termin|zeitfenster|tijdslot|rdv|cita|预约)"
_MADE = f"(booked|booking(made|created)?|{_DUE}(made|booked|created)|gebucht(am)?|geboekt(op)?)"


def _moment(name: str, subject: str) -> dict[str, tuple[str, ...]]:
    """A time may stand in one column, or have its day in another."""
    return {
        f"{name}_date": (f"({subject}){_DAY}|{_DAY}(de|of)?({subject})",),
        name: (f"({subject}){_CLOCK}|(time|datetime|heure|hora)(de|of)?({subject})",),
    }


_NAMES: dict[str, tuple[str, ...]] = {
    "container": NAMES["container"],
    "event": ("event(type|kind|code|name)?|ereignis|évènement|evento|gebeurtenis|事件",),
    "time_date": (f"(event|transaction|move|gate)?{_DAY}",),
    "time": (
        "(event|transaction|move|gate)?(time|datetime|timestamp)(utc|local|lt)?|when"
        "|zeit(punkt|stempel)?|uhrzeit|tijd(stip)?|heure|horodatage|hora|ora|时间",
    ),
    **_moment("in", _IN),
    **_moment("out", _OUT),
    **_moment("booked", _MADE),
    **_moment("from", f"{_DUE}(window|slot)?|{_DUE}?(from|start|begin|von|van)"),
    **_moment("to", f"{_DUE}?(to|end|until|bis|tot)"),
    **{name: NAMES[name] for name in ("block", "length", "teu", *FLAG_FIELDS)},
    # These are known by their cells alone.
    **dict.fromkeys(("type", "set_point", "overhang"), ()),
}
FIELDS = tuple(_NAMES)

# To a terminal's own staff a delivery is often one to the truck, and a receival the other way.
RECEIVAL = "receiv(e|ed|al)|recv|rcv|receipt"
PLAIN_DELIVERY = "deliver(y|ed)?"
_KINDS = {
    DELIVERY: f"{PLAIN_DELIVERY}|{RECEIVAL}|(gate|yard|truck)?in|ingate|dropoff|discharged?|dsch"
    "|anlieferung|eingang|entrée|entrada|进场",
    PICKUP: "pick(ed)?up|collect(ed|ion)?|retriev(e|al)|(gate|yard|truck)?out|outgate|dlvr"
    "|load(ed)?|abholung|ausgang|enlèvement|sortie|salida|出场|提箱",
    BOOKING: "(re)?book(ed|ing)?|appointment|appt|buchung|termin|boeking|rdv|cita|预约",
}


def event_kind(cell: str, own_words: Mapping[str, str] | None = None) -> str:
    """`own_words` gives the kind for each of the site's words, in lower case."""
    known = (kind for kind, words in _KINDS.items() if is_word(words, cell))
    if kind := (own_words or {}).get(cell.casefold()) or next(known, None):
        return kind
    raise BadValue(
        f"the event {shown(cell)} is not {DELIVERY}, {BOOKING} or {PICKUP}: list it under one of "
        f"those, or under `{IGNORED}`, in the config's [traffic]"
    )


def traffic_vocabulary(mapped: Mapped) -> Vocabulary:
    vague = f"(?!{UNIT}).*", event_kind
    doubtful = (*snapshot_vocabulary({}).doubtful, ("event", *vague))
    keys, section = ("container",), "traffic.columns"
    return Vocabulary("traffic log", _NAMES, keys, _lacks, mapped, doubtful, section=section)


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
