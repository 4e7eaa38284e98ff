"""Which heading becomes which field, in a snapshot, a work list and a plan."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

from pipeline.files.faults import BadValue
from pipeline.files.names import is_container_number
from pipeline.reading.units import flags, known_states, numbers, sizes
from pipeline.reading.units.known_headings import (
    FLAG_HINTS,
    NAMES,
    PLAN_NAMES,
    STATUS,
    TEMPERATURE_HINT,
    UNIT,
    WORK_LIST_DAY,
    WORK_LIST_HOUR,
)
from pipeline.reading.units.times.moments import moment
from pipeline.reading.units.times.windows import window_starts
from pipeline.reading.units.word_matching import compiled, has_word, is_word, plain

# For each field, the config's headings or column numbers. An empty tuple leaves the field unread.
Mapped = Mapping[str, tuple[str | int, ...]]


def _container_number(cell: str) -> None:
    if not is_container_number(cell):
        raise BadValue(cell)


def _load_or_discharge(cell: str) -> None:
    if not is_word(known_states.PLAINLY_A_MOVE, cell):
        raise BadValue(cell)


def _yes_or_no(cell: str) -> None:
    if flags.yes_or_no(cell) is None:
        raise BadValue(cell)


def _hour(cell: str) -> None:
    if not re.fullmatch(r"[01]?\d|2[0-3]|\d[0-5]\d", cell):
        raise BadValue(cell)


def _window(cell: str) -> None:
    if not window_starts([cell]):
        raise BadValue(cell)


def _time(cell: str) -> None:
    if not (re.search(r"\d[:h]\d\d|^\d{4}$|[ap]\.?m", cell, re.IGNORECASE) and moment(cell)):
        _window(cell)


def _position(cell: str) -> None:
    if sum(map(str.isdigit, cell)) < 3 or len(cell) < 5 or moment(cell) or window_starts([cell]):
        raise BadValue(cell)


def _low_tier(cell: str) -> None:
    """A container's own height, in feet or in any smaller unit, is 8 or more."""
    if not 0 < (numbers.whole_number(cell) or 0) < 8:
        raise BadValue(cell)


Doubtful = tuple[tuple[str, str, Callable[[str], object]], ...]

# Headings that mean the field only where the cells under them can be read as it.
_DOUBTFUL: Doubtful = (
    ("container", ".*", _container_number),
    ("tier", "(stack)?height|hoe?he|hoogte|hauteur|altura|altezza", _low_tier),
    (
        "tier_limit",
        "(max|maks)(i[a-z]{1,4})?(stack(ing)?)?(height|hoe?he|hoogte|yükseklik)|heightlimit|限高"
        "|(height|hauteur|altura|altezza)ma[xs]([a-z]{3,5})?",
        _low_tier,
    ),
    ("laden", "(is)?loaded", _yes_or_no),
    ("cancelled", "(is)?(deleted|void(ed)?)|gelöscht|noshow", _yes_or_no),
    ("length", f"{UNIT}?(type|typ)(code)?|箱型", sizes.length_feet),
    ("imdg_class", "imo", flags.hazardous),
    ("freight_kind", f"({UNIT}|load|cargo|freight)?({STATUS})|kind", flags.empty_freight_kind),
    (
        "move_kind",
        "move|action|activity|op|job|direction|ld|(operation|order|task)?(type)?"
        "|trans(action)?(type)?|art|richtung|vorgang|soort|richting|sens|mouvement|operación"
        "|movimiento|işlem|hareket|구분|类型|进出",
        known_states.is_retrieval,
    ),
    ("move_kind", ".*", _load_or_discharge),
    ("departure_time", ".*(slot|window|fenster|venster).*", _window),
)
_DOUBTFUL_IN_A_WORK_LIST: Doubtful = (
    *_DOUBTFUL,
    (
        "departure_time",
        "(time|zeit|heure|hora|ora)?(de|di)?(slot|from|start|begin|von|ab|beginn|van|vanaf|de|début"
        "|desde|inicio|dalle|inizio|开始)(time|zeit|tijd|时间)?",
        _time,
    ),
    ("departure_time", "(appt|appointment|slot)?hour|stunde|uur|start(hour)?", _hour),
    ("departure_time", "(?!.*(open|office|hours)).*", _window),
    ("position", "|".join((*NAMES["position"], "from(pos|position|slot|location)?")), _position),
)
FIELDS = tuple(NAMES)
FLAG_FIELDS = ("reefer", "hazardous", "imdg_class", "oog", "empty", "laden", "freight_kind")
ORDER_FIELDS = ("priority", "departure", "departure_time")
SLOT_FIELDS = ("bay", "row", "tier")
_BOOKING_FIELDS = ("status", "cancelled", "queue")


