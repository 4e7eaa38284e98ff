"""A terminal's state as JSON. A later release may add keys, but must keep reading these."""

import json
from datetime import datetime
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from pipeline.dispatch.messages import first_fault
from pipeline.dispatch.state.dispatch_state import DispatchState
from pipeline.dispatch.state.visit import Visit
from pipeline.yard import codec
from pipeline.yard.errors import InputError

FORMAT, VERSION = "yardplan dispatcher", 2


class _Saved(BaseModel):
    model_config = ConfigDict(defer_build=True)

    format: str = FORMAT
    version: int = VERSION
    state: DispatchState


def state_to_json(state: DispatchState) -> str:
    return _Saved.model_construct(state=state).model_dump_json()


def state_from_json(saved: str) -> DispatchState:
    try:
        value = json.loads(saved)
        if value["format"] != FORMAT:
            raise ValueError(f"its format is {value['format']!r}")
        if value["version"] not in (1, VERSION):
            raise InputError(
                f"this dispatcher was saved in version {value['version']!r} of its format, but "
                f"this release reads up to version {VERSION}: upgrade yardplan"
            )
        state = _from_version_1(value) if value["version"] == 1 else value["state"]
        return _Saved(state=state).state
    except ValidationError as error:
        cause = first_fault(error)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else str(error)
    raise InputError(f"this is not a dispatcher as `save` wrote it: {cause}")


def _from_version_1(old: dict[str, Any]) -> Any:
    """That had one block, and took each step's container as moved when the step was given."""
    block, now = codec.block_from_json(old["block"]), old["now"] or 0.0
    cranes: dict[int, Any] = {
        number: {"name": f"{block.name}-{number}", "block": block.name, "place": place}
        | {"is_out": number in block.cranes_out}
        for number, place in enumerate(block.crane_starts, 1)
    }
    for number, end, *span in old["busy"]:
        place = cranes[number]["place"]
        cranes[number]["step"] = {
            "id": f"s{number}",
            "action": "retrieve" if number == old["retrieving"] else "travel",
            "step": ["", place, 0, place, None, min(end, old["asked"]), end, number],
            "reason": "",
            "purpose": "vehicle",
            "origin": block.name,
            "start": place,
            "span": span,
        }
    visits = [
        Visit(name, "delivery", since, since, brought=codec.container_from_json(unit))
        if unit
        else Visit(name, "pickup", since, since)
        for name, since, unit in old["trucks"]
    ]
    same = ("windows", "ranks", "by_numbers", "came", "quarter", "turns", "news")
    recent = [(since, codec.container_from_json(unit)) for _, since, unit in old["recent"]]
    appointments = {key: old[key] for key in same} | {"known": old["habits"], "recent": recent}
    work = {key: old[key] for key in ("spare_day", "spare_ms", "stock")}
    work |= {"yard": old, "appointments": appointments, "visits": visits}
    clock = {"day": old["clock"][0]}
    if midnight := old["clock"][1] and datetime.fromisoformat(old["clock"][1]):
        offset = midnight.utcoffset()
        zone = None if offset is None else offset.total_seconds()
        clock = {"day": midnight.date(), "zone": zone, "has_offsets": offset is not None}
    return {
        "blocks": {block.name: work},
        "cranes": {crane["name"]: crane for crane in cranes.values()},
        "clock": clock,
        "now": now,
        "has_begun": old["now"] is not None,
        "asked": old["asked"],
        "steps_given": len(cranes),
    }
