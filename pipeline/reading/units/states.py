"""Kinds of move."""

import re

from pipeline.files.faults import BadValue, shown
from pipeline.reading.units.numbers import word_of

_RETRIEVAL = re.compile(
    r"(vessel|rail|truck|barge)?(load(ing)?|deliver[y]?)|l|ld|lod|dlvr|dlv|rlod|(gate)?out(bound)?"
    r"|pickup|retriev(e|al)|exp(ort)?|装船|提箱"
)
_OTHER_MOVE = re.compile(
    r"(vessel|rail|truck|barge)?(disch(arge|arging)?|unload(ing)?|receiv(e|al)|receipt)|d|dis|disc"
    r"|dsch|dsc|rdsc|recv|rcv|(gate)?in(bound)?|dropoff|yard(move|shift)?|shft|shift|shob|restow"
    r"|rehandle|relocate|housekeeping|卸船|进箱"
)


def is_retrieval(text: str) -> bool:
    """Whether a work list's kind of move takes a container out of the yard."""
    word = re.sub(r"[\W_]", "", word_of(text))
    if not text or _RETRIEVAL.fullmatch(word):
        return True
    if _OTHER_MOVE.fullmatch(word):
        return False
    raise BadValue(
        f"the kind of move {shown(text)} is not known: "
        "list it under `retrieve` or `ignore` in the config's [worklist]"
    )
