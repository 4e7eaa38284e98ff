"""Compares headings and cells with known words, whatever their case, accents and punctuation."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from functools import cache

# The site's own words, from the config's [values]: for each meaning, its cells in lower case.
OwnWords = Mapping[str, Collection[str]]

DOTLESS_I = "\N{LATIN SMALL LETTER DOTLESS I}"
_REMARK = re.compile(r"(?<=\w)\s*[(\[][^()\[\]]*[)\]]")
_NO_LETTER = re.compile(r"[\W_]")


def plain(text: str) -> str:
    """Text without case, accents, punctuation, spaces or a remark in brackets."""
    letters = unicodedata.normalize("NFKD", text[:200].casefold().replace(DOTLESS_I, "i"))
    return _NO_LETTER.sub("", _REMARK.sub("", letters))


@cache
def compiled(pattern: str) -> re.Pattern[str]:
    """A pattern over `plain` text. Its words may be spelled with their accents.

    Turkish words have i for the dotless one. A Korean syllable becomes several letters, so it
    cannot stand in square brackets or before a bare question mark.
    """
    letters = unicodedata.normalize("NFKD", pattern)
    return re.compile("".join(c for c in letters if not unicodedata.category(c).startswith("M")))


def is_word(pattern: str, text: str) -> bool:
    return bool(compiled(pattern).fullmatch(plain(text)))


def has_word(pattern: str, text: str) -> bool:
    return bool(compiled(pattern).search(plain(text)))


def any_word(pattern: str, texts: Collection[str]) -> bool:
    return any(is_word(pattern, text) for text in texts)
