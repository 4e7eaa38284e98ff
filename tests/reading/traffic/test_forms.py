"""One morning's traffic, as different systems write it."""

# ruff: noqa: RUF001

import importlib.util
import json
import re
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest

from pipeline.reading.traffic import log
from pipeline.yard.block import Container
from pipeline.yard.errors import InputError
from pipeline.yard.layout import make_block
from yardplan import backtest

OLD, TWIN, NEW, OTHER = "XAAU0000011", "XAAU0000022", "XAAU0000033", "XAAU0000044"
A = make_block("1A", {(1, 1): [Container(OLD, length=20), Container(TWIN, length=20)]})
B = make_block("1B", {(1, 1): [Container("FAR", length=20)]})
MORNING = [(7, "delivery", NEW), (8, "pickup", OLD), (19, "pickup", NEW)]
DAY = "2027-03-15"


def events(headings="time,event,container", come="delivery", go="pickup", more="", lines=""):
    rows = (
        f"{DAY} {hour:02}:00,{come if kind == 'delivery' else go},{name}{more}\n"
        for hour, kind, name in MORNING
    )
    return f"{headings}\n{''.join(rows)}{lines}"


def stays(headings, more=""):
    return f"{headings}\n{NEW},{DAY} 07:00,{DAY} 19:00{more}\n{OLD},,{DAY} 08:00{more}\n"


def void(heading, usual, odd, event="pickup"):
    line = f"{DAY} 09:00,{event},{TWIN},{odd}\n"
    return events(f"time,event,container,{heading}", more=f",{usual}", lines=line)


def story(traffic, block="1A"):
    return [(e.time / 3600, e.kind, e.container) for e in traffic.entries[block]]


def visits(headings, come="RE", go="DI", clock=f"{DAY} {{}}"):
    def line(hour, kind, name):
        times = (clock.format(f"{hour:02}:{minute}") for minute in ("00", "25"))
        return f"{DAY},{come if kind == 'delivery' else go},{name},{','.join(times)}\n"

    return f"{headings}\n" + "".join(line(*event) for event in MORNING)