@dataclass(frozen=True)
class Vocabulary:
    """The columns of one kind of file."""

    kind: str
    names: Mapping[str, tuple[str, ...]]
    # The fields that identify a row. A header names at least one.
    keys: tuple[str, ...]
    # Says in words what a file with these fields is missing, if anything.
    lacks: Callable[[Collection[str]], str | None]
    mapped: Mapped = field(default_factory=dict)
    doubtful: Doubtful = _DOUBTFUL
    # Fields that only add a check, so that two columns may claim one of them.
    incidental: Collection[str] = ("teu", "gate_out", "cancelled", "tier_limit")
    # The config's table that names its columns.
    section: str = "columns"

    def claims(self, headings: Sequence[str]) -> dict[str, list[int]]:
        """For each field, the columns that share the best claim to it by their heading."""
        reduced = list(map(_forms, headings))
        found = {name: _mapped_columns(given, headings) for name, given in self.mapped.items()}
        found = {name: columns for name, columns in found.items() if columns and name in self.names}
        for name, patterns in self._open(found).items():
            taken = {column for columns in found.values() for column in columns}
            for pattern in patterns:
                fits = compiled(pattern).fullmatch
                if columns := [
                    i for i, forms in enumerate(reduced) if any(map(fits, forms)) and i not in taken
                ]:
                    found[name] = columns
                    break
        return found

    def by_content(
        self, headings: Sequence[str], sample: Sequence[Sequence[str]], found: Mapping[str, int]
    ) -> dict[str, int]:
        """The fields that vague headings such as Type and Status turn out to hold."""
        more: dict[str, int] = {}
        for name, pattern, read in self.doubtful:
            if name not in self._open({*found, *more}):
                continue
            for column, heading in enumerate(headings):
                if column not in (*found.values(), *more.values()) and is_word(pattern, heading):
                    cells = [row[column] for row in sample if row[column:] and row[column]]
                    if 2 * sum(_reads(read, cell) for cell in cells) >= max(len(cells), 1):
                        more[name] = column
                        break
        return more

    def _open(self, found: Collection[str]) -> dict[str, tuple[str, ...]]:
        settled = {*found, *(name for name, given in self.mapped.items() if not given)}
        return {name: patterns for name, patterns in self.names.items() if name not in settled}


def is_known_heading(text: str) -> bool:
    names = (pattern for patterns in NAMES.values() for pattern in patterns)
    hints = (*FLAG_HINTS.values(), TEMPERATURE_HINT, STATUS)
    return is_word("|".join(names), text) or has_word("|".join(hints), text)


def snapshot_vocabulary(mapped: Mapped) -> Vocabulary:
    names = {name: patterns for name, patterns in NAMES.items() if name != "move_kind"}
    keys = ("container", "block", "position", *SLOT_FIELDS)
    return Vocabulary("snapshot", names, keys, _snapshot_lacks, mapped)


def work_list_vocabulary(mapped: Mapped, *, bare: bool = False) -> Vocabulary:
    """A `bare` list needs no column for the order, which is that of its lines."""
    place = ("block", *SLOT_FIELDS)
    fields = ("container", *ORDER_FIELDS, "move_kind", *_BOOKING_FIELDS, *place)
    names = {name: NAMES[name] for name in fields} | {"position": ()}
    names["departure"] += WORK_LIST_DAY
    names["departure_time"] += WORK_LIST_HOUR
    # The config's column numbers count the columns of the snapshot.
    by_heading = {
        name: headings
        for name, given in mapped.items()
        if (headings := tuple(item for item in given if isinstance(item, str)))
        or (not given and name in _BOOKING_FIELDS)
    }
    lacks = _bare_list_lacks if bare else _work_list_lacks
    incidental = ("cancelled", "position", *place)
    return Vocabulary(
        "work list", names, ("container",), lacks, by_heading, _DOUBTFUL_IN_A_WORK_LIST, incidental
    )


def plan_vocabulary() -> Vocabulary:
    return Vocabulary("plan", PLAN_NAMES, ("block", "container", "action"), _plan_lacks)


def _forms(heading: str) -> list[str]:
    """A heading, and each half of one that is written in two scripts."""
    text = plain(heading)
    if any(map(str.isdigit, text)):
        return []
    halves = re.fullmatch(r"([a-z]{3,})([\u3040-\u9fff]+)|([\u3040-\u9fff]+)([a-z]{3,})", text)
    return [text, *filter(None, halves.groups())] if halves else [text]


def _bare_list_lacks(found: Collection[str]) -> str | None:
    return None if "container" in found else "container"


def _plan_lacks(found: Collection[str]) -> str | None:
    if "container" not in found:
        return "container"
    has_target = "to_position" in found or {"to_bay", "to_row"} <= set(found)
    return None if has_target else "to_bay or to_row (or to_position)"


def _snapshot_lacks(found: Collection[str]) -> str | None:
    missing = [name for name in SLOT_FIELDS if name not in found]
    if "position" in found or not missing:
        return None
    return "position (or bay, row and tier)" if len(missing) == 3 else " or ".join(missing)


def _work_list_lacks(found: Collection[str]) -> str | None:
    if "container" not in found:
        return "container"
    return None if set(ORDER_FIELDS) & set(found) else "priority (a sequence or a departure time)"


def _mapped_columns(given: Sequence[str | int], headings: Sequence[str]) -> list[int]:
    for wanted in given:
        if isinstance(wanted, int):
            columns = [wanted - 1] if wanted <= len(headings) else []
        else:
            columns = [i for i, text in enumerate(headings) if text.casefold() == wanted.casefold()]
            if not columns and plain(wanted):
                columns = [i for i, text in enumerate(headings) if plain(text) == plain(wanted)]
        if columns:
            return columns
    return []


def _reads(read: Callable[[str], object], cell: str) -> bool:
    try:
        read(cell)
    except BadValue:
        return False
    return True
