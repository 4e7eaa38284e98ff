"""Gathers a file's faults, so that one attempt shows them all."""

import json
from bisect import insort
from collections.abc import Callable

from pipeline.files.names import storable
from pipeline.yard.errors import InputError

MAX_FAULTS_SHOWN = 20


class BadValue(Exception):
    """A cell that cannot be read. Whoever catches it knows the file and the line."""


class Undecided(InputError):
    """A file that can be read in several ways. Each of the `choices` for a key settles it."""

    def __init__(self, message: str, key: str = "", *choices: object) -> None:
        super().__init__(message)
        self.key, self.choices = key, choices


class BadColumn(Undecided):
    """A column that cannot be read as a whole. `example` is a cell that shows why."""

    def __init__(self, example: str, cause: str, key: str = "", *choices: object) -> None:
        super().__init__(cause, key, *choices)
        self.example = example


def can_read(read: Callable[[str], object], cell: str) -> bool:
    try:
        read(cell)
    except BadValue:
        return False
    return True


def quoted(value: object) -> str:
    """A text, a number or a list of them, as the config would have it."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def shown(text: str) -> str:
    """A value for a message: quoted, short, and with its control characters spelled out."""
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def locate(source: str, line: int, container: str = "", entry: str = "line") -> str:
    """The start of a message about one line, or one record of a JSON file."""
    about = f", container {storable(container[:60])}" if container else ""
    return f"{source}, {entry} {line}{about}"


class Faults:
    """The faults of one block or one file. The earliest are kept and the rest are counted."""

    def __init__(self, source: str, entry: str = "line") -> None:
        self.source, self.entry = source, entry
        self.count = 0
        self._kept: list[tuple[int, str]] = []

    def __bool__(self) -> bool:
        return self.count > 0

    def add(self, line: int, cause: object, container: str = "") -> None:
        self.count += 1
        text = f"{locate(self.source, line, container, self.entry)}: {cause}"
        insort(self._kept, (line, text), key=lambda fault: fault[0])
        del self._kept[MAX_FAULTS_SHOWN:]

    def message(self) -> str:
        lines = [text for _, text in self._kept]
        if self.count > len(lines):
            lines.append(f"{self.source}: and {self.count - len(lines):,} more faults")
        return "\n".join(lines)

    def raise_any(self) -> None:
        if self:
            raise InputError(self.message())
