"""The terminal, on which users' text is only ever text."""

import json
import os
import shutil

from rich.console import Console, RenderableType
from rich.table import Table

from pipeline.files.display import inert as inert

_PIPE_WIDTH = 200


def console(*, stderr: bool = False) -> Console:
    """A console that reads no markup or emoji codes in strings. Style with `rich.text.Text`."""
    made = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not made.is_terminal and "COLUMNS" not in os.environ:
        made.width = max(made.width, _PIPE_WIDTH)
    return made


def screen_width() -> int:
    """The terminal's columns. What goes into a pipe is laid out for 80."""
    return shutil.get_terminal_size().columns


def show(*parts: RenderableType) -> None:
    """Print tables, and prose wrapped between its words."""
    out = console()
    for part in parts:
        # In a pipe a long name stays whole, for grep to find.
        out.print(part, width=None if isinstance(part, Table) else screen_width())


def show_json(document: object) -> None:
    print(json.dumps(document, indent=2, default=lambda moment: moment.isoformat()), flush=True)


def tell(message: str, style: str | None = None) -> None:
    """Say something on standard error, unwrapped so that a log keeps it on one line."""
    console(stderr=True).print(inert(message, lines=True), style=style, soft_wrap=True)


def warn(message: str) -> None:
    tell(f"warning: {message}", "yellow")
