"""Users' text, made safe to show."""

import unicodedata

# Controls, direction overrides, lone surrogates, and line and paragraph separators.
_ACTIVE = frozenset({"Cc", "Cf", "Cs", "Zl", "Zp"})


def inert(text: object, *, lines: bool = False) -> str:
    """Text with its escape codes and other controls spelled out. `lines` keeps line breaks."""
    words = str(text)
    if words.isprintable():
        return words
    return "".join(
        character.encode("unicode_escape").decode()
        if unicodedata.category(character) in _ACTIVE and not (lines and character == "\n")
        else character
        for character in words
    )
