"""A position as one string: the pattern that splits it, and the template that writes it."""

import re
from string import Formatter
from unicodedata import normalize

from pipeline.yard.errors import InputError

EXAMPLE = "{block:3}{bay:3}{row:2}{tier:2}"
PARTS = ("block", "bay", "row", "tier")
MAX_POSITION_CHARACTERS = 60

# For each part: what it is with no width, and each of its characters with one.
_LABEL = r"\d+|[A-Z]", r"[\dA-Z ]"
_FORMS = {"block": (".+?", "."), "bay": (r"\d+", r"[\d ]"), "row": _LABEL, "tier": _LABEL}
_FORMS["skip"] = ".*?", "."
# Navis N4 puts Y- and the facility before a place in the yard, and other letters before the rest.
# In Y-12-03-1, though, Y is the block.
YARD_PREFIX = r"Y-\w+-(?!\w{1,3}\W\w{1,2}$)"
ON_A_CARRIER = re.compile(r"[TVRCGB]-", re.IGNORECASE)
SIGNS = re.compile(r"^[\W_]+|[\W_]+$|\s*\([^()]*\)$")
SEPARATORS = re.compile(r"[\W_]")

# A block, and the labels of a bay, a row and a tier.
Place = tuple[str, str, str, str]


def compile_pattern(pattern: object) -> re.Pattern[str]:
    """A pattern such as EXAMPLE, as a regular expression with a group for each part."""
    try:
        pieces = list(Formatter().parse(pattern)) if isinstance(pattern, str) else []
    except ValueError:
        pieces = []
    expression, seen, open_ended = "", [], False
    for text, name, width, _ in pieces:
        expression += re.escape(text)
        open_ended = open_ended and not text
        if name is None:
            continue
        if name not in _FORMS or not re.fullmatch(r"([1-9]\d?)?", width or ""):
            cause = "has a part that is not block, bay, row, tier or skip, with a width in digits"
            raise _bad_pattern(pattern, cause)
        if open_ended and not width:
            cause = f"needs a width for {name}, since nothing shows where it begins"
            raise _bad_pattern(pattern, cause)
        open_ended = open_ended or not width
        body = f"{_FORMS[name][1]}{{{width}}}" if width else _FORMS[name][0]
        expression += f"(?:{body})" if name == "skip" else f"(?P<{name}>{body})"
        seen.append(name)
    if [seen.count(name) for name in PARTS[1:]] != [1, 1, 1] or seen.count("block") > 1 or seen[6:]:
        raise _bad_pattern(pattern, "must name bay, row and tier once each")
    return re.compile(expression, re.IGNORECASE)


def _bad_pattern(pattern: object, cause: str) -> InputError:
    return InputError(f"position_pattern {pattern!r} {cause}; an example is '{EXAMPLE}'")


def looks_like_a_slot(text: str) -> bool:
    return 4 <= len(text) <= MAX_POSITION_CHARACTERS and sum(map(str.isdigit, text)) >= 3


def template_of(found: re.Match[str]) -> str:
    """The template that writes other positions the way this one is written."""
    text, template, end = found.string, "", 0
    for name in sorted((name for name, part in found.groupdict().items() if part), key=found.start):
        padding = f":>{len(found[name])}" if found[name].startswith(" ") else ""
        if found[name].endswith(" "):
            padding = f":<{len(found[name])}"
        template += f"{literal(text[end : found.start(name)])}{{{name}{padding}}}"
        end = found.end(name)
    return template + literal(text[end:])


def literal(text: str) -> str:
    return text.replace("{", "{{").replace("}", "}}")


def squeezed(text: str) -> str:
    return SEPARATORS.sub("", normalize("NFKC", text)).upper()


def place_in(found: re.Match[str], named_block: str) -> Place:
    bay, row, tier = found.group("bay", "row", "tier")
    block = found["block"].strip() if "block" in found.re.groupindex else ""
    return block or named_block, bay.strip(), row.strip(), tier.strip()


def marks_of(text: str) -> str:
    """The signs, or the remark in brackets, before and after a position."""
    return "".join(SIGNS.findall(text)).strip(" '")
