"""Text in cells: tidied on the way in, and kept from running as a formula on the way out."""

import re

from pipeline.files.names import storable

# Spaces of every width, invisible marks, and the end-of-file sign of DOS.
_STRAY = " \t\r\n\f\v\x1a\xa0\u202f\u2060\u3000\ufeff" + "".join(map(chr, range(0x2000, 0x2010)))
# Leading apostrophes count, so that adding one can always be undone.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20])")


def as_text(text: str) -> str:
    """Text behind an apostrophe, where a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def from_text(cell: str) -> str:
    """The text that `as_text` was given."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def clean(cell: str) -> str:
    """A cell without stray spaces, or the ="..." that exports use to keep leading zeros."""
    text = cell.strip(_STRAY)
    if text.startswith('="') and text.endswith('"') and text.count('"') == 2:
        text = text[2:-1].strip(_STRAY)
    return text if text.isprintable() else storable(text)


def clean_all(cells: list[str]) -> list[str]:
    text = "".join(cells)
    is_plain = text.isascii() and text.isprintable() and '="' not in text
    if is_plain and " " not in text:
        return cells
    return list(map(str.strip if is_plain else clean, cells))
