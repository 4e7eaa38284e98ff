"""What terminals call their columns, and which heading becomes which field."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

from pipeline.files.faults import BadValue
from pipeline.files.names import is_container_number
from pipeline.reading.units import flags, numbers, sizes, states

# For each field, the config's headings or column numbers. An empty tuple leaves the field unread.
Mapped = Mapping[str, tuple[str | int, ...]]

_UNIT = "(container|cntr|ctnr|ctn|ctr|cnt|cont|unit|box|equipment|equip|eqp|eq)"
_NUMBER = "(no|nbr|nr|num|number|nummer|id|name|code|ref)"
_YARD = "(yard|yd|current|curr|cur|stack|storage)?"
_FLAG = "(flag|ind|indicator|yn)?"
_LEAVING = "(load|loading|retrieval|retrieve|pick|pickup|delivery|departure|work|move|out|wi)"
_DEPARTURE = "(planned|est|estimated|expected|scheduled|vessel)?(etd|departure|depart|dep|pickup)"

# Each field's patterns, best first, over headings reduced by `plain`.
_NAMES = {
    "container": (
        f"{_UNIT}{_NUMBER}",
        "container",
        f"{_UNIT}|(no|numero|n)(de)?(conteneur|contenedor)|conteneur|contenedor|箱号|集装箱号",
        "id|name",
    ),
    "block": (f"{_YARD}(block|blk|bloc|blok|bloque){_NUMBER}?|箱区", f"{_YARD}(area|zone)"),
    "bay": (f"{_YARD}(bay|baie|bahia){_NUMBER}?|贝|贝位",),
    "row": (
        f"{_YARD}(row|reihe|rij|rangee|fila)|排|列",
        f"{_YARD}row{_NUMBER}",
        f"(stack|lane|column|col){_NUMBER}?",
    ),
    "tier": (f"{_YARD}tier{_NUMBER}?|层", "level|lvl|layer|lage|ebene|laag|niveau|nivel"),
    "position": (
        f"{_UNIT}?{_YARD}(position|pos|posn){_NUMBER}?|stellplatz|posicion|positie|箱位|场箱位",
        f"{_UNIT}?{_YARD}(slot|location|loc|cell|address){_NUMBER}?|emplacement|ubicacion",
    ),
    "priority": (
        f"{_LEAVING}?(priority|prio)|prioritat|priorite|prioridad",
        f"{_LEAVING}(seq|sequence|order|rank){_NUMBER}?",
        f"(seq|sequence){_NUMBER}?|reihenfolge|volgorde|secuencia|顺序",
        "order|rank|ordre|orden",
    ),
    "departure": (
        f"{_DEPARTURE}(date|day|datetime|at)?(utc|local|lt)?",
        "(load|delivery|retrieval|out|due|appointment|appt)(date|datetime)|due|appointment|abfahrt",
    ),
    "departure_time": (
        f"{_DEPARTURE}time(utc|local|lt)?",
        "(load|delivery|retrieval|out|due|appointment|appt|move|estmove|planned)time|timeout",
    ),
    "length": (
        f"{_UNIT}?(nominal|nom)?(length|len|lgth)(ft|feet)?|lange|laenge|longueur",
        f"{_UNIT}?(size|sz)(ft|feet)?|feet|ft|groe?sse|taille|尺寸",
        f"{_UNIT}?((size|sz)(type|tp|ty)|typesize|(type|size)?iso(size)?(type)?)(code)?",
    ),
    "reefer": (
        f"(reqs?|requires?|needs?|on|is)?power(ed|required|reqd)?{_FLAG}|(live|active)reefer",
        f"((reqs?|requires?|needs?)plug|plug(required|reqd|needed)){_FLAG}",
        f"(is)?(reefer|rf|refrigerated)(plug|power|active|live)?{_FLAG}|plug(ged|gedin)?|冷藏",
    ),
    "hazardous": (
        f"(is)?(hazardous|hazards?|haz|hazmat|dangerous(goods)?|dg){_FLAG}|gefahrgut|危险品",
    ),
    "imdg_class": (f"(imdg|imo|dg|haz|hazard)(class(es)?|code)|imdg{_FLAG}", f"un{_NUMBER}"),
    "oog": (f"(is)?(oog|outofgauge|oversized?|overdimension(al)?){_FLAG}|超限",),
    "empty": (f"(is)?(empty|mty|mt){_FLAG}|leer",),
    "laden": (f"(is)?(laden|full){_FLAG}",),
    "freight_kind": (
        "(freight|frght|frt)kind|(fe|ef|le|fullempty|emptyfull|ladenempty|fclmty)(ind|status)?|空重",
    ),
    "move_kind": ("(move|job|work|wi)(kind|type)|kind",),
}
_PLAN_NAMES = {
    "block": _NAMES["block"],
    "seq": ("seq|sequence|step",),
    "container": _NAMES["container"],
    "action": ("action|movetype|movekind|kind|type|operation",),
    **{
        f"{side}_{part}": (f"({words})({part}{more})",)
        for side, words in (("from", "from|source|src"), ("to", "to|target|dest|destination"))
        for part, more in (("bay", ""), ("row", ""), ("tier", ""), ("position", "|pos|slot|"))
    },
}


def _container_number(cell: str) -> None:
    if not is_container_number(cell):
        raise BadValue(cell)


def _load_or_discharge(cell: str) -> None:
    if not re.fullmatch("load(ing)?|dsch|disch?(arge)?|unload|dlvr|recv", cell.casefold()):
        raise BadValue(cell)


def _low_tier(cell: str) -> None:
    """A container's own height, in feet or in any smaller unit, is 8 or more."""
    if not 0 < (numbers.whole_number(cell) or 0) < 8:
        raise BadValue(cell)


