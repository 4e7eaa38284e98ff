"""Which heading becomes which field, in a snapshot, a work list and a plan."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, product

from pipeline.files.faults import can_read
from pipeline.files.names import is_container_number
from pipeline.reading.cells import flags, sizes
from pipeline.reading.cells.fields import (
    MARK_FIELDS,
    ORDER_FIELDS,
    PLACE_FIELDS,
    SLOT_FIELDS,
    WORK_LIST_FIELDS,
)
from pipeline.reading.cells.flags import is_yes_or_no
from pipeline.reading.cells.numbers import is_blank, whole_number
from pipeline.reading.cells.times.moments import moment
from pipeline.reading.cells.times.windows import window_starts
from pipeline.reading.profile import ColumnProfile, Profile
from pipeline.reading.words import HEADINGS, any_means, has_stem, means, plain

# For each field, the numbers of all the columns that claim it alike. The first gets it.
Claims = dict[str, list[int]]
Sample = Sequence[Sequence[str]]
# A field, and what a heading and most cells under it must be like to mean that field.
Vague = tuple[str, Callable[[str], object], Callable[[str], object]]

NAMES = HEADINGS["snapshot"]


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


def is_length(cell: str) -> bool:
    return can_read(sizes.length_feet, cell) and not means(cell, "unknown")


_VAGUE: tuple[Vague, ...] = (
    ("container", lambda _: True, is_container_number),
    ("tier", reading_as("yard? height"), _is_low_tier),
    ("tier_limit", reading_as("maximum|limit yard? height, height_limit"), _is_low_tier),
    ("laden", reading_as("is? loaded"), is_yes_or_no),
    ("cancelled", reading_as("is? deleted"), is_yes_or_no),
    ("length", reading_as("container|unit? type code?"), is_length),
    ("imdg_class", reading_as("imo"), partial(can_read, flags.hazardous)),
    ("freight_kind", reading_as("FREIGHT_STATUS"), partial(can_read, flags.empty_freight_kind)),
    ("move_kind", reading_as("operation type?, job, type"), reading_as("RETRIEVAL, OTHER_MOVE")),
    ("move_kind", lambda _: True, reading_as("load, discharge")),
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
class Vocabulary:
    """The columns of one kind of file."""

    kind: str
    # For each field, the phrases of its heading, best first.
    names: Mapping[str, Sequence[str]]
    # The fields that identify a row. A header names at least one.
    keys: tuple[str, ...]
    # Says in words what a file with these fields is missing, if anything.
    lacks: Callable[[Collection[str]], str | None]
    vague: Sequence[Vague] = _VAGUE
    # Fields that only add a check, so that two columns may claim one of them.
    incidental: Collection[str] = ("teu", "gate_out", "cancelled", "tier_limit")
    # The config's table that names its columns.
    section: str = "columns"
    # Fields that several columns may have, all of which count.
    repeatable: Collection[str] = MARK_FIELDS
    # A log has a row for each event, and its container may be known by the cells alone.
    is_log: bool = False

    def given(self, profile: Profile, columns: Sequence[ColumnProfile]) -> Claims:
        """What the config says. [columns] beats [headings]."""
        headings = [column.heading for column in columns]
        found = {name: _named_columns(own, headings) for name, own in profile.named.items()}
        found = {name: numbers for name, numbers in found.items() if numbers and name in self.names}
        free, taken = self._open(profile, found), set(chain(*found.values()))
        for column in (column for column in columns if column.number not in taken):
            if (name := column.field or "") in free or (name in found and name in self.repeatable):
                found.setdefault(name, []).append(column.number)
        return found

    def claims(self, profile: Profile, columns: Sequence[ColumnProfile]) -> Claims:
        """That, and for each other field the columns whose heading has the best claim to it."""
        found = self.given(profile, columns)
        forms = {column: own for column in columns if (own := _forms(column.heading))}
        for name in self._open(profile, found):
            taken = set(chain(*found.values()))
            free = [own for own in forms if own.number not in taken and own.may_become(name)]
            for phrase in self.names[name]:
                if numbers := [own.number for own in free if any_means(forms[own], phrase)]:
                    found[name] = numbers
                    break
        return found

    def settled(self, profile: Profile, columns: Sequence[ColumnProfile], sample: Sample) -> Claims:
        """A running number, or a class of service, gives way if another column can be its field."""
        claims, given = self.claims(profile, columns), self.given(profile, columns)
        for name, is_other_thing in (("row", is_an_index), ("priority", _is_a_class_of_service)):
            if name in claims and name not in given and is_other_thing(claims[name][0], sample):
                rest = list(columns)
                rest[claims[name][0]] = replace(columns[claims[name][0]], heading="")
                claims = others if name in (others := self.claims(profile, rest)) else claims
        # Beside a database's key or a temperature's Unit, it is the column of ISO 6346 numbers.
        rivals = () if "container" in given else claims.get("container", ())
        numbered = [i for i in rivals if any(map(is_container_number, _filled(i, sample)))]
        if rivals and not numbered and 2 * len(set(_filled(rivals[0], sample))) <= len(sample):
            free = (own.number for own in columns if own.may_become("container"))
            numbered = [i for i in free if _has_numbers_throughout(i, sample)][:1]
        if numbered:
            claims["container"] = numbered
        return claims

    def by_content(
        self, profile: Profile, columns: Sequence[ColumnProfile], sample: Sample, found: Claims
    ) -> Claims:
        """With the fields that vague headings such as Type and Status turn out to hold."""
        found = dict(found)
        for (name, is_heading, is_cell), column in product(self.vague, columns):
            is_free = all(column.number != own[0] for own in found.values())
            is_free = is_free and name in self._open(profile, found)
            if is_free and column.may_become(name) and is_heading(column.heading):
                cells = _filled(column.number, sample)
                if 2 * sum(bool(is_cell(cell)) for cell in cells) >= max(len(cells), 1):
                    found[name] = [column.number]
        return found

    def _open(self, profile: Profile, found: Collection[str]) -> list[str]:
        return [name for name in self.names if name not in found and profile.named.get(name, True)]


def is_an_index(column: int, sample: Sample) -> bool:
    """Whether the first column counts the rows, a total row perhaps excepted."""
    counted = sum(row[0] == str(number) for number, row in enumerate(sample, 1))
    return column == 0 and counted >= max(len(sample) - 1, 2)


def _is_a_class_of_service(column: int, sample: Sample) -> bool:
    return bool(cells := _filled(column, sample)) and all(cell[0].isalpha() for cell in cells)


def _has_numbers_throughout(column: int, sample: Sample) -> bool:
    return 2 * sum(map(is_container_number, _filled(column, sample))) > len(sample)


def _filled(column: int, sample: Sample) -> list[str]:
    return [row[column] for row in sample if row[column:] and not is_blank(row[column])]


def snapshot_vocabulary() -> Vocabulary:
    names = {name: phrases for name, phrases in NAMES.items() if name != "move_kind"}
    keys = ("container", "block", "position", *SLOT_FIELDS)
    return Vocabulary("snapshot", names, keys, _snapshot_lacks)


def work_list_vocabulary(*, bare: bool = False) -> Vocabulary:
    """A `bare` list needs no column for the order, which is that of its lines."""
    names = {name: NAMES[name] + HEADINGS["work list"].get(name, []) for name in WORK_LIST_FIELDS}
    lacks, incidental = partial(_work_list_lacks, bare), ("cancelled", "position", *PLACE_FIELDS)
    names["position"] = []
    return Vocabulary("work list", names, ("container",), lacks, _VAGUE_IN_A_WORK_LIST, incidental)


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


def _named_columns(given: Sequence[str | int], headings: Sequence[str]) -> list[int]:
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
