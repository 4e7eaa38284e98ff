"""The fields that a column may hold. words/phrases.toml has the headings of each."""

from pipeline.reading.words import HEADINGS

FIELDS = tuple(HEADINGS["snapshot"])
ORDER_FIELDS = ("priority", "departure", "departure_time")
SLOT_FIELDS = ("bay", "row", "tier")
PLACE_FIELDS = ("block", *SLOT_FIELDS)
BOOKING_FIELDS = ("status", "cancelled", "not_cancelled", "queue")
WORK_LIST_FIELDS = ("container", *ORDER_FIELDS, "move_kind", *BOOKING_FIELDS, *PLACE_FIELDS)
# For each of a unit's flags, the fields that speak of it.
FLAGS = {
    "reefer": ("reefer", "set_point", "not_reefer"),
    "hazardous": ("hazardous", "imdg_class", "not_hazardous"),
    "oog": ("oog", "overhang", "not_oog"),
    "empty": ("empty", "laden", "freight_kind"),
}
FLAG_FIELDS = tuple(name for names in FLAGS.values() for name in names)
# These say other things too, and may have a mark among their words.
DESCRIBING_FIELDS = ("length", "teu", "type", "remarks")
# Several columns may have one of these, and all of them count.
MARK_FIELDS = (*FLAG_FIELDS, "type", "remarks")
RULE_FIELDS = (*MARK_FIELDS, "length", "teu", "tier_limit", "slot_status")
# A plan made without one of these may be unsafe.
SAFETY_FIELDS = (*RULE_FIELDS, "state", "gate_out")
