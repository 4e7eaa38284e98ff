"""Users' names, made fit for a disk or a database, or compared across files."""

import re
import unicodedata
from collections.abc import Iterable

_MAX_STEM_BYTES = 120
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_CONTAINER_NUMBER = re.compile(r"[A-Za-z]{3}[UJZujz][ -]?\d{3} ?\d{3}[ /-]?\d")
_WHOLE_NUMBER = re.compile(r"0*(\d+?)(?:\.0+)?")


def file_names(block_names: Iterable[str]) -> dict[str, str]:
    """A safe file stem for each block, distinct even on a disk that ignores case."""
    stems = {name: _safe_stem(name) for name in block_names}
    taken: set[str] = set()
    # Names that are safe already choose first, and the order of the blocks plays no part.
    for name in sorted(stems, key=lambda name: (stems[name] != name, name)):
        stem, copy = stems[name], 1
        while _as_a_disk_sees(stem) in taken:
            copy += 1
            stem = f"{stems[name]}-{copy}"
        taken.add(_as_a_disk_sees(stem))
        stems[name] = stem
    return stems


def storable(text: str) -> str:
    """Text without NUL and lone surrogates, which PostgreSQL and UTF-8 cannot hold."""
    return _UNSTORABLE.sub("\N{REPLACEMENT CHARACTER}", text)


def is_container_number(text: str) -> bool:
    """Whether text has the shape of an ISO 6346 number. The check digit is not tested."""
    return bool(_CONTAINER_NUMBER.fullmatch(text))


def loose_name(name: str) -> str:
    """What is left of a name after people and spreadsheets have retyped it."""
    name = (name if name.isascii() else unicodedata.normalize("NFKC", name)).upper()
    if name.isalnum() and not name.isdecimal():
        return name
    if number := _WHOLE_NUMBER.fullmatch(name):
        return number[1]
    return re.sub("[ /-]", "", name) if is_container_number(name) else " ".join(name.split())


def _safe_stem(name: str) -> str:
    stem = re.sub(r"[^\w.-]", "_", unicodedata.normalize("NFC", name))
    stem = stem.encode()[:_MAX_STEM_BYTES].decode(errors="ignore")
    stem = re.sub(r"^[.-]+|\.+$|\.{2,}", "_", stem)
    return f"_{stem}" if not stem or _DEVICE.fullmatch(stem) else stem


def _as_a_disk_sees(stem: str) -> str:
    return unicodedata.normalize("NFKD", stem.upper().casefold())