WORDS = """GATE_IN,GATE_OUT|Full In,Full Out|Gate-In Full,Gate Out (Loaded)|RI,DE|RM,DM|R,D|I,O
GI,GO|GTIN,GTOT|Receive,Deliver|Receive Export,Deliver Import|Drop Off Export,Pick Up Import
api.unit.empty_in,api.unit.empty_out|rail_unloaded,rail_loaded|INGATE,OUTGATE|Inbound,Outbound
반입,반출|进场,提箱|Entrada,Salida|Giriş,Çıkış|gateIn,gateOut|UNIT_IN_GATE,UNIT_OUT_GATE
UNIT_RECEIVE,UNIT_DELIVER|TruckIn,TruckOut|Received,Released|Arrival,Departure|Masuk,Keluar
EIR IN,EIR OUT|gate.in.v1,gate.out.v1|1 - Gate In,2 - Gate Out|RE - Receive,DI - Deliver|I/B,O/B
TRUCK_TO_YARD,YARD_TO_TRUCK|Unloaded from truck,Loaded on truck|Empty Return,Empty Release
E,S|34,36|Load In,Load Out|Dray In,Empty Release|Gate in at origin,Gate out from port for delivery
container.in_gate.recorded,container.out_gate.recorded|Receive,Deliver Empty|集港,提重"""
EVENT_HEADINGS = """TIME COMPLETED,MOVE KIND,Unit Nbr|gate_time,io_cd,cntr_no
occurred_at,type,container_number|eventDateTime,equipmentEventTypeCode,equipmentReference
Created,Tran Type,Ctr Nbr|TXN_DTM,GATE_IO,CONT_NO|Start Time,Activity,Box
Date/Time,Direction,Container #|작업일시,반출입구분,컨테이너번호|Fecha,Movimiento,Contenedor
Gate In,Transaction Type,Container 1|Applied Date,Event Type,Entity ID"""
STAY_HEADINGS = """container_no,gate_in_ts,gate_out_ts|Container,Terminal IN Date,Date of pick up
CNTR,IN_DT,OUT_DT|컨테이너번호,반입일시,반출일시|コンテナ番号,搬入日時,搬出日時
箱号,进场时间,出场时间|Номер контейнера,Дата завоза,Дата вывоза|container,gateInAt,gateOutAt
Unit,Time In,Time Out|Container,Date Received,Date Collected
Contenedor,Fecha de entrada,Fecha de salida|Container,Full In Time (local),Full Out Time
Container,Date Received,Date Released|Container,Ngày vào bãi,Ngày ra bãi
crno,ingate_dttm,outgate_dttm|Container,Lift Off Time,Lift On Time|เบอร์ตู้,วันที่เข้า,วันที่ออก
Container,Date of delivery to depot,Date of collection"""
FORMS = [
    *(events("time,event,container", *pair.split(",")) for pair in re.split("[|\n]", WORDS)),
    *(events(headings, "IN", "OUT") for headings in re.split("[|\n]", EVENT_HEADINGS)),
    *map(stays, re.split("[|\n]", STAY_HEADINGS)),
    stays("container,in,out,Last Move,Active", ",DLVR,N"),
    stays("container,in,out,Discharge Date", ",2027-03-01"),
    stays("container,in,out,Status", ",Inactive"),
    void("Status", "Completed", "Cancelled by driver"),
    void("Status", "Completed", "Not completed"),
    void("Result", "Accepted", "Denied"),
    void("Type", "Actual", "Estimated"),
    void("Remarks", "", "", "Customs Release"),
    void("DEL_YN", "N", "Y"),
    visits("Date,Mission,Container,Started,Completed"),
    events("time,event,container\n(local),,(ISO 6346)"),
    stays("container,in,out").replace("\n", "\n箱号,进场,出场\n", 1),
    events().replace("\n", "\nyyyy-mm-dd,,\n", 1),
    visits("Date,Tran Type,Container,Gate In,Gate Out"),
    visits("Date,Type,Container,Time In,Time Out", clock="{}"),
    visits("Day,Purpose,Container,Truck Arrival,Truck Departure", "Drop-off", "Pick-up"),
    events("time,event,container,eventCreatedDateTime", more=f",{DAY} 23:00"),
    events("time,event,container,Start,End", more=f",{DAY} 23:00,{DAY} 23:30"),
    events("time,event,container,Direction", more=",Inbound"),
    events("time,event,Container No,Container ID", more=",4711"),
    events("time,event,container,Chassis", more=",TSXZ1234567"),
    events("time,event,container,Customs Status", more=",Rejected"),
    events().replace(OLD, "xaau 000001").replace(NEW, NEW[:-1], 1),
    events(
        lines=f"{DAY} 09:00,SHFT,{TWIN}\n{DAY} 09:30,container.transport.vessel_arrived,{TWIN}\n"
    ),
    events(lines=f"{DAY} 09:00,Gate Out Cancelled,{TWIN}\n{DAY} 09:30,estimated.full_out,{TWIN}\n"),
    void("Status", "OK", "Voided"),
    void("Tran Status", "COMPLETE", "TROUBLE"),
    void("Result", "Success", "Rejected"),
    void("Estado", "Finalizado", "Anulado"),
    void("classifier", "Actual", "Estimated"),
    void("is_deleted", "0", "1"),
    void("Cancelled", "", "Y"),
    void("cancel_yn", "N", "Y"),
    void("valid", "true", "false"),
    void("deletedAt", "NULL", f"{DAY}T10:00:00Z"),
    void("row_deleted_by", "", "jo"),
    void("isEstimated", "false", "true"),
    void("actual", "Y", "N"),
    events(
        "Actual Time,event,container,Planned Time",
        more=f",{DAY} 06:00",
        lines=f",out,{TWIN},{DAY} 09:00\n",
    ),
    events("time,event,container,Reefer Status", more=",Inactive"),
    events("time,event,container,Appointment Cancelled", more=",Y"),
    events("time,event,container,Area", more=",IMPORT"),
    events("time,event,container,Status", more=",X"),
    void("voided_on", "1900-01-01", DAY),
    events("time,event,container,Container Out", more=",Y"),
    void("Status", "Completed", "Booked"),
    void("Actual/Estimated", "A", "E"),
    void("is_latest", "1", "0"),
    void("Comment", "", "VOID"),
    void("Remarks", "seal cancelled", "Cancelled by haulier"),
    void("Remarks", "Cancelled seal replaced", "Void: wrong box"),
    void("valid_to", "9999-12-31", f"{DAY} 09:30"),
    void("removed_at", "", f"{DAY} 09:30"),
    void("Confirmed", "Y", "N"),
    void("Status", "Done", "In Progress"),
    void("Tran Status", "CO", "CA"),
    void("time_type", "A", "E"),
    events("time,event,container,EDI Status", more=",Failed"),
    events("time,event,container,verified,active", more=",N,0"),
    events("gt_dt,gt_tm,event,container").replace(f"{DAY} ", "20270315,").replace(":00", "0000"),
    events("time,event,container,Valid To", more=",2027-03-20"),
    events("time,event,container,Move Status", more=",E"),
    events("time,event,container", "Gate In", "Gate Out", lines=f"{DAY} 20:00,Delivered,{NEW}\n"),
    events("time,event,prefix,number").replace("XAAU", "XAAU,"),
    re.sub(r"XAAU0+(\d)(\d)", r"XAAU,\1.0,\2.0", events("time,event,Owner,Serial,Check Digit")),
    re.sub(r"XAAU(\d+)", r"\1,XAAU\1", events("time,event,Box ID,BIC")),
    events("time,event,container,Container 2", more=",0"),
    events("time,event,container,Booked Container", lines=f"{DAY} 07:00,in,{NEW},{NEW}\n").replace(
        f"{OLD}\n", f"{OLD},{TWIN}\n"
    ),
    events("time,event,container,From,To", more=",1-01-01-1,1-01-02-1"),
    re.sub("pickup", "Yard,Truck", events("time,from,to,container", "Truck,Yard")),
    events().replace(":00,", ":00:00 GMT+0000 (Coordinated Universal Time),"),
    json.dumps(
        [
            {"time": f"{DAY} {hour}:00", "event": kind, "unit": name, "history": [{"time": DAY}]}
            for hour, kind, name in MORNING
        ]
    ),
    json.dumps(
        [
            {
                "number": unit,
                "events": [
                    {"id": hour, "type": kind, "time": f"{DAY} {hour}:00"}
                    for hour, kind, name in MORNING
                    if name == unit
                ],
            }
            for unit in (NEW, OLD, TWIN)
        ]
    ),
    events(lines=f"{DAY} 09:00,Released,{TWIN}\n{DAY} 09:30,VGM Received,{TWIN}\n{DAY} 10:00,,\n"),
    events("time,event,container,From,To", more=",,", lines=f"{DAY} 09:00,ZZ,{TWIN},1A011,1A021\n"),
    stays("container,in,out").replace("\n", "\nBox,Came,Went\nISO 6346,HH24:MI,HH24:MI\n", 1),
    f"Unit,In,,Out,\n,Date,Time,Date,Time\n{NEW},{DAY},07:00,{DAY},19:00\n{OLD},,,{DAY},8:00",
    *(
        f"Time,{two}\n{DAY} 07:00,{NEW},\n{DAY} 08:00,,{OLD}\n{DAY} 09:00,,\n{DAY} 19:00,-,{NEW}\n"
        for two in (
            "Container In,Container Out",
            "Unit Received,Unit Delivered",
            "进场箱号,出场箱号",
        )
    ),
    json.dumps(
        [{"time": f"{DAY} {h}:00", "type": kind, "containers": [n]} for h, kind, n in MORNING]
    ),
    json.dumps(
        [{"time": f"{DAY} {h}:00", "type": kind, "jobs": [{"unit": n}]} for h, kind, n in MORNING]
    ),
]


