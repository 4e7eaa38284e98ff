"""A file's bytes, and the text that they hold."""

import codecs
import io
import re
import stat
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice, repeat
from pathlib import Path

from pipeline.files import limits
from pipeline.files.names import storable
from pipeline.yard.errors import InputError

_CHUNK = limits.MEGABYTE
_HEAD, _BATCH = 2**16, 100
GUESSED_CODE_PAGE = "Windows-1252"
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
    codecs.BOM_UTF8: "UTF-8",
}
_OTHER_FORMATS = {
    b"\x1f\x8b": "a binary file, packed with gzip: unpack it first",
    b"%PDF-": "a PDF, which is a binary file: export the data as CSV or xlsx",
}
_NEVER_IN_TEXT = re.compile("[\x01-\x06\x0e-\x19]")


@dataclass(frozen=True)
class Text:
    """Decoded a line at a time, since one emoji makes a whole Python string four times larger."""

    source: str
    content: bytes
    encoding: str
    start: str
    ends_in_line_break: bool
    line_breaks: int
    # The user has named the encoding.
    is_named: bool = False

    def lines(self) -> Iterator[str]:
        limits.require_within(self.source, self.line_breaks, limits.MAX_LINES, "lines")
        stream, number, longest = self._stream(), 0, limits.MAX_LINE_CHARACTERS
        each = iter(partial(stream.readline, longest + 1), "")
        while lines := list(islice(each, _BATCH)):
            lengths = list(map(len, lines))
            where = f"{self.source}, line {number + lengths.index(max(lengths)) + 1}"
            limits.require_within(where, max(lengths), longest, "characters")
            number += len(lines)
            yield from map(str.lstrip, lines, repeat("\ufeff"))

    def whole(self) -> str:
        return self._stream().read().lstrip("\ufeff").rstrip("\x1a")

    def head(self) -> str:
        """Enough of the beginning to tell the format by."""
        return self._stream().read(_HEAD).lstrip("\ufeff")

    def chunks(self) -> Iterator[str]:
        """For formats in which a line may be of any length."""
        stream = self._stream()
        while chunk := stream.read(_HEAD):
            yield chunk.strip("\ufeff\x1a")

    def _stream(self) -> io.TextIOWrapper:
        return io.TextIOWrapper(io.BytesIO(self.content), self.encoding, "replace", newline="")


def source_name(path: Path) -> str:
    return storable(path.name)


def read_bytes(path: Path, limit: int = limits.MAX_FILE_BYTES) -> bytes:
    source = source_name(path)
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{source}: not an ordinary file")
        limits.require_size(source, status.st_size, limit, "a file")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{source}: cannot be read: {error.strerror}") from None


def require_encoding(name: object) -> None:
    try:
        io.TextIOWrapper(io.BytesIO(b"a" * 4), str(name), "replace").read()
    except (LookupError, ValueError):
        raise InputError(f"encoding must be a code page such as gbk, not {name!r}") from None


def decode(source: str, content: bytes, code_page: str | None = None) -> Text:
    """Unicode where the bytes are Unicode, else `code_page`, else Windows-1252."""
    for signature, what in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise InputError(f"{source}: this is {what}")
    certain = _unicode_form(content)
    try:
        return _survey(source, content, certain or "UTF-8")
    except UnicodeError as error:
        # An accented last letter in a code page looks like the start of a UTF-8 character.
        if re.search("unexpected end|truncated", str(error)) and (
            certain or not content[:-1].isascii()
        ):
            raise InputError(f"{source}: the file is cut short inside a character") from None
    try:
        return _survey(source, content, certain or code_page or GUESSED_CODE_PAGE)
    except UnicodeError:
        encoding = certain or code_page or GUESSED_CODE_PAGE
        replaced = content[:_CHUNK].decode(encoding, "replace").partition("\ufffd")
        where = f"{source}, line {replaced[0].count(chr(10)) + 1}" if replaced[1] else source
        cause = "it is binary or damaged" if certain else "give another --encoding"
        raise InputError(f"{where}: not {encoding} text: {cause}") from None


def _unicode_form(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of every Latin character.
    even, odd = content[0:2000:2], content[1:2000:2]
    for zeros, others, encoding in ((odd, even, "UTF-16LE"), (even, odd, "UTF-16BE")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return encoding
    return None


def _survey(source: str, content: bytes, encoding: str) -> Text:
    """One pass that proves the encoding, and that this is text at all."""
    decoder = codecs.getincrementaldecoder(encoding)(
        "replace" if encoding == GUESSED_CODE_PAGE else "strict"
    )
    start, end, feeds, returns = "", "", 0, 0
    for offset in range(0, len(content), _CHUNK):
        chunk = decoder.decode(content[offset : offset + _CHUNK], offset + _CHUNK >= len(content))
        head = chunk[:4096]
        if "\0" in chunk or len(_NEVER_IN_TEXT.findall(head)) > 2 + len(head) / 50:
            raise InputError(f"{source}: this is a binary file, not text or a workbook")
        start = start or chunk.lstrip("\ufeff\x1a \t\r\n")[:200]
        end = chunk.rstrip("\x1a \t")[-1:] or end
        feeds, returns = feeds + chunk.count("\n"), returns + chunk.count("\r")
    if not start:
        raise InputError(f"{source}: the file is empty")
    return Text(source, content, encoding, start, end in "\r\n", feeds or returns)
