"""Gathers a file's faults, so that one attempt shows them all."""

from pipeline.files.names import storable
from pipeline.yard.errors import InputError

MAX_FAULTS_SHOWN = 20


class BadValue(Exception):
    """A cell that cannot be read. Whoever catches it knows the file and the line."""


class BadColumn(Exception):
    """A column that cannot be read as a whole. `example` is a cell that shows why."""

    def __init__(self, example: str, cause: str) -> None:
        super().__init__(cause)
        self.example = example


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
        self._kept.append((line, f"{locate(self.source, line, container, self.entry)}: {cause}"))
        if len(self._kept) > 10 * MAX_FAULTS_SHOWN:
            self._kept = self._earliest()

    def message(self) -> str:
        lines = [text for _, text in self._earliest()]
        if self.count > len(lines):
            lines.append(f"{self.source}: and {self.count - len(lines):,} more faults")
        return "\n".join(lines)

    def raise_any(self) -> None:
        if self:
            raise InputError(self.message())

    def _earliest(self) -> list[tuple[int, str]]:
        return sorted(self._kept, key=lambda fault: fault[0])[:MAX_FAULTS_SHOWN]
