"""An XML file's values by the kind of their element, and which kinds are its records."""

from array import array
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, MutableSequence
from dataclasses import dataclass, field
from functools import partial
from itertools import count

from pipeline.files import limits
from pipeline.files.names import is_container_number
from pipeline.files.text import Text
from pipeline.reading.grouping import grouped
from pipeline.reading.tables.markup import Element, elements, local_name
from pipeline.reading.words import means

# Elements such as <field name="Bay">2</field>, which stand for <Bay>2</Bay>.
_NAMED_BY_ATTRIBUTE = {"field", "column", "col", "cell", "property", "attribute", "param"}
_OF_XML_ITSELF = ("{http://www.w3.org", "{urn:schemas-microsoft-com:xml-")
_NIL = "{http://www.w3.org/2001/XMLSchema-instance}nil"
_EXTRA_ROLES = ("CARRIAGE", "CHASSIS", "ACCESSORY", "GENSET", "PAYLOAD", "SECONDARY")
_SAMPLED = 2_000


@dataclass(eq=False)
class Kind:
    """All the elements, or all the attributes, that have one path from the root."""

    tag: str
    # The nearest first, up to the root element.
    ancestors: tuple["Kind", ...] = ()
    is_attribute: bool = False
    children: dict[tuple[str, bool], "Kind"] = field(default_factory=dict)
    # Each one's place among all of the file's, which also tells what it stands in, and its text.
    places: MutableSequence[int] = field(default_factory=lambda: array("I"))
    texts: list[str] = field(default_factory=list)
    # Some parent has more than one.
    repeats: bool = False

    @property
    def lineage(self) -> tuple["Kind", ...]:
        return self, *self.ancestors

    @property
    def is_a_unit(self) -> bool:
        return bool(self.children) and means(self.tag, "UNIT_ELEMENT")

    def family(self) -> Iterator["Kind"]:
        """Itself, and all that lies within it."""
        yield self
        for child in self.children.values():
            yield from child.family()

    def around(self, inner: "Kind") -> Iterator[int]:
        """For each of a kind that lies within this one, which of these it stands in."""
        return map(partial(bisect_right, self.places[1:]), inner.places)


def outline(text: Text) -> list[Kind]:
    """Each kind, the root's first. No tree is held, which would take many times the memory."""
    found, events = _Outline(text.source), elements(text.source, text)
    inside = [found.top]
    for event, element in events:
        if event == "end":
            own = (element[-1].tail if len(element) else element.text) or ""
            inside.pop().texts[-1] = found.shared(own.strip())
            continue
        tag, attributes = _tag_and_attributes(element)
        if _says_nothing(tag, attributes):
            # On to its end.
            next(other for _, other in events if other is element)
            continue
        inside.append(kind := found.add(inside[-1], tag, "", is_attribute=False))
        for name, value in attributes.items():
            if not name.startswith(_OF_XML_ITSELF):
                found.add(kind, local_name(name), value, is_attribute=True)
    return list(found.top.family())[1:]


class _Outline:
    def __init__(self, source: str) -> None:
        self.top, self._source, self._kinds, self._places = Kind(""), source, 0, count()
        self._short_texts: dict[str, str] = {}

    def add(self, parent: Kind, tag: str, text: str, *, is_attribute: bool) -> Kind:
        if kind := parent.children.get((tag, is_attribute)):
            kind.repeats |= kind.places[-1] > parent.places[-1]
        else:
            ancestors = () if parent is self.top else parent.lineage
            kind = parent.children[tag, is_attribute] = Kind(tag, ancestors, is_attribute)
            self._kinds, depth = self._kinds + 1, len(ancestors) + (not is_attribute)
            limits.require_within(self._source, depth, limits.MAX_DEPTH, "levels of nesting")
            limits.require_within(self._source, self._kinds, limits.MAX_KINDS, "kinds of element")
        kind.places.append(next(self._places))
        kind.texts.append(text and self.shared(text))
        return kind

    def shared(self, text: str) -> str:
        """Short values repeat, and one copy of each saves most of the memory."""
        return self._short_texts.setdefault(text, text) if len(text) < 8 else text


def _tag_and_attributes(element: Element) -> tuple[str, dict[str, str]]:
    tag, attributes = local_name(str(element.tag)), dict(element.items())
    if tag.lower() in _NAMED_BY_ATTRIBUTE:
        given = {name.lower(): value for name, value in attributes.items()}
        if name := given.get("name"):
            return name, {"value": given["value"]} if "value" in given else {}
    if "slot" in attributes and attributes.get("loc-type", "YARD").upper() != "YARD":
        # A slot on a ship or a train can look like one in the yard.
        attributes["slot"] = attributes["loc-type"]
    return tag, attributes


def _says_nothing(tag: str, attributes: dict[str, str]) -> bool:
    """A null, a data set's account of its own columns, or the chassis beside a container."""
    is_extra = tag == "equipment" and attributes.get("role", "").upper().startswith(_EXTRA_ROLES)
    return is_extra or attributes.get(_NIL) in ("true", "1") or tag.lower() == "schema"


def record_lists(kinds: list[Kind]) -> dict[str, list[Kind]]:
    """The kinds that are records, by tag: those with container numbers, else the fullest."""
    repeating = {(kind.tag, not kind.children) for kind in kinds if kind.repeats}
    owners, values = {kind: _owner(kind, repeating) for kind in kinds}, Counter[str]()
    for kind in kinds:
        values[owners[kind].tag] += sum(map(bool, kind.texts))
    tags = {owners[k].tag for k in kinds if any(map(is_container_number, k.texts[:_SAMPLED]))}
    tags = tags or {owners[k].tag for k in kinds if k.is_a_unit} or {values.most_common()[0][0]}
    records = {owner for owner in owners.values() if owner.tag in tags}
    # The root is a record only for want of any other.
    records = records - {kinds[0]} or records
    # The same number inside a unit, on its equipment or in its history, is no second unit.
    return grouped((k.tag, k) for k in kinds if k in records and records.isdisjoint(k.ancestors))


def _owner(kind: Kind, repeating: set[tuple[str, bool]]) -> Kind:
    """The nearest element that comes in a list. With none, the file has a single record."""
    listed = (
        k for k in kind.lineage if (k.tag, not k.children) in repeating and not k.is_attribute
    )
    named = (k for k in reversed(kind.lineage) if k.is_a_unit)
    return next(listed, None) or next(named, kind.lineage[-1])
