"""Events from files and from options."""

import json
from dataclasses import replace
from datetime import date, datetime, time

import pytest
from openpyxl import Workbook

from pipeline.replanning.event_file import read_events
from pipeline.replanning.event_text import option_event
from pipeline.yard.block import Container
from pipeline.yard.errors import InputError
from pipeline.yard.events import Event
from pipeline.yard.spelling import Axis, Spelling
from tests.yard.sketch import sketch

SPELLING = Spelling(Axis(width=2), Axis("letter"), template="{block}{bay}{row}{tier}")
BLOCK = replace(sketch({4: "a1 | b2 | "}), spelling=SPELLING)
ROWS = [
    ["Event", "Container", "Place", "Bay", "Row", "Length", "Reefer", "Due with", "Note"],
    ["No show", "a", "", "", "", "", "", "", "rang at nine"],
    ["delivered", "n", "B04C1", "", "", "45G1", "Y", "b", ""],
    ["close", "", "", "04", "b", "", "", "", ""],
]
EVENTS = [
    Event("no-show", Container("a")),
    Event("delivered", Container("n", None, 40, reefer=True), bay=4, row=3, tier=1, due_with="b"),
    Event("close", bay=4, row=2),
]


@pytest.mark.parametrize("form", [",", ";", "\t", "json", "xlsx"])
def test_a_table_of_events_is_read_in_any_format(tmp_path, form):
    path = tmp_path / "events"
    if form == "json":
        path.write_text(json.dumps([dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]))
    elif form == "xlsx":
        book = Workbook()
        for row in ROWS:
            book.active.append(row)
        book.save(path)
    else:
        path.write_text(
            "Gate event log\r\n# Tuesday\r\n\r\n" + "\r\n".join(map(form.join, ROWS)), "utf-8-sig"
        )
    assert read_events(path, BLOCK) == (EVENTS, [])


