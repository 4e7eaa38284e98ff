"""What headings and cells mean, by the plain words of each file in `languages/`.

A phrase names meanings, in any order: `yard? bay number?`. A `?` marks one that may be missing and
a `*` one that may repeat. `a|b` is either, and a comma begins another phrase. A name in
`phrases.toml` stands for the phrase that it has there.
"""

import re
import tomllib
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

_FOLDER = Path(__file__).parent
PHRASES = tomllib.loads((_FOLDER / "phrases.toml").read_text("utf-8"))
# For each kind of file and each field, the phrases of its heading, best first.
HEADINGS: dict[str, dict[str, list[str]]] = PHRASES.pop("headings")

_REMARK = re.compile(r"(?<=\w)\s*[(\[][^()\[\]]*[)\]]")
_NO_LETTER = re.compile(r"[\W_]")
_CLAUSE_END = re.compile(r"[,;/|+&!]|\.\s| - ")
# As in w/o and O/G.
_SHORT_FORM = re.compile(r"\b([^\W\d])/([^\W\d])\b")
_BETWEEN_WORDS = re.compile(r"[\W_]+|(?<=[a-z]{2})(?=[A-Z])|(?<=\d)(?=\D)|(?<=\D)(?=\d)")
_MOST_WORDS = 6
# The words that may run into a short stem, as in IsDG.
_LEADS = "not|is|unit|container|cargo"

# The meanings of each word of a text, under one way to split it.
Split = tuple[set[str], ...]


class _Slot(NamedTuple):
    meanings: set[str]
    is_needed: bool
    repeats: bool


def plain(text: str) -> str:
    """Text without case, accents, punctuation, spaces or a remark in brackets."""
    letters = text[:200].casefold().replace("\N{LATIN SMALL LETTER DOTLESS I}", "i")
    letters = unicodedata.normalize("NFKD", letters)
    return _NO_LETTER.sub("", _REMARK.sub("", _reversal().sub(r"\1 not", letters)))


@cache
def _reversal() -> re.Pattern[str]:
    """`Reefer (non-operating)` is "reefer not". `Reefer (on/off)` and `(N = dry)` are not."""
    mark = either("reefer|power|plug|hazardous|oog")
    denied = rf"(?:{either('not')})\W?(?:(?:{either('powered|required')}|{mark}) ?){{0,2}}"
    opposite = (
        rf"(?:[\w ]+ )?(?:{either('unpowered|dry|opposite_oog|opposite_hazardous')})(?: \w+)?"
    )
    form = rf"({mark})\s*[(\[](?:(?:y|yes|1) ?= ?)?(?:{denied}|{opposite})[)\]]"
    return re.compile(unicodedata.normalize("NFKD", form))


@cache
def _lists() -> dict[str, list[list[str]]]:
    """For each meaning, the words of each language."""
    lists = defaultdict(list)
    for path in sorted(_FOLDER.glob("languages/*.toml")):
        for table in tomllib.loads(path.read_text("utf-8")).values():
            for meaning, given in table.items():
                for text in [given] if isinstance(given, str) else given:
                    lists[meaning].append(
                        [" ".join(word.split()).casefold() for word in text.split(",")]
                    )
    return dict(lists)


def lists_of(meaning: str) -> list[list[str]]:
    """Each language's words as they are spelled, and in their order."""
    return _lists()[meaning]


@cache
def spellings(meaning: str) -> frozenset[str]:
    """The words of a meaning, or of several such as `a|b`, as they are spelled in lower case."""
    return frozenset(w for name in meaning.split("|") for own in lists_of(name) for w in own)


def either(meaning: str) -> str:
    """A regular expression for any word of a meaning, in lower case."""
    return "|".join(map(re.escape, sorted(spellings(meaning), key=lambda word: (-len(word), word))))


@cache
def _plain_words(meaning: str) -> frozenset[str]:
    return frozenset(plain(word) or word for word in spellings(meaning))


@cache
def _dictionary() -> dict[str, set[str]]:
    meanings = defaultdict(set)
    for meaning in (name for name in _lists() if not name.endswith("_stem")):
        for word in _plain_words(meaning):
            meanings[word].add(meaning)
    return dict(meanings)


@lru_cache(maxsize=10_000)
def _splits(text: str) -> list[Split]:
    """A listed word means what it is listed under. Other text may be words that run together."""
    known = _dictionary()

    def split(rest: str, most: int) -> Iterator[Split]:
        if rest in known:
            yield (known[rest],)
        for end in range(1, len(rest)) if most > 1 else ():
            # A word may begin as "of" does, and mean the reverse of its rest: dé-branché.
            if rest[:end] in known and not (rest in known and "of" in known[rest[:end]]):
                yield from ((known[rest[:end]], *more) for more in split(rest[end:], most - 1))

    letters = plain(text) or text
    splits = [(known[letters],)] if letters in known else list(split(letters[:61], _MOST_WORDS))
    # A way that needs many more words has cut one up, as in d-is-connected.
    most = min(map(len, splits), default=0) + 1
    return [own for own in splits if len(own) <= most]


