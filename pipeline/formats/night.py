"""What reading a night's files gives."""

from dataclasses import dataclass, field

from pipeline.yard.block import Block
from pipeline.yard.settings import Settings


@dataclass(frozen=True)
class ReadBlock:
    """A block that is ready to plan, with the name of the file that it came from."""

    block: Block
    settings: Settings
    source: str


@dataclass(frozen=True)
class Refusal:
    """A block that could not be read, or a whole file, which then gives its name."""

    name: str
    source: str
    cause: str


@dataclass
class Night:
    """Every block of a run's snapshots. Names are unique across blocks and refusals."""

    blocks: list[ReadBlock] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
