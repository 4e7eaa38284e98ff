"""Which heading becomes which field, in a snapshot, a work list and a plan."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import filterfalse

from pipeline.files.faults import can_read
from pipeline.files.names import is_container_number
from pipeline.reading.parsed import OPEN
from pipeline.reading.units import flags, sizes
from pipeline.reading.units.numbers import is_blank, whole_number
from pipeline.reading.units.times.moments import moment
from pipeline.reading.units.times.windows import window_starts
from pipeline.reading.words import HEADINGS, has_stem, means, plain

# For each field, the config's headings or column numbers. An empty tuple leaves the field unread.
Mapped = Mapping[str, tuple[str | int, ...]]
# A field, and what a heading and most cells under it must be like to mean that field.
Vague = tuple[str, Callable[[str], object] | None, Callable[[str], object]]

NAMES = HEADINGS["snapshot"]
FIELDS = tuple(NAMES)
ORDER_FIELDS = ("priority", "departure", "departure_time")
SLOT_FIELDS = ("bay", "row", "tier")
# For each of a unit's flags, the fields that speak of it.
FLAGS = {
    "reefer": ("reefer", "set_point", "not_reefer"),
    "hazardous": ("hazardous", "imdg_class", "not_hazardous"),
    "oog": ("oog", "overhang", "not_oog"),
    "empty": ("empty", "laden", "freight_kind"),
}
# Several columns may have one of these, and all of them count.
MARK_FIELDS = (*(name for names in FLAGS.values() for name in names), "type", "remarks")
RULE_FIELDS = (*MARK_FIELDS, "length", "teu", "tier_limit", "slot_status")
_BOOKING_FIELDS = ("status", "cancelled", "not_cancelled", "queue")
_PLACE_FIELDS = ("block", *SLOT_FIELDS)
WORK_LIST_FIELDS = ("container", *ORDER_FIELDS, "move_kind", *_BOOKING_FIELDS, *_PLACE_FIELDS)


def reading_as(phrase: str) -> Callable[[str], bool]:
    return partial(means, phrase=phrase)


def _is_window(cell: str) -> bool:
    return bool(window_starts([cell]))


def _is_time(cell: str) -> bool:
    has_clock = re.search(r"\d[:h]\d\d|^\d{4}$|[ap]\.?m", cell, re.IGNORECASE)
    return bool(has_clock and moment(cell)) or _is_window(cell)


def _is_position(cell: str) -> bool:
    is_long = sum(map(str.isdigit, cell)) >= 3 and len(cell) >= 5
    return is_long and not moment(cell) and not _is_window(cell)


def _is_low_tier(cell: str) -> bool:
    """A container's own height, in feet or in any smaller unit, is 8 or more."""
    return 0 < (whole_number(cell) or 0) < 8


def _is_length(cell: str) -> bool:
    return can_read(sizes.length_feet, cell) and not means(cell, "unknown")


def is_yes_or_no(cell: str) -> bool:
    return flags.yes_or_no(cell) is not None


_VAGUE: tuple[Vague, ...] = (
    ("container", None, is_container_number),
    ("tier", reading_as("yard? height"), _is_low_tier),
    ("tier_limit", reading_as("maximum|limit yard? height, height_limit"), _is_low_tier),
    ("laden", reading_as("is? loaded"), is_yes_or_no),
    ("cancelled", reading_as("is? deleted"), is_yes_or_no),
    ("length", reading_as("container|unit? type code?"), _is_length),
    ("imdg_class", reading_as("imo"), partial(can_read, flags.hazardous)),
    ("freight_kind", reading_as("FREIGHT_STATUS"), partial(can_read, flags.empty_freight_kind)),
    ("move_kind", reading_as("operation type?, job, type"), reading_as("RETRIEVAL, OTHER_MOVE")),
    ("move_kind", None, reading_as("load, discharge")),
    ("departure_time", partial(has_stem, stems="window_stem"), _is_window),
)
_VAGUE_IN_A_WORK_LIST: tuple[Vague, ...] = (
    *_VAGUE,
    ("departure_time", reading_as("time? slot|from time?"), _is_time),
    ("departure_time", reading_as("HOUR"), re.compile(r"[01]?\d|2[0-3]|\d[0-5]\d").fullmatch),
    ("departure_time", lambda heading: not has_stem(heading, "office_stem"), _is_window),
    ("position", reading_as("LISTED_POSITION"), _is_position),
)


@dataclass(frozen=True)
class SiteWords:
    """What the config says of one kind of file. Its codes and values are in lower case."""

    # The table that its [headings] and [codes] stand in, with a full stop.
    prefix: str = ""
    # For each heading its field, OPEN, UNUSED or False.
    headings: Mapping[str, str | bool] = field(default_factory=dict)
    # For each heading, the meaning of each code under it.
    codes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    # For each meaning of [values], the cells that have it.
    values: Mapping[str, Collection[str]] = field(default_factory=dict)

    def settings(self, headings: Sequence[str]) -> list[str | bool]:
        """What it says of each column, or True for one that is new to a file that it describes."""
        names = [label.casefold() for label in labels_of(headings)]
        listed = {text.casefold(): given for text, given in self.headings.items()}
        used = {name for name in listed if listed[name] in NAMES}
        unlisted = True if used and used <= set(names) else OPEN
        return [listed.get(name, unlisted) for name in names]


def may_become(setting: str | bool, name: str) -> bool:
    """Whether a column may be taken for a field. A new one may only add to the stacking rules."""
    return setting == OPEN or (setting is True and name in RULE_FIELDS)