@cache
def _slots(phrase: str) -> list[list[_Slot]]:
    parts = [part.strip() for part in phrase.split(",")]
    if any(part in PHRASES for part in parts):
        parts = ",".join(PHRASES.get(part, part) for part in parts).split(",")
    return [
        [_Slot(set(w.rstrip("?*").split("|")), w[-1] not in "?*", w[-1] == "*") for w in words]
        for words in map(str.split, parts)
    ]


def _fills(words: Split, slots: Sequence[_Slot], is_first: bool = True) -> bool:
    if not words:
        return not any(slot.is_needed for slot in slots)
    if not is_first and words[1:] and "of" in words[0] and _fills(words[1:], slots, False):
        return True
    return any(
        _fills(words[1:], [s for s in slots if s is not slot or s.repeats], False)
        for slot in slots
        if not slot.meanings.isdisjoint(words[0])
    )


def means(text: str, phrase: str) -> bool:
    """Whether the whole text is the phrase."""
    return any(_fills(words, slots) for words in _splits(text) for slots in _slots(phrase))


def has_part(text: str, meaning: str) -> bool:
    """Whether words that run together, as in FROG, have one of a meaning however they are split."""
    splits, wanted = _splits(text), set(meaning.split("|"))
    fewest = [own for own in splits if len(own) == min(map(len, splits))]
    return bool(fewest) and all(any(wanted & word for word in own) for own in fewest)


def is_a_word(text: str) -> bool:
    """Whether it has any meaning. A letter alone has too many."""
    return len(text) > 1 and plain(text) in _dictionary()


def any_means(texts: Iterable[str], phrase: str) -> bool:
    return any(means(text, phrase) for text in texts)


# The one rule for negation: a word for "not" reverses the word that it stands next to. Each of
# these gives True where the text says so, False where it denies it, and None where it is silent.


def says(text: str, phrase: str) -> bool | None:
    """For a text that is nothing else: `Reefer`, `No reefer`, `Cancelled: No`."""
    if means(text, phrase):
        return True
    for words in _splits(text):
        for index, word in enumerate(words):
            is_last = index == len(words) - 1
            denies = "not" in word or (is_last and "not_after" in word)
            rest = words[:index] + words[index + 1 :]
            is_answer = denies or (is_last and "yes" in word)
            if rest and is_answer and any(_fills(rest, slots) for slots in _slots(phrase)):
                return not denies
    return None


def mentions(text: str, phrase: str) -> bool | None:
    """For whole words among others: `40FR OOG`, `DG class 3`, `steel, non-DG`."""
    said = set()
    for written in _clauses(text):
        for start in range(len(written)):
            for end in range(start + 1, min(start + 3, len(written)) + 1):
                word = "".join(written[start:end])
                # In a sentence, only capitals make a code of two letters.
                is_code = len(word) > 2 or not word.isascii() or word.isupper() or word == text
                if is_code and means(word, phrase):
                    said.add(not _is_denied(written[:start], written[end:]))
    return max(said, default=says(text, phrase))


def hints(text: str, stems: str) -> bool | None:
    """For a part of a word: `Kühlanschluss`. A stem of up to three letters must begin its word."""
    said, whole = set(), plain(text)
    for stem in (stem for stem in _plain_words(stems) if stem in whole):
        if any(stem in other and other in whole for other in _plain_words("false_friend")):
            continue
        for written in _clauses(text):
            words = list(map(plain, written))
            for index, word in enumerate(words):
                before, found, after = "".join(words[index:]).partition(stem)
                is_free = len(stem) > 3 or not stem.isascii() or not before or means(before, _LEADS)
                if found and len(before) < len(word) and is_free:
                    tail = words[index + 1 :] or [after]
                    said.add(not _is_denied([*words[:index], before], tail))
    return max(said, default=None)


def has_stem(text: str, stems: str) -> bool:
    return hints(text, stems) is not None


def heading_says(heading: str, phrase: str, stems: str | None = None) -> bool | None:
    """For a heading. At its end, No is short for number."""
    said = says(heading, phrase)
    if said is None and stems:
        said = hints(heading, stems)
    ending = _BETWEEN_WORDS.split(heading.rstrip(".?:"))[-1]
    return said if said is not False else means(ending, "number")


def _clauses(text: str) -> list[list[str]]:
    text = _SHORT_FORM.sub(r"\1\2", text[:500])
    start, _, answer = text.rpartition(" - ")
    clauses = _CLAUSE_END.split(f"{start} {answer}" if means(answer, "not") else text)
    return [list(filter(None, _BETWEEN_WORDS.split(clause)))[:40] for clause in clauses]


def _is_denied(before: Sequence[str], after: Sequence[str]) -> bool:
    """`not a live reefer` and `DG: no` are, but neither `no stack OOG` nor `DG no 4711`."""
    words = [word for word in before if word]
    while words and not means(words[-1], "not") and means(words[-1], "of|the|is|powered|any_more"):
        words.pop()
    is_after_not = bool(words) and means(words[-1], "not")
    denial = "not|not_after any_more?, not required"
    return is_after_not or (0 < len(after) < 3 and means("".join(after), denial))
