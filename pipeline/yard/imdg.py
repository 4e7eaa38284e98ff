"""The classes of dangerous goods, and which of them must be kept apart."""

import re
from functools import lru_cache

from pipeline.yard.errors import InputError

# A unit's classes. With none, it is hazardous in some way that is not known.
Hazard = tuple[str, ...]

# The segregation table, 7.2.4 of the IMDG Code, as 49 CFR 176.83(b) prints it, less class 1.
# 1 is "away from", 2 to 4 are degrees of "separated from", and X asks for nothing in general.
_TABLE = """
     2.1 2.2 2.3 3   4.1 4.2 4.3 5.1 5.2 6.1 6.2 7   8   9
2.1  X   X   X   2   1   2   2   2   2   X   4   2   1   X
2.2  X   X   X   1   X   1   X   X   1   X   2   1   X   X
2.3  X   X   X   2   X   2   X   X   2   X   2   1   X   X
3    2   1   2   X   X   2   2   2   2   X   3   2   X   X
4.1  1   X   X   X   X   1   X   1   2   X   3   2   1   X
4.2  2   1   2   2   1   X   1   2   2   1   3   2   1   X
4.3  2   X   X   2   X   1   X   2   2   X   2   2   1   X
5.1  2   X   X   2   1   2   2   X   2   1   3   1   2   X
5.2  2   1   2   2   2   2   2   2   X   1   3   2   2   X
6.1  X   X   X   X   X   1   X   1   1   X   1   X   X   X
6.2  4   2   2   3   3   3   2   3   3   1   X   3   3   X
7    2   1   1   2   2   2   2   1   2   X   3   X   2   X
8    1   X   X   X   1   1   1   2   2   X   3   2   X   X
9    X   X   X   X   X   X   X   X   X   X   X   X   X   X
"""
_COLUMNS, *_ROWS = map(str.split, _TABLE.strip().splitlines())
_APART = [
    (row, column)
    for row, *cells in _ROWS
    for column, cell in zip(_COLUMNS, cells, strict=True)
    if cell != "X"
]
_CLASS = re.compile(r"1(\.[1-6][A-HJ-LNS]?)?|[24](\.[1-3])?|[56](\.[12])?|[3789]")


def is_class(text: object) -> bool:
    """Whether it is a class ("5"), a division ("5.1") or an explosive's full code ("1.4S")."""
    return isinstance(text, str) and _CLASS.fullmatch(text) is not None


def require_class(what: str, text: object) -> None:
    if not is_class(text):
        raise InputError(f'{what} must be an IMDG class such as "3" or "5.1", not {text!r:.80}')


@lru_cache(maxsize=2**16)
def clash(one: Hazard, other: Hazard) -> bool:
    """Whether two hazardous units must be kept apart."""
    if not (one and other):
        return one != other
    return any(_are_apart(a, b) for a in one for b in other)


def describe(hazard: Hazard) -> str:
    return f"class {' and '.join(hazard)}" if hazard else "hazardous, with no class given"


def _are_apart(one: str, other: str) -> bool:
    if "1" in (one[0], other[0]):
        return one != other
    # A class with no division may be any of its divisions.
    return any(row.startswith(one) and column.startswith(other) for row, column in _APART)
