"""The outline of an XML file: which elements it has, and which of them are its records."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from pipeline.files import limits
from pipeline.files.names import is_container_number
from pipeline.files.text import Text
from pipeline.reading.tables.markup import elements, local_name
from pipeline.reading.words import means

# Elements such as <field name="Bay">2</field>, which stand for <Bay>2</Bay>.
_NAMED_BY_ATTRIBUTE = {"field", "column", "col", "cell", "property", "attribute", "param"}
_SAMPLED = 2_000


@dataclass(eq=False)
class Kind:
    """All the elements that have one path from the root."""

    tag: str
    parent: "Kind | None" = None
    children: dict[str, "Kind"] = field(default_factory=dict)
    count: int = 0
    values: int = 0
    has_attributes: bool = False
    holds_container_numbers: bool = False
    # Some parent has more than one.
    repeats: bool = False
    # Which of its parents, by their count, the latest one stood in.
    seen_in: int = -1

    @property
    def is_leaf(self) -> bool:
        return not (self.children or self.has_attributes)

    @property
    def is_a_unit(self) -> bool:
        return not self.is_leaf and means(self.tag, "UNIT_ELEMENT")

    def lineage(self) -> Iterator["Kind"]:
        """Itself, then each ancestor up to the root element."""
        kind = self
        while kind.parent is not None:
            yield kind
            kind = kind.parent

    def descendants(self) -> Iterator["Kind"]:
        for child in self.children.values():
            # A data set's description of its own columns.
            if child.tag.lower() != "schema":
                yield child
                yield from child.descendants()


def walk(text: Text, top: Kind) -> Iterator[tuple[Kind, dict[str, str] | str]]:
    """Each element's kind: at its start with its attributes, and at its end with its text."""
    kind, kinds = top, 0
    for event, element in elements(text.source, text):
        if event == "end":
            yield kind, ((element[-1].tail if len(element) else element.text) or "").strip()
            kind = kind.parent or kind
            continue
        tag, attributes = local_name(str(element.tag)), dict(element.items())
        if attributes and tag.lower() in _NAMED_BY_ATTRIBUTE:
            given = {name.lower(): value for name, value in attributes.items()}
            if name := given.get("name"):
                tag, attributes = name, {"value": given["value"]} if "value" in given else {}
        if tag not in kind.children:
            kind.children[tag], kinds = Kind(tag, kind), kinds + 1
            depth = 1 + len(list(kind.lineage()))
            limits.require_within(text.source, depth, limits.MAX_DEPTH, "levels of nesting")
            limits.require_within(text.source, kinds, limits.MAX_KINDS, "kinds of element")
        yield (kind := kind.children[tag]), attributes


def outline(text: Text) -> Kind:
    """The first pass. It gives what stands above the root element."""
    for kind, given in walk(text, top := Kind("")):
        if isinstance(given, dict) and kind.parent:
            kind.repeats |= kind.seen_in == kind.parent.count
            kind.count, kind.seen_in = kind.count + 1, kind.parent.count
            kind.has_attributes |= bool(given)
        if given:
            values = given.values() if isinstance(given, dict) else [given]
            kind.values += len(values)
            if kind.values <= _SAMPLED:
                kind.holds_container_numbers |= any(map(is_container_number, values))
    return top


def record_lists(kinds: list[Kind]) -> dict[str, list[Kind]]:
    """The kinds that are records, by tag: those with container numbers, else the fullest."""
    repeating = {(kind.tag, kind.is_leaf) for kind in kinds if kind.repeats}
    owners, values = {kind: _owner(kind, repeating) for kind in kinds}, Counter[str]()
    for kind in kinds:
        values[owners[kind].tag] += kind.values
    tags = {owners[kind].tag for kind in kinds if kind.holds_container_numbers}
    tags = tags or {owners[k].tag for k in kinds if k.is_a_unit} or {values.most_common()[0][0]}
    records, lists = {o for o in owners.values() if o.tag in tags}, dict[str, list[Kind]]()
    for kind in kinds:
        # The same number inside a unit, on its equipment or in its history, is no second unit.
        if kind in records and not _is_within(kind, records):
            lists.setdefault(kind.tag, []).append(kind)
    return lists


def _owner(kind: Kind, repeating: set[tuple[str, bool]]) -> Kind:
    """The nearest element that comes in a list. With none, the file has a single record."""
    lineage = list(kind.lineage())
    listed = (k for k in lineage if (k.tag, k.is_leaf) in repeating)
    named = (k for k in reversed(lineage) if k.is_a_unit)
    return next(listed, None) or next(named, lineage[-1])


def _is_within(kind: Kind, records: set[Kind]) -> bool:
    *above, root = kind.lineage()
    # The root is a record only for want of any other.
    return len(records) > 1 if kind is root else not records.isdisjoint(above[1:])
