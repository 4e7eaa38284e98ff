"""What each size, type and flag means, where the config does not list it."""

import re
from collections import Counter
from collections.abc import Callable
from functools import partial

from pipeline.files.faults import BadValue, can_read, quoted, shown
from pipeline.reading.applying.table import Column, Table
from pipeline.reading.cells import flags, sizes
from pipeline.reading.cells.fields import FLAG_FIELDS, FLAGS
from pipeline.reading.cells.marks import ANY_KIND, Mark, Meaning
from pipeline.reading.cells.numbers import has_failed, is_blank
from pipeline.reading.inferring.columns import decode, is_open, said, warn_of_codes
from pipeline.reading.inferring.mark_columns import HANDFUL, has_answers, own_answers
from pipeline.reading.profile import Setting
from pipeline.reading.words import has_stem, lists_of, means, mentions, plain
from pipeline.yard.errors import InputError

# A unit that may be empty or laden is safe only if it is set on no empty, and none on it.
_EMPTY_OR_LADEN = Mark.LADEN | Mark.OOG
# Unlike these, one with a stroke or an equals sign only explains the cells: (Y/N), (N = dry).
_REMARK = re.compile(r"\w\s*[(\[]([^\W\d][^()\[\]/=]+)[)\]]")
_IN_TEU = {"1", "2", "2.25", "2,25", "1.0", "2.0"}


def infer_mark_codes(table: Table) -> None:
    _infer_lengths(table)
    for column in table.of("type"):
        decode(table, column, partial(_described, table, column), ANY_KIND)
    for column in table.of("length", "type"):
        _narrow_unknown_types(table, column)
    for column in table.of("remarks"):
        decode(table, column, partial(_described, table, column))
    typed = table.rows_with(Mark.REEFER, "length", "type", "remarks")
    for column in table.of(*FLAG_FIELDS):
        if column.field == "set_point":
            _infer_set_points(table, column, typed)
        else:
            _require_plain_heading(table, column)
            _infer_flags(table, column, _flag_of(table, column, typed))


def _is_strict(column: Column) -> bool:
    """Only under a heading that is known by itself does an odd cell fail its block."""
    own = column.profile
    is_known = own.setting is Setting.OPEN and own.stated_codes is None and not own.is_guess
    return is_known and own.field != "overhang"


def _infer_lengths(table: Table) -> None:
    sized = (c for c in table.of("length", "teu") if not all(map(sizes.is_unknown, c.values)))
    column = None if "length" in table.profile.declined else next(sized, None)
    table.disuse(*{"length", "teu"} - {column and column.field})
    if not column:
        return
    read: Callable[[str], int | None] = sizes.teu_feet
    sizes_given = (text for text in column.values if not sizes.is_unknown(text))
    if column.field == "length" and _IN_TEU.issuperset(sizes_given):
        table.reading.note(f"the sizes under {shown(column.heading)} are read as TEU")
    elif column.field == "length":
        read = sizes.length_reader(column.cells)

    def meaning(text: str) -> Meaning:
        own = _described(table, column, text)
        return own._replace(feet=read(text), is_guess=sizes.reads_two_ways(text) and text != "45")

    has_types = any(map(str.isalpha, "".join(column.values)))
    safe = ANY_KIND if has_types else Mark.NONE
    decode(table, column, meaning, None if _is_strict(column) else safe)


