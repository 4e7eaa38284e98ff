"""The outline of an XML file: which elements it has, and which of them are its records."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from pipeline.files import limits
from pipeline.files.names import is_container_number
from pipeline.reading.words import means

# Elements such as <field name="Bay">2</field>, which stand for <Bay>2</Bay>.
_NAMED_BY_ATTRIBUTE = {"field", "column", "col", "cell", "property", "attribute", "param"}
_SAMPLED = 200


def as_named(tag: str, attributes: dict[str, str]) -> tuple[str, dict[str, str]]:
    if attributes and tag.lower() in _NAMED_BY_ATTRIBUTE:
        given = {name.lower(): value for name, value in attributes.items()}
        if name := given.get("name"):
            return name, {"value": given["value"]} if "value" in given else {}
    return tag, attributes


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
    seen_in: int = 0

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


class Outline:
    """The visitor of the first pass."""

    def __init__(self, source: str) -> None:
        self.source, self.kinds = source, 0
        self.top = self.current = Kind("")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, attributes = as_named(tag, attributes)
        parent = self.current
        if (kind := parent.children.get(tag)) is None:
            kind = parent.children[tag] = Kind(tag, parent, seen_in=-1)
            self.kinds += 1
            limit = limits.MAX_KINDS_OF_ELEMENT
            limits.require_within(self.source, self.kinds, limit, "kinds of element")
        kind.repeats |= kind.seen_in == parent.count
        kind.count, kind.seen_in, self.current = kind.count + 1, parent.count, kind
        if attributes:
            kind.has_attributes, kind.values = True, kind.values + len(attributes)
            if kind.count <= _SAMPLED:
                kind.holds_container_numbers |= any(map(is_container_number, attributes.values()))

    def end(self, tag: str, text: str) -> None:
        kind = self.current
        if text := text.strip():
            kind.values += 1
            if kind.values <= _SAMPLED:
                kind.holds_container_numbers |= is_container_number(text)
        self.current = kind.parent or kind

    def lists(self) -> dict[str, list[Kind]]:
        """The kinds that are records, by tag: those with container numbers, else the fullest."""
        kinds = list(self.top.descendants())
        repeating = {(kind.tag, kind.is_leaf) for kind in kinds if kind.repeats}
        owners = {kind: _owner(kind, repeating) for kind in kinds}
        tags = {owners[kind].tag for kind in kinds if kind.holds_container_numbers}
        named = [kind for kind in kinds if kind.is_a_unit]
        tags = tags or {owners[kind].tag for kind in named}
        if not tags:
            values = Counter[str]()
            for kind in kinds:
                values[owners[kind].tag] += kind.values
            tags = {tag for tag, _ in values.most_common(1)}
        records = {owner for owner in owners.values() if owner.tag in tags}
        lists: dict[str, list[Kind]] = {}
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