@pytest.mark.parametrize("text", FORMS, ids=lambda text: " ".join(text.splitlines()[:3])[:90])
def test_every_form_tells_the_same(read, text):
    assert [(h, k, name[:10]) for h, k, name in story(read(text, [A]))] == [
        (hour, kind, name[:10]) for hour, kind, name in MORNING
    ]


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("container,size", "{} / {},20"),
        ("container,size", "{} {},2x20"),
        ("container,size", "{}{},20"),
        ("container,ISO", "{}+{},22G1+22G1"),
        ("Container 1,Container 2,size", "{},{},20"),
        ("Front Container,Rear Container,size", "{},{},20"),
        ("Container 1,Container 2,Container 3,size", "{},,{},20"),
        ("cntr_no,twin_cntr_no,size", "{},{},20"),
    ],
)
def test_both_containers_of_a_truck_are_moved(read, headings, cells):
    lines = (
        f"{DAY} 07:00,in,{cells.format(NEW, OTHER)}\n{DAY} 08:00,out,{cells.format(OLD, TWIN)}\n"
    )
    entries = read(f"time,event,{headings}\n{lines}", [A]).entries["1A"]

    assert [e.container for e in entries] == [NEW, OTHER, OLD, TWIN]
    assert [e.unit.length for e in entries[:2]] == [20, 20]