def _described(table: Table, column: Column, text: str) -> Meaning:
    """The marks among the words of a size, a type or a remark."""
    if column.field == "type":
        flags.require_value(text)
    read = sizes.remark_marks if column.field == "remarks" else sizes.type_marks
    marks = read(text) or Mark.NONE
    if column.field == "remarks" and column.profile.is_guess and marks:
        marks |= Mark.DOUBTFUL
    if column.field == "remarks" and (sizes.is_off(text) or mentions(text, "power|plug") is False):
        marks |= Mark.UNPOWERED | Mark.DOUBTFUL
    if len(text) > 1 and means(text, "empty_word") and is_open(table, *FLAGS["empty"]):
        marks |= Mark.EMPTY
    if column.field != "length" and Mark.HAZARDOUS not in marks and flags.sounds_hazardous(text):
        marks |= Mark.HAZARDOUS | Mark.DOUBTFUL
    # A class counts only for a unit that some column calls hazardous, and a bare figure is none.
    has_classes = Mark.HAZARDOUS in marks or (column.field == "remarks" and text[:1].isalpha())
    return Meaning(marks, imdg_classes=flags.imdg_classes(text) if has_classes else ())


def _narrow_unknown_types(table: Table, column: Column) -> None:
    """A word that we do not know may be any kind of box, unless it is the yard's usual one."""
    codes = dict(column.profile.codes or {})
    plain_boxes = [text for text, own in codes.items() if not (own.marks or own.fault)]
    # Where plain boxes have a blank, H and O are no high cube and open top, but may be marks.
    initials = {"H", "O", "D"} if "" in column.cells else ()
    if not (unknown := [t for t in plain_boxes if sizes.type_marks(t) is None or t in initials]):
        return
    # 20KX and 40KX are of one type.
    kinds = {text: re.sub(r"[\W\d]", "", text) for text in {*column.cells}}
    counts = Counter(map(kinds.get, column.cells))
    is_listed = column.profile.stated_codes is not None
    if column.field == "length" and len(counts) == 1 and not is_listed:
        return
    is_foreign = column.values.issubset(unknown) and 2 * counts[""] < len(table) and not is_listed
    # Beside a known word for a plain box, a handful of units make no type the usual one.
    half = max(len(table), HANDFUL if set(plain_boxes) - {"", *unknown} else 0) / 2
    usual = [text for text in unknown if is_foreign or counts[kinds[text]] > half]
    odd, narrow = sorted(set(unknown).difference(usual)), ANY_KIND | Mark.DOUBTFUL
    codes |= {text: codes[text]._replace(marks=narrow) for text in odd}
    column.profile.codes = codes | {text: codes[text]._replace(is_guess=True) for text in usual}
    causes = [(text, f"the type {shown(text)} is not known, so to be safe it") for text in odd]
    warn_of_codes(table, column, causes)
    if usual:
        cure = f"say what each means under [codes.{quoted(column.profile.label)}] in the config"
        what = f"has types that are not known, such as {shown(usual[0])}, in most lines: {cure}"
        table.warn_about(column, what)
        table.reading.undecided.append(f"the column {shown(column.heading)} {what}")


def _infer_set_points(table: Table, column: Column, typed: set[int]) -> None:
    """Zero is a real set point, but also what some systems write for every dry box."""
    table.reading.note(f"a set point under {shown(column.heading)} means power")
    degrees = {t: flags.set_point(t) for t in column.values if can_read(flags.set_point, t)}
    zeros = column.rows(text for text in degrees if degrees[text] == 0)
    is_usual = "" not in column.cells and 2 * len(zeros) >= len(table)
    is_filler = not typed.issuperset(zeros) if typed else is_usual

    def read(text: str) -> Mark:
        found = flags.set_point(text)
        return Mark.POWERED if found or (found == 0 and not is_filler) else Mark.NONE

    decode(table, column, read, Mark.POWERED)


def _require_plain_heading(table: Table, column: Column) -> None:
    """A remark may reverse a heading, as in `Reefer (dead)`. Neither reading is the narrow one."""
    own, remark = column.profile, _REMARK.search(column.heading)
    is_stated = own.setting is Setting.FIELD or own.field in table.profile.named
    if own.field not in ("reefer", "hazardous") or is_stated or not remark:
        return
    if has_answers(column) and said(column) and not means(remark[1], "MARK_WORDS"):
        # `init` is to leave the column open, and not write down a guess.
        name, own.field = own.field, None
        lines = map(own.config_line, (name, f"not_{name}"))
        raise InputError(
            f"{table.source}: under {shown(own.heading)}, a yes may mean {name} or its "
            f"opposite: put {' or '.join(lines)} in the config"
        )


