"""Goes through XML with lxml: no entities, nothing fetched, and only a piece held at a time."""

import io
import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import IO

from lxml import etree

from pipeline.files import limits
from pipeline.files.text import Text
from pipeline.yard.errors import InputError

Element = etree._Element
CHUNK = 2**15
_ROOT = re.compile(r"<!--.*?(?:-->|$)|<(?:[\w.-]+:)?([^\W\d][\w.-]*)", re.DOTALL)
_DEFINITION = re.compile(rb"<!(ENTITY|ATTLIST)")


def root_name(text: Text) -> str:
    """Empty unless it is markup. For that something must be closed, unlike a <heading>."""
    head = text.head().lstrip()
    is_markup = head.startswith("<") and re.search(r"^<[?!]|</|/>|><", head)
    return next(filter(None, _ROOT.findall(head)), "?") if is_markup else ""


@lru_cache(maxsize=1024)
def local_name(name: str) -> str:
    return name.rpartition("}")[2]


def by_local_name(element: Element) -> dict[str, str]:
    return {local_name(name): value for name, value in element.items()}


def count_in(attributes: Mapping[str, str], name: str, default: int) -> int:
    """An attribute that counts rows or columns. Nonsense is taken for none, as browsers do."""
    value = attributes.get(name, "").strip()
    return int(value[:12]) if value.isascii() and value.isdigit() else default


def elements(source: str, xml: Text | IO[bytes], *tags: str) -> Iterator[tuple[str, Element]]:
    """Each "start" and "end" of the elements with these names, or of all.

    At its end an element is whole, if none of those asked for lies within it.
    """
    parser = etree.XMLPullParser(
        ("start", "end"),
        tag=[f"{{*}}{tag}" for tag in tags] or None,
        encoding="utf-8" if isinstance(xml, Text) else None,
        resolve_entities="internal",
        remove_comments=True,
        remove_pis=True,
    )
    # Blank lines before the declaration are not XML, but scripts that print it leave them.
    blank = xml.head().partition("<")[0] if isinstance(xml, Text) else ""
    stream = io.BytesIO(xml.content) if isinstance(xml, Text) else xml
    stream.read(len(blank.encode()))
    count, unbroken, chunk = 0, 0, b""
    try:
        while chunk := stream.read(CHUNK):
            parser.feed(chunk)
            if events := list(parser.read_events()):
                if not count:
                    _refuse_definitions(source, events[0][1])
                yield from events
                _drop_what_precedes(events[-1][1])
            count, unbroken = count + len(events), 0 if events else unbroken + len(chunk)
            limits.require_size(source, unbroken, limits.MAX_ROW_BYTES, "one element")
            limits.require_within(source, count // 2, 2 * limits.MAX_CELLS, "elements")
        parser.close()
        yield from parser.read_events()
    except etree.XMLSyntaxError as error:
        yield from parser.read_events()
        is_cut = not chunk and parser.feed_error_log.filter_from_fatals()
        said = f"not valid XML: {error.msg.partition(', line')[0]}"
        where = f"{source}, line {(error.lineno or 0) + blank.count(chr(10))}"
        raise InputError(f"{where}: {'the file is cut short' if is_cut else said}") from None


def _refuse_definitions(source: str, first: Element) -> None:
    tree = first.getroottree()
    if tree.docinfo.internalDTD and _DEFINITION.search(etree.tostring(tree)):
        cause = "entities or defaults from a DOCTYPE, which are never read: export it without them"
        raise InputError(f"{source}: the XML relies on {cause}")


def _drop_what_precedes(element: Element) -> None:
    for parent in element.iterancestors():
        del parent[: parent.index(element)]
        element = parent