def test_a_truck_may_bring_some_containers_and_take_others(read):
    headings = "Gate In,Gate Out,Container In,Size In,Container Out,Size Out"
    text = f"{headings}\n{DAY} 07:00,{DAY} 07:20,{NEW},40,{OLD} {TWIN},20\n"
    traffic = read(text, [A])

    assert story(traffic) == [(7, "pickup", OLD), (7, "pickup", TWIN), (7, "delivery", NEW)]
    assert traffic.entries["1A"][-1].unit.length == 40
    assert story(read(text.replace(NEW, ""), [A])) == story(traffic)[:2]


def test_each_twin_goes_to_the_block_of_its_own_position(read):
    text = f"time,event,container,position\n{DAY} 07:00,in,{NEW}/{OTHER},1A0111/1B0112\n"
    assert story(read(text, [A, B]), "1B") == [(7, "delivery", OTHER)]


def test_a_release_is_no_truck_unless_the_log_shows_it(read):
    with pytest.raises(InputError, match="the event 'Released' is not delivery, pickup"):
        read(events(come="Gate In", go="Released"), [A])
    held = events(come="Received", go="Released", lines=f"{DAY} 06:00,Customs Hold,{OLD}\n")
    assert story(read(held, [A])) == MORNING[:1]
    for heading in ("Release Date", "Customs Release Date"):
        with pytest.raises(InputError, match="the column for out"):
            read(stays(f"Container,Gate In,{heading}"), [A])


@pytest.mark.parametrize(
    ("heading", "summer", "winter"),
    [("", " (CEST)", " (CET)"), ("", " MESZ", " MEZ"), (",Time Zone", ",+02:00", ",+01:00")],
)
def test_a_zone_tells_the_repeated_hours_apart(read, heading, summer, winter):
    lines = f"pickup,{OLD},2027-10-31 02:45{summer}\npickup,{TWIN},2027-10-31 02:15{winter}\n"
    traffic = read(f"event,container,time{heading}\n{lines}", [A])
    assert story(traffic) == [(2.75, "pickup", OLD), (3.25, "pickup", TWIN)]


@pytest.mark.parametrize("kinds", [["Move", "RECV", "SHFT", "YARD", "DLVR"], ["Note", *"abcd"]])
@pytest.mark.parametrize("place", ["Y-T1-{}01A1", "{}-01-01-1", "{}0010101"])
def test_places_tell_the_blocks_and_the_moves_between_them(read, kinds, place):
    a, b = map(place.format, ("1A", "1B"))
    moves = ("From,To", f"TRUCK,{b}", f"{b},{b}", f"{b},{a}", f"{a},TRUCK")
    starts = ("Time,Unit", *(f"{DAY} 0{hour}:00,{NEW}" for hour in range(4)))
    text = "\n".join(map(",".join, zip(starts, kinds, moves, strict=True)))
    traffic = read(text, [A, B])

    assert story(traffic, "1B") == [(0, "delivery", NEW), (2, "pickup", NEW)]
    assert story(traffic) == story(read(text, [A])) == [(2, "delivery", NEW), (3, "pickup", NEW)]


