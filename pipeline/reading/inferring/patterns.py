"""The forms of position that are known unaided, and a pattern to propose for any other."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import permutations, product

from pipeline.reading.cells.position_patterns import (
    PARTS,
    YARD_PREFIX,
    compile_pattern,
    literal,
    template_of,
)
from pipeline.reading.words import either

# In bay numbers: what a further block adds to the length of a yard, when splits are compared.
_BLOCK_GAP = 25
_GAP = r"(?:\s*[-./_:|,;\u2013]\s*|\s+)"
# The prefix is never given back, or Y-DEMO could pass for a block.
_START = rf"(?:{YARD_PREFIX})?+"
_ROW, _TIER = r"(?P<row>\d{1,3}|[A-Z])", r"(?P<tier>\d{1,2}|[A-Z])"
_DIGITS_BEFORE_A_ROW = re.compile(r"(?<!\d)(\d+)[A-Za-z]\.?\d\d?$")
_LETTERED = rf"{_GAP}?(?P<row>[A-Z]){_GAP}?(?P<tier>\d\d?)"
_LABELLED = [
    rf"(?:{either(f'{name}_label')})[ :=.]?{part}"
    for name, part in (("bay", r"(?P<bay>\d{1,4})"), ("row", _ROW), ("tier", _TIER))
]
_ANY_LABEL = either("bay_label|row_label|tier_label")
_ENDS_IN_A_LABEL = re.compile(rf"(?:(?:{_ANY_LABEL})[ :=.]?(?:\d+|[A-Z])(?:{_GAP})?){{3}}$", re.I)


def usual_forms(positions: Sequence[str]) -> list[re.Pattern[str]]:
    """Parts with separators between them, and parts that a row letter keeps apart."""
    # A bay has two digits before a row letter, unless a third is seen to be padding.
    runs = {found[1] for found in map(_DIGITS_BEFORE_A_ROW.search, positions[:5_000]) if found}
    padded = {len(run) for run in runs} == {3} and min(runs).startswith("0")
    bay = r"\d{3}" if padded else r"\d\d"
    forms = (
        rf"{_START}(?P<block>\S.*?){_GAP}(?P<bay>\d{{1,9}}){_GAP}{_ROW}{_GAP}{_TIER}",
        rf"(?P<bay>\d{{1,4}}){_GAP}{_ROW}{_GAP}{_TIER}",
        rf"{_START}(?P<block>\S.*?){_GAP}(?P<bay>\d{{1,3}}){_LETTERED}",
        rf"{_START}(?P<block>[^-./_:|,;\s]*?)(?P<bay>{bay}){_LETTERED}",
    )
    # Parts that each have their label may come in any order, and with no separator.
    orders = [f"{_GAP}?".join(parts) for parts in permutations(_LABELLED)]
    labelled = [*orders, *(rf"{_START}(?P<block>\S.*?){_GAP}?{order}" for order in orders)]
    has_labels = any(map(_ENDS_IN_A_LABEL.search, positions[:5_000]))
    compiled = [re.compile(form, re.IGNORECASE) for form in (*labelled * has_labels, *forms)]
    # A file nearly always keeps to one form, so the first position's is tried first.
    return sorted(compiled, key=lambda form: not any(map(form.fullmatch, positions[:1])))


def pattern_of(example: re.Match[str], labels: Sequence[Collection[str]]) -> str:
    """The pattern of a position that was split unaided, given all the bays, rows and tiers."""
    pattern = re.sub(r"\{(\w+):[^{}]*\}", r"{\1}", template_of(example))
    for name, own in zip(PARTS[1:], labels, strict=True):
        touches = f"}}{{{name}}}" in pattern or f"{{{name}}}{{" in pattern
        if touches and len(widths := set(map(len, own))) == 1:
            pattern = pattern.replace(f"{{{name}}}", f"{{{name}:{widths.pop()}}}")
    return pattern


def propose(positions: Sequence[str], letter: str = "") -> tuple[str, re.Match[str]] | None:
    """The pattern under which positions make the soundest yard, and the first that it splits.

    `letter` is one that only keeps two parts apart.
    """
    sample = sorted(positions)[:2_000]
    best = None
    for pattern in _candidates(positions[len(positions) // 2], "-./_: " + letter):
        split = compile_pattern(pattern).fullmatch
        if matches := [found for text in sample if (found := split(text))]:
            score = (-len(matches), *_oddness(matches))
            if best is None or score < best[0]:
                best = score, pattern, next(filter(None, map(split, positions)))
    return best and best[1:]


def _candidates(example: str, separators: str) -> Iterator[str]:
    """Ways to lay bay, row and tier over the end of a position, keeping its separators."""
    for widths in product((2, 3, 1), (2, 1), (2, 1)):
        rest, pattern = example, ""
        for name, width in zip(("tier", "row", "bay"), reversed(widths), strict=True):
            before = rest[:-width].rstrip(separators)
            pattern = f"{rest[len(before) : -width]}{{{name}:{width}}}{pattern}"
            rest = before
        if prefix := re.match(YARD_PREFIX, rest):
            yield f"{literal(prefix[0])}{{block}}{pattern}"
        elif rest:
            yield f"{{block:{len(rest)}}}{pattern}"
            yield f"{{block}}{pattern}"
        else:
            yield pattern


def _oddness(matches: Sequence[re.Match[str]]) -> tuple[int, ...]:
    """Floating units, the stacks of the yard, its length, and blocks that all end in 0."""
    tiers, rows, bays = defaultdict(set), defaultdict(set), defaultdict(set)
    for found in matches:
        block = found.groupdict().get("block", "")
        tiers[block, found["bay"], found["row"]].add(_value(found["tier"]))
        rows[block].add(_value(found["row"]) or 999)
        bays[block].add(_value(found["bay"]))
    floating = sum(max(pile) != len(pile) for pile in tiers.values())
    ground = sum(len(bays[block]) for block in bays) * max(map(max, rows.values()))
    length = sum(max(numbers) - min(numbers) + _BLOCK_GAP for numbers in bays.values())
    return floating, ground, length, all(block.endswith("0") for block in bays)


def _value(label: str) -> int:
    label = label.strip()
    if label.isdecimal():
        return int(label)
    return int(label, 36) if len(label) == 1 and label.isascii() else 999
