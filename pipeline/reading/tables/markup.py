"""Walks through XML safely: no entities, nothing fetched, and limits on depth and size."""

import codecs
import re
from collections.abc import Collection, Iterable
from functools import lru_cache
from itertools import chain
from typing import Any, Protocol
from xml.parsers import expat

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from pipeline.files import limits
from pipeline.files.text import Text, require_encoding
from pipeline.yard.errors import InputError

_DECLARED = re.compile(
    rb"""<(?:\?xml[^<>]*?encoding|meta[^<>]*?charset) ?= ?["']?([\w-]{2,30})""", re.IGNORECASE
)
# Programs that name the first of each pair write the second.
_SUPERSETS = {"iso8859-1": "cp1252", "ascii": None, "gb2312": "gb18030", "shift_jis": "cp932"}
_ROOT = re.compile(r"<(?:[\w.-]+:)?([^\W\d][\w.-]*)")
_COMMENT = re.compile(r"<!--.*?(?:-->|$)", re.DOTALL)
_CUT_SHORT = (
    expat.errors.XML_ERROR_NO_ELEMENTS,
    expat.errors.XML_ERROR_UNCLOSED_TOKEN,
    expat.errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
)


class Visitor(Protocol):
    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """The tag has no namespace. An attribute that has one is called `namespace}name`."""

    def end(self, tag: str, text: str) -> None:
        """`text` is what stands between the previous tag, of whatever kind, and this one."""


def is_markup(text: Text) -> bool:
    """A heading in angle brackets does not make a table markup: something must be closed."""
    if not text.start.startswith("<"):
        return False
    head = text.head()
    return text.start.startswith(("<?", "<!")) or "</" in head or "/>" in head or "><" in head


def root_name(text: Text) -> str:
    found = _ROOT.search(_COMMENT.sub("", text.head()))
    return found[1] if found else ""


def declared_encoding(content: bytes) -> str | None:
    """The code page that XML or HTML names for itself. Unicode shows in the bytes anyway."""
    found = content[:100].lstrip().startswith(b"<") and _DECLARED.search(content[:4096])
    try:
        require_encoding(name := found[1].decode() if found else "utf-8")
    except InputError:
        return None
    name = codecs.lookup(name).name
    return None if name.startswith("utf") else _SUPERSETS.get(name, name)


@lru_cache(maxsize=1024)
def local_name(name: str) -> str:
    return name.rpartition("}")[2]


def by_local_name(attributes: dict[str, str]) -> dict[str, str]:
    return {local_name(name): value for name, value in attributes.items()}


def walk_text(text: Text, visitor: Visitor, inline: Collection[str] = ()) -> None:
    """Blank lines before the declaration are not XML, but scripts that print it leave them."""
    head, chunks = text.head(), text.chunks()
    blank = head[: len(head) - len(head.lstrip())].count("\n")
    walk(text.source, chain([next(chunks).lstrip()], chunks), visitor, inline, blank)


def walk(
    source: str,
    chunks: Iterable[str | bytes],
    visitor: Visitor,
    inline: Collection[str] = (),
    lines_before: int = 0,
) -> None:
    """Show each element to the visitor. `inline` tags only style text, and are passed over."""
    walker = _Walker(source, visitor, inline)
    # The defused parser's own handlers stay in place, to refuse entities and outside references.
    parser: Any = DefusedXMLParser().parser
    parser.ordered_attributes = False
    parser.StartElementHandler, parser.EndElementHandler = walker.start, walker.end
    parser.CharacterDataHandler = walker.pieces.append
    parser.CommentHandler = parser.ProcessingInstructionHandler = None
    parser.DefaultHandlerExpand = None
    parser.SkippedEntityHandler = parser.AttlistDeclHandler = _refuse_definitions
    try:
        unbroken = 0
        for chunk in chunks:
            before = walker.count
            parser.Parse(chunk, False)
            unbroken = unbroken + len(chunk) if walker.count == before else 0
            limits.require_size(source, unbroken, limits.MAX_ROW_BYTES, "one element")
            limits.require_within(source, walker.count, 2 * limits.MAX_CELLS, "elements and values")
        parser.Parse(b"", True)
    except DefusedXmlException:
        raise InputError(
            f"{source}, line {parser.CurrentLineNumber + lines_before}: the XML relies on entities "
            "or defaults from a DOCTYPE, which are never read: export it without them"
        ) from None
    except expat.ExpatError as error:
        said = expat.ErrorString(error.code)
        cause = "the file is cut short" if said in _CUT_SHORT else f"not valid XML: {said}"
        raise InputError(f"{source}, line {error.lineno + lines_before}: {cause}") from None


def _refuse_definitions(*_: object) -> None:
    raise DefusedXmlException


class _Walker:
    def __init__(self, source: str, visitor: Visitor, inline: Collection[str]) -> None:
        self.source, self.visitor, self.inline = source, visitor, inline
        self.depth = self.count = 0
        self.pieces: list[str] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        self.count += 1 + len(attributes)
        if self.depth > limits.MAX_DEPTH:
            limits.require_within(self.source, self.depth, limits.MAX_DEPTH, "levels of nesting")
        if (tag := local_name(name)) not in self.inline:
            self.pieces.clear()
            self.visitor.start(tag, attributes)

    def end(self, name: str) -> None:
        self.depth -= 1
        if (tag := local_name(name)) not in self.inline:
            self.visitor.end(tag, "".join(self.pieces))
            self.pieces.clear()


def count_in(attributes: dict[str, str], name: str, default: int) -> int:
    """An attribute that counts rows or columns. Nonsense is taken for none, as browsers do."""
    value = attributes.get(name, "").strip()
    return int(value[:12]) if value.isascii() and value.isdigit() else default