@pytest.mark.parametrize(
    "text",
    [
        events(come="DSCH", go="LOAD"),
        events("time,move,container", "D", "L"),
        events("time,event,container,Mode", "in", "out", ",VESSEL"),
        events("time,event,container,Location Type", "in", "out", ",VESSEL"),
        stays("container,Discharged At,Loaded At"),
        stays("container,in,out,In Modality,Out Modality", ",Vessel,Barge"),
    ],
)
def test_ships_moves_stay_apart_from_trucks(read, text):
    assert [kind for _, kind, _ in story(read(text, [A]))] == ["discharge", "load", "load"]


def test_a_delivery_has_its_safety_marks(read):
    text = events("time,event,container,ISO,IMDG Class,OOG", more=",22R1,5.1,Y")
    unit = read(text, [A]).entries["1A"][0].unit

    assert (unit.length, unit.reefer, unit.oog, unit.imdg_classes) == (20, True, True, ("5.1",))


def test_a_log_that_has_lost_a_column_of_marks_is_refused(read):
    with pytest.raises(InputError, match="no column 'DG', which the config names as `hazardous`"):
        read(events(), [A], config={"headings": {"DG": "hazardous"}})


def test_a_terminal_needs_no_blocks_and_hears_of_a_booking_at_once(read):
    booking = f"{DAY} 05:00,booking,{NEW},{DAY} 19:00\n"
    text = events("time,event,container,from", more=",", lines=booking)

    assert story(read(text, [A, B], for_terminal=True), log.TERMINAL) == [
        (5, "booking", NEW),
        *MORNING,
    ]
    assert story(read(text, [A]))[:2] == [(7, "delivery", NEW), (7, "booking", NEW)]


@pytest.mark.parametrize(
    ("heading", "spell"),
    [
        ("time", lambda at: at.isoformat()),
        ("time", lambda at: f"{at.astimezone(UTC):%FT%TZ}"),
        ("time", lambda at: f"{at:%F %R %Z}"),
        ("time", lambda at: f"{at.astimezone(ZoneInfo('CET')):%F %R %Z}"),
        ("time", lambda at: f"{at.isoformat()}[America/Los_Angeles]"),
        ("time", lambda at: f"{at.timestamp():.0f}"),
        ("time", lambda at: f"{1000 * at.timestamp():.0f}"),
        ("Time (UTC)", lambda at: f"{at.astimezone(UTC):%F %R}"),
    ],
)
def test_an_instant_is_one_instant(read, heading, spell):
    midnight = datetime(2027, 3, 15, tzinfo=ZoneInfo("America/Los_Angeles"))
    lines = (f"{spell(midnight + timedelta(hours=h))},{kind},{name}\n" for h, kind, name in MORNING)
    text = f"{heading},event,container\n{''.join(lines)}"
    traffic = read(text, [A], timezone="America/Los_Angeles")

    assert (story(traffic), traffic.clock.instant(0)) == (MORNING, midnight)
    for zone in (UTC, timezone(timedelta(hours=9))):
        start = (midnight + timedelta(hours=7.5)).astimezone(zone)
        late = read(text, [A], start=start)
        assert late.clock.instant(late.start) == start
        assert [truck.container for truck in late.left_out if truck.reason == log.TOO_EARLY] == [
            NEW
        ]


def test_a_start_with_a_zone_needs_the_logs(read):
    start = datetime(2027, 3, 15, 6, 30, tzinfo=UTC)
    with pytest.raises(InputError, match="--timezone"):
        read(events(), [A], start=start)
    assert read(events(), [A], start=start, timezone="Europe/Amsterdam").start == 7.5 * 3600


def test_a_number_that_fits_two_containers_is_matched_to_neither(read):
    text = events(lines=f"{DAY} 09:00,in,{TWIN[:-1]}9\n{DAY} 10:00,out,{TWIN[:-1]}\n")

    assert [truck.reason for truck in read(text, [A]).left_out] == [log.NOT_THERE]


