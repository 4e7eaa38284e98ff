"""Ordinary exports in other languages need no config, but for their code page."""

# ruff: noqa: RUF001

from datetime import date

import pytest

from tests.reading.desk import leaving, said, units

YARD = units("line", "", "", "")


def names(night):
    assert not night.refusals, night.refusals[0].cause
    return [unit.name for read in night.blocks for unit in read.block]


@pytest.mark.parametrize(
    ("encoding", "headings"),
    [
        ("cp1254", "Konteyner No;Blok;Göz;Sıra;Kat;Yükleme Sırası;Soğutmalı"),
        ("cp949", "컨테이너번호;블럭;베이;로우;티어;작업순서;냉동"),
        ("gbk", "箱号;区;位;排;层;顺序;冷藏"),
        ("big5", "櫃號;箱區;貝位;排;層;順序;冷凍"),
        ("gbk", "Container;Block;Bay;Row;Tier;Seq;冷藏"),
        ("cp1252", "Containernr.;Block;Bucht;Reihe;Lage;Reihenfolge;Kühlung"),
        ("cp1252", "Containernummer;Vak;Baai;Rij;Laag;Volgorde;Koeling"),
    ],
)
def test_a_code_page_beyond_western_europe_is_asked_for(desk, encoding, headings):
    text = f"{headings}\nC1;A;2;3;1;1;Y\nC2;A;2;3;2;2;N\n"
    content, config = text.encode(encoding), None
    if encoding != "cp1252":
        assert "name its code page, as `encoding =" in desk.refusal(content)
        config = f'encoding = "{encoding}"'
    block = desk.block(content, config=config)
    read = [(unit.name, unit.priority, unit.reefer) for unit in block.stacks[2, 3]]
    assert (block.name, read) == ("A", [("C1", 1, True), ("C2", 2, False)])
    assert block == desk.block(text)


def test_an_encoding_that_is_given_stands(desk):
    content = "箱号;箱位;顺序\nC1;A-02-01-1;1\n".encode("gbk")
    assert "is missing" in desk.refusal(content, encoding="Windows-1252")


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Tarih;Saat", "14.03.2027;21:00|15.03.2027;00:00|14.03.2027;07:00"),
        ("ETD", "14 Mart 2027|15 NİSAN 2027|14 Şubat 2027"),
        ("Saat", "Pazar 21:00|Pazartesi 00:30|Pazar 07:00"),
        ("시간", "일 21:00|월 00:30|일 07:00"),
        ("예약일자;예약시간", "2027-03-14;21:00~22:00|2027-03-15;0:00~1:00|2027-03-14;7:00~8:00"),
        ("ETD", "2027-03-14 오후 9:00:00|2027-03-15 오전 12:30:00|2027-03-14 오전 10:00:00"),
        ("ETD", "2027년 3월 14일 21시 30분|2027년 3월 15일 0시|2027년 3월 14일 7시"),
        ("Fecha;Hora", "14/03/2027;9:00 p. m.|15/03/2027;12:30 a. m.|14/03/2027;10:00 a. m."),
        ("ETD", "14-MAR-27 09.00.00.000000 PM|15-MAR-27 12.30.00 AM|14-MAR-27 10.00.00 AM"),
        ("Appt Date;Hour", "3/14/2027;21|3/15/2027;0|3/14/2027;7"),
        ("Appt Date;Slot", "46460;21:00-22:00|46461;00:00-01:00|46460;07:00-08:00"),
        ("Appt Date;Xyz", "3/14/2027;21:00|3/15/2027;00:00|3/14/2027;07:00"),
        ("Xyz;Time", "3/14/2027;09:00|3/15/2027;08:00|3/14/2027;07:00"),
        ("Priority;ETD", "1 - High;2027-03-15|2 - Normal;2027-03-16|3 - Low;2027-03-14"),
        ("Sıra", "2|3|1"),
        ("序号", "2|3|1"),
        ("Vinç;Seq;Time", "V1;2;06:10|V2;1;09:00|V1;1;06:00"),
    ],
)
def test_the_order_of_a_work_list(desk, headings, cells):
    rows = "".join(f"C{n};{row}\n" for n, row in enumerate(cells.split("|"), 1))
    night = desk.read(YARD, order=f"unit;{headings}\n{rows}", snapshot_date=date(2027, 3, 14))
    assert leaving(night) == "C3 C1 C2"


def test_in_a_snapshot_an_unknown_column_of_clocks_is_only_named(desk):
    night = desk.read(units("ETD;Xyz", "2027-03-14;09:00", "2027-03-14;08:00"))
    assert leaving(night) == "C1=C2"
    assert '`departure_time = "Xyz"`' in said(night)


def test_steps_that_repeat_against_the_clock_get_a_warning(desk):
    order = "unit;Xyz;Seq;Time\nC1;a;4;06:10\nC2;b;2;09:00\nC3;a;2;06:00\n"
    assert "name that column as `queue`" in said(desk.read(YARD, order=order))


@pytest.mark.parametrize(
    "none", ["31.12.2050", "01.01.1980", "__.__.____", "yok", "미정", "sin cita", "pending"]
)
def test_more_ways_to_write_no_date(desk, none):
    night = desk.read(units("ETD", "14.03.2027 09:00", none, "14.03.2027 07:00"))
    assert leaving(night) == "C3 C1"
    assert "is taken for a blank" in said(night)


