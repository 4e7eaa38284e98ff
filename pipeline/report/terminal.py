"""The terminal, on which users' text is only ever text."""

import unicodedata

from rich.console import Console

# Controls, direction overrides, lone surrogates, and line and paragraph separators.
_ACTIVE = frozenset({"Cc", "Cf", "Cs", "Zl", "Zp"})
_PIPE_WIDTH = 200


def console(*, stderr: bool = False) -> Console:
    """A console that reads no markup or emoji codes in strings. Style with `rich.text.Text`."""
    made = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not made.is_terminal:
        made.width = max(made.width, _PIPE_WIDTH)
    return made


def inert(text: object, *, lines: bool = False) -> str:
    """Text with its escape codes and other controls spelled out. `lines` keeps line breaks."""
    return "".join(
        character.encode("unicode_escape").decode()
        if unicodedata.category(character) in _ACTIVE and not (lines and character == "\n")
        else character
        for character in str(text)
    )


def tell(message: str, style: str | None = None) -> None:
    """Say something on standard error, unwrapped so that a log keeps it on one line."""
    console(stderr=True).print(inert(message, lines=True), style=style, soft_wrap=True)


def warn(message: str) -> None:
    tell(f"warning: {message}", "yellow")