def test_past_a_few_percent_left_out_the_log_is_refused(read):
    text = events(lines="".join(f"{DAY} 20:00,pickup,GHOST{n}\n" for n in range(5)))
    with pytest.raises(InputError, match=r"5 of its 8 trucks .*max_left_out_percent = 63"):
        read(text, [A])
    traffic = read(text, [A], config={"max_left_out_percent": 63})
    assert len(traffic.left_out) == 5
    assert len(read(text, [A], whole_yard=False).left_out) == 5


def test_short_stays_with_no_event_are_settled_in_the_config(read):
    text = visits("Date,Note,Container,In,Out", "a", "b").replace(OLD, OTHER)
    with pytest.raises(InputError, match='lines = "stays"'):
        read(text, [A])
    assert len(story(read(text, [A], config={"lines": "stays"}))) == 6
    assert (
        len(
            story(
                read(
                    text,
                    [A],
                    config={"columns": {"event": "Note"}, "delivery": ["a"], "pickup": ["b"]},
                )
            )
        )
        == 2
    )


@pytest.mark.parametrize(("usual", "odd"), [("COMPLETE", "ZZ"), ("C", "X"), ("A", "E")])
def test_an_unknown_status_is_refused_until_the_config_speaks(read, usual, odd):
    text = void("Status", usual, odd)
    with pytest.raises(InputError, match=rf'"{odd}"\] under `played` or under `ignore`'):
        read(text, [A])
    assert story(read(text, [A], config={"played": [usual], "ignore": [odd.lower()]})) == MORNING
    assert len(story(read(text, [A], config={"played": [usual, odd]}))) == len(MORNING) + 1


def test_a_log_of_headings_alone_is_refused_though_the_config_names_its_status(read):
    with pytest.raises(InputError, match="no truck"):
        read("time,event,container,St\n", [A], config={"columns": {"status": "St"}})


def test_a_line_is_never_taken_for_the_header(read):
    text = events(come="Gate In", go="Gate Out").partition("\n")[2]
    with pytest.raises(InputError, match="is missing"):
        read(text, [A])
    columns = {"time": 1, "event": 2, "container": 3}
    assert story(read(text, [A], config={"columns": columns})) == MORNING


def test_a_twin_is_known_by_its_number_under_any_word_for_one(read):
    text = f"time,event,container,Paired With\n{DAY} 08:00,pickup,{TWIN},{OLD}\n"
    assert {name for *_, name in story(read(text, [A]))} == {OLD, TWIN}


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_every_shared_log_is_read_as_its_clean_form(shared):
    spec = importlib.util.spec_from_file_location("logs", shared / "try_logs.py")
    spec.loader.exec_module(judge := importlib.util.module_from_spec(spec))

    def played(command, case, name):
        """Stands in for the command, whose processes would cost minutes."""
        trials = backtest(case / "yard.csv", case / name).trials
        return [[getattr(trial.figures, key) for key in judge.FIGURES] for trial in trials]

    judge.played = played
    faults = judge.faults("yardplan", shared / "log_cases")
    assert len(faults) >= 21
    assert {name: fault for name, fault in faults.items() if fault} == {}


@pytest.mark.parametrize(("heading", "word"), [("Type", "RE"), ("Description", "Receive Export")])
def test_trucks_that_all_do_the_same_are_known_under_any_heading(read, heading, word):
    lines = (f"{word},N{n},{DAY} 0{n}:00,{DAY} 0{n}:25\n" for n in (7, 8, 9))
    traffic = read(f"{heading},Container,Gate In,Gate Out\n{''.join(lines)}", [A])
    assert story(traffic) == [(n, "delivery", f"N{n}") for n in (7, 8, 9)]


@pytest.mark.parametrize(
    ("heading", "slot"), [("Grounded At", "1B-01-02-1"), ("to_pos_slot", "CY/1B/01/02/1")]
)
def test_a_block_is_found_in_a_position_under_any_heading_or_prefix(read, heading, slot):
    text = f"time,event,container,{heading}\n{DAY} 07:00,in,{NEW},{slot}\n"
    assert story(read(text, [A, B]), "1B") == MORNING[:1]