def test_new_year_is_a_real_date_among_its_neighbours(desk):
    assert leaving(desk.read(units("ETD", "01.01.2028", "31.12.2027", "30.12.2027"))) == "C3 C2 C1"


def listed(heading, kept, other):
    return f"unit;seq;{heading}\nC1;3;{kept}\nC2;2;{other}\nC3;1;{kept}\n"


@pytest.mark.parametrize(
    ("heading", "kept", "other"),
    [
        ("Status", "Confirmed", "Trucker Cancelled"),
        ("Status", "Approved", "Declined"),
        ("Terminstatus", "gebucht", "nicht erschienen"),
        ("Estado", "Confirmada", "Caducada"),
        ("Durum", "Onaylandı", "İptal Edildi"),
        ("예약상태", "예약", "예약취소"),
        ("预约状态", "正常", "用户取消"),
        ("취소여부", "N", "Y"),
        ("Deleted", "0", "1"),
        ("Hareket Tipi", "Yükleme", "Tahliye"),
        ("구분", "반출", "반입"),
        ("Soort", "Laden", "Lossen"),
        ("Sens", "Sortie", "Entrée"),
        ("Transaction", "Pick Up Import", "Drop Off Export"),
    ],
)
def test_a_row_that_brings_no_truck(desk, heading, kept, other):
    night = desk.read(YARD, order=listed(heading, kept, other))
    assert (leaving(night), len(night.warnings)) == ("C3 C1", 1)


def test_an_unknown_status_is_named_until_the_config_speaks(desk):
    order = listed("Status", "Confirmed", "Zzz")
    night = desk.read(YARD, order=order)
    assert leaving(night) == "C3 C2 C1"
    assert '`cancelled = ["Zzz"]`' in said(night)
    assert desk.read(YARD, order=order, config="[values]\ncancelled = []").warnings == []


def test_two_appointments_for_one_unit_name_the_line_that_settles_them(desk):
    order = "unit;Appt;Status\nC1;09:00;Booked\nC1;07:00;Rescheduled\n"
    assert "as `cancelled` under [values]" in desk.refusal(YARD, order=order)
    night = desk.read(YARD, order=order, config='[values]\ncancelled = ["Rescheduled"]')
    assert leaving(night) == "C1"


@pytest.mark.parametrize("order", ["- {1}\n- {0}\n", "XAAU 000002-2\nXAAU 000 001 1\n"])
def test_a_bare_list_as_it_is_typed(desk, order):
    numbers = "XAAU0000011", "XAAU0000022"
    yard = "unit;position\n{};A-02-01-1\n{};A-02-02-1\n".format(*numbers)
    assert leaving(desk.read(yard, order=order.format(*numbers))) == "XAAU0000022 XAAU0000011"


@pytest.mark.parametrize(
    ("heading", "here", "gone"),
    [
        ("Durum", "Sahada", "Çıkış Yaptı"),
        ("상태", "장치", "반입예정"),
        ("Status", "gelagert", "ausgelagert"),
        ("在场标志", "Y", "N"),
        ("Departed", "N", "Y"),
        ("Date de sortie réelle", "", "12/03/2025"),
    ],
)
def test_a_unit_that_is_not_in_the_yard(desk, heading, here, gone):
    assert names(desk.read(units(f"seq;{heading}", f"1;{here}", f";{gone}"))) == ["C1"]


@pytest.mark.parametrize(
    ("heading", "here", "gone", "table", "line"),
    [
        ("Status", "Available", "Delivered", "values", 'not_in_yard = ["Delivered"]'),
        ("Date Out", "", "2025-03-12", "columns", 'gate_out = "Date Out"'),
    ],
)
def test_a_unit_that_may_have_left_is_named(desk, heading, here, gone, table, line):
    yard = units(f"seq;{heading}", f"1;{here}", f";{gone}")
    night = desk.read(yard)
    assert names(night) == ["C1", "C2"]
    assert f"`{line}` under [{table}]" in said(night)
    assert names(desk.read(yard, config=f"[{table}]\n{line}")) == ["C1"]


@pytest.mark.parametrize("heading", ["Standort", "Location", "Tesis", "터미널코드"])
def test_two_terminals(desk, heading):
    night = desk.read(f"{heading};unit;block;bay;row;tier;seq\nN;C1;A;2;1;1;1\nS;C2;A;6;1;1;1\n")
    assert [read.block.name for read in night.blocks] == ["N-A", "S-A"]


@pytest.mark.parametrize("free", ["BOŞ", "빈칸"])
def test_a_free_slot(desk, free):
    night = desk.read(f"unit;position;seq\nC1;A-02-01-1;1\n{free};A-02-02-1;\n{free};A-02-03-1;\n")
    assert (names(night), night.blocks[0].block.rows) == (["C1"], 3)


@pytest.mark.parametrize("above", ["-- stock", "<!-- stock -->", "Bestand 13.03.2027, 18:00"])
def test_json_below_a_comment_or_a_title(desk, above):
    content = f'{above}\n[{{"unit": "C1", "position": "A-02-01-1", "seq": 1}}]'
    assert leaving(desk.read(content)) == "C1"


def test_xml_that_nests_a_unit_in_its_tier(desk):
    tiers = "".join(f'<tier no="{n}"><box id="XAAU000001{n}" seq="{n}"/></tier>' for n in (1, 2))
    block = desk.block(f'<block id="A"><bay no="2"><row no="3">{tiers}</row></bay></block>')
    assert [unit.name for unit in block.stacks[2, 3]] == ["XAAU0000011", "XAAU0000012"]