def labels_of(headings: Sequence[str]) -> list[str]:
    """A name for each column that no other has: its heading, with its number if need be."""
    first = {text.casefold(): i for i, text in reversed(list(enumerate(headings))) if text}
    return [
        text if first.get(text.casefold()) == i else f"{text} (column {i + 1})".strip()
        for i, text in enumerate(headings)
    ]


@dataclass(frozen=True)
class Vocabulary:
    """The columns of one kind of file."""

    kind: str
    # For each field, the phrases of its heading, best first.
    names: Mapping[str, Sequence[str]]
    # The fields that identify a row. A header names at least one.
    keys: tuple[str, ...]
    # Says in words what a file with these fields is missing, if anything.
    lacks: Callable[[Collection[str]], str | None]
    mapped: Mapped = field(default_factory=dict)
    vague: Sequence[Vague] = _VAGUE
    # Fields that only add a check, so that two columns may claim one of them.
    incidental: Collection[str] = ("teu", "gate_out", "cancelled", "tier_limit")
    # The config's table that names its columns.
    section: str = "columns"
    site: SiteWords = SiteWords()

    def given(self, headings: Sequence[str]) -> dict[str, list[int]]:
        """For each field, the columns that the config names."""
        found = {name: _mapped_columns(given, headings) for name, given in self.mapped.items()}
        found = {name: columns for name, columns in found.items() if columns and name in self.names}
        free, taken = self._open(found), {i for columns in found.values() for i in columns}
        for column, name in enumerate(self.site.settings(headings)):
            if column not in taken and (name in free or (name in found and name in MARK_FIELDS)):
                found.setdefault(str(name), []).append(column)
        return found

    def claims(self, headings: Sequence[str]) -> dict[str, list[int]]:
        """For each field, the columns that share the best claim to it by their heading."""
        found, settings = self.given(headings), self.site.settings(headings)
        forms = {i: own for i, text in enumerate(headings) if (own := _forms(text))}
        for name in self._open(found):
            taken = {column for columns in found.values() for column in columns}
            free = [i for i in forms if i not in taken and may_become(settings[i], name)]
            for phrase in self.names[name]:
                if columns := [i for i in free if any(means(form, phrase) for form in forms[i])]:
                    found[name] = columns
                    break
        return found

    def by_content(
        self, headings: Sequence[str], sample: Sequence[Sequence[str]], found: Mapping[str, int]
    ) -> dict[str, int]:
        """The fields that vague headings such as Type and Status turn out to hold."""
        columns = dict(found)
        for name, is_heading, is_cell in self.vague:
            for column, setting in enumerate(self.site.settings(headings)):
                is_free = column not in columns.values() and name in self._open(columns)
                may_be = is_free and may_become(setting, name)
                if may_be and (not is_heading or is_heading(headings[column])):
                    cells = [row[column] for row in sample if row[column:]]
                    cells = list(filterfalse(is_blank, cells))
                    if 2 * sum(bool(is_cell(cell)) for cell in cells) >= max(len(cells), 1):
                        columns[name] = column
        return {name: column for name, column in columns.items() if name not in found}

    def _open(self, found: Collection[str]) -> list[str]:
        return [name for name in self.names if name not in found and self.mapped.get(name, True)]


def snapshot_vocabulary(mapped: Mapped, site: SiteWords | None = None) -> Vocabulary:
    names = {name: phrases for name, phrases in NAMES.items() if name != "move_kind"}
    keys = ("container", "block", "position", *SLOT_FIELDS)
    return Vocabulary("snapshot", names, keys, _snapshot_lacks, mapped, site=site or SiteWords())


def work_list_vocabulary(mapped: Mapped, site: SiteWords, *, bare: bool = False) -> Vocabulary:
    """A `bare` list needs no column for the order, which is that of its lines."""
    names = {name: NAMES[name] + HEADINGS["work list"].get(name, []) for name in WORK_LIST_FIELDS}
    # The config's column numbers count the columns of the snapshot.
    by_heading = {
        name: headings
        for name, given in mapped.items()
        if (headings := tuple(item for item in given if isinstance(item, str)))
        or (not given and name in _BOOKING_FIELDS)
    }
    lacks, incidental = partial(_work_list_lacks, bare), ("cancelled", "position", *_PLACE_FIELDS)
    known = Vocabulary("work list", names | {"position": []}, ("container",), lacks, by_heading)
    return replace(known, vague=_VAGUE_IN_A_WORK_LIST, incidental=incidental, site=site)


def plan_vocabulary() -> Vocabulary:
    names = {"block": NAMES["block"], "container": NAMES["container"], **HEADINGS["plan"]}
    return Vocabulary("plan", names, ("block", "container", "action"), _plan_lacks)


def _forms(heading: str) -> list[str]:
    """A heading, and each half of one that is written in two scripts."""
    text = plain(heading)
    if not text or any(map(str.isdigit, text)):
        return []
    halves = re.fullmatch(r"([a-z]{3,})([\u3040-\u9fff]+)|([\u3040-\u9fff]+)([a-z]{3,})", text)
    return [text, *filter(None, halves.groups())] if halves else [text]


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


def _work_list_lacks(bare: bool, found: Collection[str]) -> str | None:
    if "container" not in found:
        return "container"
    has_order = bare or set(ORDER_FIELDS) & set(found)
    return None if has_order else "priority (a sequence or a departure time)"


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