def test_every_faulty_line_is_named(tmp_path):
    faults = {
        "jumped,a": "none of next, no-show",
        "next": "needs a container",
        "next,a,4": "takes no bay",
        "next,a,,,5": "takes no priority",
        "moved,a,4": "needs a row",
        "moved,a,four,1": "the bay 'four'",
        "delivered,n,4,1,noon": "'noon' is not a time",
        "delivered,n,4,1,03/04/2027 14:00": "in two ways",
        "crane-out": "needs a crane",
        "next,a,,,,C": "for block 'C'",
        "next,a,,,,,more": "under no heading",
    }
    path = tmp_path / "events.csv"
    path.write_text("\n".join(["event,container,bay,row,priority,block", *faults]))
    with pytest.raises(InputError) as refusal:
        read_events(path, BLOCK)
    messages = str(refusal.value).split("\n")
    for line, (message, cause) in enumerate(zip(messages, faults.values(), strict=True), 2):
        assert f"events.csv, line {line}: " in message
        assert cause in message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("next,a\n", "no line of headings"),
        ("event,Container No.,Unit Nbr\n", "line 1: two columns are container"),
        ("event,bay,bay\n", "two columns are bay"),
    ],
)
def test_headings_that_would_lose_something_are_refused(tmp_path, text, cause):
    (tmp_path / "events.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_events(tmp_path / "events.csv", BLOCK)


def events_in(tmp_path, *lines):
    (tmp_path / "events.csv").write_text("\n".join(lines))
    return read_events(tmp_path / "events.csv", BLOCK)


def test_the_headings_of_a_work_list_and_of_a_snapshot_are_taken(tmp_path):
    assert events_in(
        tmp_path,
        "#,Time,Event,Container No.,Yard Position,IMDG,Frght Kind,Appointment,Crane,Bay,Remarks",
        "1,09:10,No show,a,,,,,,,rang at nine",
        "2,09:12,Delivered,n,B04C1,3,MTY,14:00-15:00,RTG 7,,",
        "3,09:30,Crane out,,,,,,1,-3,",
    ) == (
        [
            EVENTS[0],
            Event(
                "delivered",
                Container("n", imdg_classes=("3",), empty=True),
                bay=4,
                row=3,
                tier=1,
                due=time(14),
            ),
            Event("crane-out", crane=1, bay=-3),
        ],
        [],
    )


@pytest.mark.parametrize(
    ("headings", "cells", "marks"),
    [
        ("Set point", "-18", {"reefer": True}),
        ("Length", "22R1", {"reefer": True, "length": 20}),
        ("Length,Reefer", "22R1,N", {"length": 20}),
        ("Length", "20 ft", {"length": 20}),
        ("Length", "42P0", {"oog": True, "length": 40}),
        ("Container type", "Reefer", {"reefer": True}),
        ("Container type", "Dry", {}),
        ("UN No", "1203", {"hazardous": True}),
        ("Hazardous", "1", {"hazardous": True}),
        ("Container type", "DG class 5.1", {"imdg_classes": ("5.1",)}),
        ("Remarks", "IMDG 3", {"imdg_classes": ("3",)}),
        ("Note,Remarks", "reefer at -18C,", {"reefer": True}),
        ("Remarks", "3", {}),
        ("Remarks", "no reefer", {}),
        ("Block", "b", {}),
    ],
)
def test_a_delivery_has_the_marks_that_a_snapshot_would_give_it(tmp_path, headings, cells, marks):
    lines = f"event,container,place,{headings}", f"delivered,n,B04C1,{cells}"
    ([event], warnings) = events_in(tmp_path, *lines)
    assert (event.unit, warnings) == (Container("n", **marks), [])


@pytest.mark.parametrize(
    ("lines", "warning"),
    [
        ([""], "events.csv: it holds no events"),
        (["event,container"], "events.csv: it holds no events"),
        (
            ["event,container,colour,unused", "next,a,red,"],
            "line 1: the column 'colour' is not read",
        ),
        (["time,event,container", "9:30,next,a", "9:10,next,b"], "line 3: its time is before"),
    ],
)
def test_what_may_not_be_meant_gets_a_warning(tmp_path, lines, warning):
    (given,) = events_in(tmp_path, *lines).warnings
    assert warning in given


@pytest.mark.parametrize(
    ("trait", "due"),
    [
        ("priority=14:00", time(14)),
        ("due=2:30 pm", time(14, 30)),
        ("due=2027-03-15T00:00", datetime(2027, 3, 15)),
        ("due=15.03.2027 14:00", datetime(2027, 3, 15, 14)),
        ("due=2027-03-15", date(2027, 3, 15)),
    ],
)
def test_a_time_is_read_as_in_a_snapshot(trait, due):
    event = option_event("delivered", BLOCK, f"n,{trait}", "4,1")
    assert (event.due, event.unit.priority) == (due, None)


def test_options_say_the_same():
    assert [
        option_event("no-show", BLOCK, "a"),
        option_event("delivered", BLOCK, "n,length=40,reefer,due-with=b", "4,C,1"),
        option_event("close", BLOCK, place="B04B1"),
    ] == EVENTS
    assert option_event("crane-out", BLOCK, "2,70") == Event("crane-out", crane=2, bay=70)
    assert option_event("close", BLOCK, place="4,B,1") == EVENTS[2]
    assert option_event("close", BLOCK, place="4") == Event("close", bay=4)


@pytest.mark.parametrize(
    ("container", "place", "cause"),
    [
        ("n,cold", "4,1", "'cold' must be one of"),
        ("n,length", "4,1", "needs a value"),
        ("n", "4", "needs a row"),
        ("n", "4,1,1,1", "more than a bay"),
        ("n", "somewhere", "not of the form 'B04A1'"),
    ],
)
def test_a_faulty_option_is_named(container, place, cause):
    with pytest.raises(InputError, match=f"--delivered {container} {place}: .*{cause}"):
        option_event("delivered", BLOCK, container, place)


def test_a_stack_may_be_a_position_without_its_tier():
    block = replace(BLOCK, spelling=Spelling(Axis(width=2), Axis(width=2)))
    assert option_event("close", block, place="B-04-02") == Event("close", bay=4, row=2)
    assert option_event("moved", block, "a", "B-04-03") == Event(
        "moved", Container("a"), bay=4, row=3
    )
    assert option_event("moved", block, "a", "B-04-03-1").tier == 1
    with pytest.raises(InputError, match="not of the form 'B-04-01-1' or BAY,ROW"):
        option_event("close", block, place="C-04-02")


def test_row_nought_is_not_blamed_on_a_config_that_a_replan_never_reads():
    with pytest.raises(InputError, match=r"has no row 0: its first is 1$"):
        option_event("close", replace(BLOCK, spelling=Spelling()), place="4,0")
