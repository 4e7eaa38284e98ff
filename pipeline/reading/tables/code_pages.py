"""Tells the code page of text that is not Unicode, by the headings that it then spells."""

import re
from collections.abc import Callable
from contextlib import suppress

from pipeline.files.text import GUESSED_CODE_PAGE, Text, decode
from pipeline.yard.errors import InputError

# What spreadsheets write in Chinese, Korean, Japanese, Turkish and Russian.
_CODE_PAGES = ("GB18030", "Big5", "CP949", "CP932", "Windows-1254", "Windows-1251")
_HEAD_BYTES, _MOST_CELLS = 4_096, 200
_BETWEEN_CELLS = re.compile(r"""[,;|\t\r\n"<>=]""")


def in_its_code_page(text: Text, is_known: Callable[[str], bool]) -> Text:
    """The guess stands, unless another code page spells more headings that are known."""
    head = text.content[:_HEAD_BYTES]
    if text.encoding != GUESSED_CODE_PAGE or head.isascii():
        return text
    known = {page: _headings(head, page, is_known) for page in (GUESSED_CODE_PAGE, *_CODE_PAGES)}
    if (best := max(known, key=known.__getitem__)) != GUESSED_CODE_PAGE:
        with suppress(InputError):
            return decode(text.source, text.content, best)
    return text


def _headings(head: bytes, code_page: str, is_known: Callable[[str], bool]) -> int:
    """How many cells are known, and only by their letters beyond ASCII."""
    cells = dict.fromkeys(_BETWEEN_CELLS.split(head.decode(code_page, "replace")))
    foreign = [cell for cell in cells if not cell.isascii() and "\ufffd" not in cell][:_MOST_CELLS]
    return sum(is_known(cell) and not is_known(re.sub("[^ -~]", "", cell)) for cell in foreign)
