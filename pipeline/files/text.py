"""A file's bytes, and the text that they hold."""

import io
import re
import stat
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from bs4 import UnicodeDammit

from pipeline.files import limits
from pipeline.files.names import storable
from pipeline.yard.errors import InputError

ENCODING_CURE = 'name its code page, as `encoding = "gbk"` in the config or with --encoding'
# Latin-1 takes the five bytes that Windows-1252 lacks, so no installed detector is ever asked.
_ASSUMED = ("windows-1252", "latin-1")
_OTHER_FORMATS = {
    b"\x1f\x8b": "a binary file, packed with gzip: unpack it first",
    b"%PDF-": "a PDF, which is a binary file: export the data as CSV or xlsx",
}
_NEVER_IN_TEXT = re.compile("[\x01-\x06\x0e-\x19]")


@dataclass(frozen=True)
class Text:
    """Held as UTF-8, since one emoji makes a whole Python string four times larger."""

    source: str
    content: bytes
    # That of the file, and whether nothing vouches for it.
    encoding: str
    is_guess: bool

    def whole(self) -> str:
        return self.content.decode()

    def head(self) -> str:
        """Enough of the beginning to tell the format by."""
        return self.content[: 2**16].decode(errors="ignore")

    @property
    def start(self) -> str:
        return self.head().lstrip()[:200]

    def lines(self) -> Iterator[str]:
        breaks = self.content.count(b"\n") or self.content.count(b"\r")
        limits.require_within(self.source, breaks, limits.MAX_LINES, "lines")
        stream = io.TextIOWrapper(io.BytesIO(self.content), "utf-8", newline="")
        longest = limits.MAX_LINE_CHARACTERS
        for number, line in enumerate(iter(partial(stream.readline, longest + 1), ""), 1):
            if len(line) > longest:
                where = f"{self.source}, line {number}"
                limits.require_within(where, len(line), longest, "characters")
            yield line.lstrip("\ufeff")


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
    """By a byte-order mark, else as UTF-8, else in `code_page`, else as Windows-1252."""
    for signature, what in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise InputError(f"{source}: this is {what}")
    if not content.lstrip(b"\xef\xbb\xbf\xff\xfe\0\x1a \t\r\n"):
        raise InputError(f"{source}: the file is empty")
    named = [code_page.lower()] if code_page else []
    # A site's one code page must leave its UTF-8 files alone, but UTF-16 can pass for UTF-8.
    first = named if re.match("utf.?(16|32)", "".join(named)) else ["utf-8", *named]
    read = UnicodeDammit(content, user_encodings=[*first, *_ASSUMED])
    text, encoding = read.unicode_markup or "", read.original_encoding or ""
    if (mark := read.detector.sniffed_encoding) and encoding != mark:
        raise InputError(f"{source}: not {mark.upper()} text: it is damaged or cut short")
    if "\0" in text or len(_NEVER_IN_TEXT.findall(head := text[:4096])) > 2 + len(head) / 50:
        raise InputError(
            f"{source}: this is a binary file, not text or a workbook. If it is UTF-16 with no "
            'byte-order mark, say `encoding = "utf-16-le"` in the config, or give --encoding'
        )
    if encoding in _ASSUMED and set(named) - set(_ASSUMED):
        raise InputError(f"{source}: not {code_page} text: {ENCODING_CURE}")
    is_guess = encoding in _ASSUMED and not named
    name = encoding.upper() if encoding.startswith("utf") else code_page or "Windows-1252"
    return Text(source, text.strip("\ufeff\x1a").encode(errors="replace"), name, is_guess)
