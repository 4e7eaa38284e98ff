"""The terminal, on which users' text is only ever text."""

from rich.console import Console

from pipeline.files.display import inert as inert

_PIPE_WIDTH = 200


def console(*, stderr: bool = False) -> Console:
    """A console that reads no markup or emoji codes in strings. Style with `rich.text.Text`."""
    made = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not made.is_terminal:
        made.width = max(made.width, _PIPE_WIDTH)
    return made


def tell(message: str, style: str | None = None) -> None:
    """Say something on standard error, unwrapped so that a log keeps it on one line."""
    console(stderr=True).print(inert(message, lines=True), style=style, soft_wrap=True)


def warn(message: str) -> None:
    tell(f"warning: {message}", "yellow")