# Headings that mean the field only where the cells under them can be read as it.
_DOUBTFUL: tuple[tuple[str, str, Callable[[str], object]], ...] = (
    ("container", ".*", _container_number),
    ("tier", "(stack)?height|hoe?he|hoogte|hauteur|altura", _low_tier),
    ("length", f"{_UNIT}?(type|typ)(code)?|箱型", sizes.length_feet),
    ("imdg_class", "imo", flags.hazardous),
    ("freight_kind", f"({_UNIT}|load|cargo|freight)?(status|sts)|kind", flags.empty_freight_kind),
    (
        "move_kind",
        "move|action|activity|op|job|direction|ld|(operation|order|task)?(type)?",
        states.is_retrieval,
    ),
    ("move_kind", ".*", _load_or_discharge),
)
FIELDS = tuple(_NAMES)
FLAG_FIELDS = ("reefer", "hazardous", "imdg_class", "oog", "empty", "laden", "freight_kind")
ORDER_FIELDS = ("priority", "departure", "departure_time")
SLOT_FIELDS = ("bay", "row", "tier")


def plain(heading: str) -> str:
    """A heading without case, accents, punctuation, spaces or a remark in brackets."""
    letters = unicodedata.normalize("NFKD", heading[:200].casefold())
    return re.sub(r"[\W_]", "", re.sub(r"(?<=\w)\s*[(\[][^()\[\]]*[)\]]", "", letters))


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

    def claims(self, headings: Sequence[str]) -> dict[str, list[int]]:
        """For each field, the columns that share the best claim to it by their heading."""
        reduced = [plain(heading) for heading in headings]
        found = {name: _mapped_columns(given, headings) for name, given in self.mapped.items()}
        found = {name: columns for name, columns in found.items() if columns and name in self.names}
        for name, patterns in self._open(found).items():
            taken = {column for columns in found.values() for column in columns}
            for pattern in patterns:
                fits = re.compile(pattern).fullmatch
                if columns := [
                    i for i, text in enumerate(reduced) if fits(text) and i not in taken
                ]:
                    found[name] = columns
                    break
        return found

    def by_content(
        self, headings: Sequence[str], sample: Sequence[Sequence[str]], found: Mapping[str, int]
    ) -> dict[str, int]:
        """The fields that vague headings such as Type and Status turn out to hold."""
        more: dict[str, int] = {}
        for name, pattern, read in _DOUBTFUL:
            if name not in self._open({*found, *more}):
                continue
            for column, heading in enumerate(headings):
                if column not in found.values() and re.fullmatch(pattern, plain(heading)):
                    cells = [row[column] for row in sample if row[column:] and row[column]]
                    if 2 * sum(_reads(read, cell) for cell in cells) >= max(len(cells), 1):
                        more[name] = column
                        break
        return more

    def _open(self, found: Collection[str]) -> dict[str, tuple[str, ...]]:
        settled = {*found, *(name for name, given in self.mapped.items() if not given)}
        return {name: patterns for name, patterns in self.names.items() if name not in settled}


def snapshot_vocabulary(mapped: Mapped) -> Vocabulary:
    names = {name: patterns for name, patterns in _NAMES.items() if name != "move_kind"}
    keys = ("container", "block", "position", *SLOT_FIELDS)
    return Vocabulary("snapshot", names, keys, _snapshot_lacks, mapped)


def work_list_vocabulary(mapped: Mapped) -> Vocabulary:
    names = {name: _NAMES[name] for name in ("container", *ORDER_FIELDS, "move_kind")}
    names["departure"] += ("date|datetime",)
    names["departure_time"] += ("time",)
    # The config's column numbers count the columns of the snapshot.
    by_heading = {
        name: headings
        for name, given in mapped.items()
        if (headings := tuple(item for item in given if isinstance(item, str)))
    }
    return Vocabulary("work list", names, ("container",), _work_list_lacks, by_heading)


def plan_vocabulary() -> Vocabulary:
    return Vocabulary("plan", _PLAN_NAMES, ("block", "container", "action"), _plan_lacks)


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
