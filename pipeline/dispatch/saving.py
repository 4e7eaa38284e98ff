"""A dispatcher's state as JSON. A later release may add keys, but must keep reading these."""

import json
from dataclasses import asdict
from datetime import date, datetime
from typing import Any

from pipeline.dispatch.diary import Diary, Truck
from pipeline.dispatch.floor import Floor
from pipeline.dispatch.timebase import Timebase
from pipeline.pricing.habits import Habits
from pipeline.yard import codec
from pipeline.yard.errors import InputError
from pipeline.yard.rails import Span
from pipeline.yard.state import BlockState

FORMAT, VERSION = "yardplan dispatcher", 1
_PLAIN = ("now", "asked", "retrieving", "spare_day", "spare_ms", "stock")


def floor_to_json(floor: Floor) -> str:
    yard, diary, posts = floor.yard, floor.diary, floor.yard.rails.posts
    value = {
        "format": FORMAT,
        "version": VERSION,
        "block": codec.block_to_json(yard.block()),
        "settings": codec.settings_to_json(yard.settings),
        "clock": [moment and moment.isoformat() for moment in floor.clock],
        "busy": [[crane, end, *posts[crane].span] for crane, end in floor.busy.items()],
        "awaited": list(floor.awaited.items()),
        "trucks": [_truck_to_json(truck) for truck in diary.trucks],
        "recent": [_truck_to_json(truck) for truck in diary.recent],
        "habits": asdict(diary.habits),
        "news": asdict(diary.news),
    }
    known = {
        key: getattr(diary, key)
        for key in ("windows", "ranks", "by_numbers", "came", "quarter", "turns")
    }
    return json.dumps(value | known | {key: getattr(floor, key) for key in _PLAIN})


def floor_from_json(saved: str) -> Floor:
    try:
        value = json.loads(saved)
        if value["format"] != FORMAT:
            raise ValueError(f"its format is {value['format']!r}")
        if value["version"] != VERSION:
            raise InputError(
                f"this dispatcher was saved in version {value['version']!r} of its format, but "
                f"this release reads up to version {VERSION}: upgrade yardplan"
            )
        return _floor(value)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        raise InputError(f"this is not a dispatcher as `save` wrote it: {cause}") from None


def _floor(value: dict[str, Any]) -> Floor:
    yard = BlockState(
        codec.block_from_json(value["block"]), codec.settings_from_json(value["settings"])
    )
    for crane, _, *span in value["busy"]:
        yard.rails.posts[crane] = yard.rails.posts[crane]._replace(span=Span(*span))
    diary = Diary(
        trucks=[_truck(*truck) for truck in value["trucks"]],
        recent=[_truck(*truck) for truck in value["recent"]],
        windows={name: (start, end) for name, (start, end) in value["windows"].items()},
        turns={name: (start, end) for name, (start, end) in value["turns"].items()},
        ranks=dict(value["ranks"]),
        by_numbers=value["by_numbers"],
        came=dict(value["came"]),
        quarter=value["quarter"],
        habits=Habits(**value["habits"]),
        news=Habits(**value["news"]),
    )
    day, midnight = value["clock"]
    clock = Timebase(day and date.fromisoformat(day), midnight and datetime.fromisoformat(midnight))
    busy = {crane: end for crane, end, *_ in value["busy"]}
    plain = {key: value[key] for key in _PLAIN}
    return Floor(yard, diary, clock, busy=busy, awaited=dict(value["awaited"]), **plain)


def _truck_to_json(truck: Truck) -> list[Any]:
    return [truck.container, truck.since, truck.brought and codec.container_to_json(truck.brought)]


def _truck(container: str, since: float, brought: list[Any] | None) -> Truck:
    return Truck(container, since, codec.container_from_json(brought) if brought else None)
