"""Names the columns that nothing accounts for, and that might be marks of the site's own."""

from pipeline.files.faults import quoted, shown
from pipeline.reading.applying.table import Column, Table
from pipeline.reading.cells.fields import FLAGS
from pipeline.reading.inferring.columns import is_open, said, suggest
from pipeline.reading.inferring.mark_columns import has_answers
from pipeline.reading.inferring.vocabulary import NAMES
from pipeline.reading.profile import Setting
from pipeline.reading.words import HEADINGS, has_stem, is_a_word, means

_MOST_CODES, _MOST_STATES, _LONGEST_CODE, _MOST_NAMED = 8, 4, 4, 20
_OTHER_THING = "container|unit? other_thing number?"


def name_the_undecided(table: Table) -> None:
    unread = []
    for column in (own for own in table.columns if not (own.field or own.profile.is_named)):
        own, hinted = column.profile, _hinted_field(table, column)
        if has_answers(column) and said(column):
            own.resembles = own.resembles or "flag"
        if hinted:
            suggest(table, column, *hinted)
        elif own.setting is Setting.OPEN and _may_be_a_flag(table, column):
            own.is_named = True
            unread.append(f"{shown(own.label)} ({', '.join(sorted(column.values)[:4])})")
        if own.is_named and (own.resembles or (hinted and own.examples)):
            table.reading.undecided.append(
                f"the column {shown(own.label)} may hold marks: give its field under [headings] "
                f'in the config that `yardplan init` writes, or `{quoted(own.label)} = "unused"`'
            )
    if unread:
        table.warn(
            f"these columns of flags or short codes are not used: "
            f"{', '.join(unread[:_MOST_NAMED])}. If one marks reefers, hazards or the like, the "
            "plan does not know it: `yardplan init` writes a config in which to say so once"
        )


def _hinted_field(table: Table, column: Column) -> tuple[str, str] | None:
    """The field that a heading suggests, and the condition on which it is that."""
    for flag, (_, stems) in HEADINGS["flags"].items():
        if is_open(table, *FLAGS[flag]) and has_stem(column.heading, stems):
            return "freight_kind" if flag == "empty" else flag, f"marks {flag} units"
    if is_open(table, *FLAGS["reefer"]) and has_stem(column.heading, "temperature_stem"):
        return "set_point", "marks reefer units by their set point"
    if is_open(table, "state") and _may_hold_states(column):
        return "state", "says which units are in the yard"
    return None


def _may_hold_states(column: Column) -> bool:
    """Words that we do not know: under a Status, or a few that recur under an unknown heading."""
    values, heading, text = column.values, column.heading, "".join(column.values).replace(" ", "")
    is_few = len(set(column.cells)) <= min(_MOST_STATES, len(column.cells) - 1)
    are_words = text.isalpha() and (len(text) > _LONGEST_CODE * len(values) or not text.isascii())
    is_foreign = is_few and are_words and not any(map(is_a_word, heading.replace("_", " ").split()))
    may_be = (is_foreign and not means(heading, _OTHER_THING)) or means(heading, "UNIT_STATUS")
    return may_be and len(values) > 1 and not any(map(is_a_word, values))


def _may_be_a_flag(table: Table, column: Column) -> bool:
    declined = (own for name in table.profile.declined for own in NAMES.get(name, ()))
    if not (values := column.values) or any(means(column.heading, own) for own in declined):
        return False
    are_short = max(map(len, values)) <= _LONGEST_CODE and any(map(str.isalpha, "".join(values)))
    is_few = len(values) <= _MOST_CODES and len(set(column.cells)) > 1
    return has_answers(column) or (are_short and is_few and not means(column.heading, _OTHER_THING))