def _flag_of(table: Table, column: Column, typed: set[int]) -> flags.Reader:
    flag, heading = flags.READERS[column.field or ""], column.heading
    if column.field == "not_reefer":
        # A dry box is no non-operating reefer either, so the types say which of the noes are live.
        is_about_power = (
            means(heading, "OFF_POWER")
            or mentions(heading, "reefer") is not False
            or mentions(heading, "powered") is not None
        )
        return flag._replace(yes=Mark.NONE) if is_about_power and typed else flag
    if column.field != "reefer":
        return flag
    # Beside a column that says which reefers are on, "Reefer" is only the kind of box.
    is_about_power = has_stem(heading, "power_stem") or means(heading, "POWERED_REEFER")
    guessed = [own for own in table.of("reefer") if own.profile.is_guess]
    has_others = table.of("not_reefer", "set_point") or (guessed and column not in guessed)
    if has_others and not is_about_power:
        flag = flag._replace(yes=Mark.REEFER)
    if not column.profile.is_guess:
        return flag
    if has_answers(column) and _may_be_reversed(column, typed):
        flag = flag._replace(yes=Mark.POWERED | Mark.DOUBTFUL)
    # A guess takes no reefer off power.
    return flag._replace(no=Mark.NONE)


def _may_be_reversed(column: Column, typed: set[int]) -> bool:
    """Only some reefers are marked, under a word that may undo the mark: `Reefer stopped`."""
    words = re.findall(r"[^\W\d_]{3,}", column.heading)
    others = (word for word in words if not has_stem(word, "reefer_stem|power_stem"))
    are_known = all(means(word, "MARK_WORDS, active|of|the") for word in others)
    return not are_known and len({column.cells[index] for index in typed}) > 1


def _infer_flags(table: Table, column: Column, flag: flags.Reader) -> None:
    words = own_answers(column) | (_initials(column) if column.field == "freight_kind" else {})
    # Among yeses and noes, 1 is no explosive.
    has_classes = flag.yes is Mark.HAZARDOUS and not all(map(flags.is_yes_or_no, column.values))

    def is_yes(text: str) -> bool:
        return flag.read(words.get(text.casefold(), text))

    def read(text: str) -> Meaning:
        if is_blank(text) and not has_failed(text):
            return Meaning(_blank(column, flag, is_yes))
        classes = flags.imdg_classes(text) if has_classes else ()
        return Meaning(flag.yes, imdg_classes=classes) if is_yes(text) else Meaning(flag.no)

    safe = _EMPTY_OR_LADEN if flag.yes is Mark.EMPTY else flag.yes or Mark.REEFER
    decode(table, column, read, None if _is_strict(column) else safe)


def _blank(column: Column, flag: flags.Reader, is_yes: Callable[[str], bool]) -> Mark:
    """In a column of one answer and blanks, a blank is how the file gives the other."""
    try:
        answers = set(map(is_yes, column.values))
    except BadValue:
        return Mark.NONE
    if column.field == "reefer" and answers == {True}:
        return flag.no
    is_denied = column.field in ("not_hazardous", "not_oog") and answers == {False}
    return flag.yes if is_denied else Mark.NONE


def _initials(column: Column) -> dict[str, str]:
    """The word for each initial. V is voll or vacío, so the heading or its partner tells."""
    cells, heading = {text.casefold() for text in column.values}, plain(column.heading)
    by_heading = [own for *own, word in lists_of("initials_under") if plain(word) in heading]
    by_partner = [own for own in lists_of("empty_and_laden") if cells <= set(own)]
    for initials in [*by_heading, *(own for own in by_partner if len(cells) > 1 or "f" in own)]:
        return {initial: "empty" if initial == initials[0] else "full" for initial in initials}
    return {}
