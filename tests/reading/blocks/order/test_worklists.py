"""Queues, appointments, bare lists, and numbers that are no order."""

import pytest

from tests.reading.desk import leaving, said, units

YARD = units("note", *"abcd")
A, B, C = "XAAU0000011", "XAAU0000022", "XAAU0000033"
NUMBERED = f"unit,position\n{A},1A-2-1-1\n{B},1A-2-2-1\n{C},1A-2-3-1\n"


def queued(heading, times=("", "", "", "")):
    rows = zip(("Q1", "Q1", "Q2", "Q2"), (1, 2, 1, 2), times, strict=True)
    lines = (f"{queue};C{n};{step};{time}\n" for n, (queue, step, time) in enumerate(rows, 1))
    return f"{heading};Container;Seq;Move Time\n{''.join(lines)}"


@pytest.mark.parametrize("heading", ["Work Queue", "Crane", "Kran", "Grúa", "岸桥", "Gruppe"])
def test_queues_are_put_in_order_by_their_times_or_refused(desk, heading):
    times = [f"2027-03-14 {time}" for time in ("09:00", "09:30", "06:00", "09:10")]
    assert leaving(desk.read(YARD, order=queued(heading, times))) == "C3 C1 C4 C2"
    cause = desk.refusal(YARD, order=queued(heading))
    assert all(part in cause for part in (heading, "line 4", '`queues = ["Q1", "Q2"]`'))


def test_queues_that_are_partly_worked_off_go_by_their_times(desk):
    order = "Queue;Unit;Seq;Time\nQ1;C1;7;6:00\nQ1;C2;8;6:10\nQ2;C3;1;9:00\n"
    assert leaving(desk.read(YARD, order=order)) == "C1 C2 C3"


def test_a_sequence_that_starts_again_with_no_queue_named_goes_by_its_times(desk):
    assert (
        leaving(desk.read(YARD, order="Unit;Seq;Time\nC1;1;9:00\nC2;2;9:10\nC3;1;6:00\n"))
        == "C3 C1 C2"
    )


def test_a_status_code_that_may_mean_cancelled_is_a_warning(desk):
    order = "Unit;Seq;Status\nC1;1;X\nC2;2;A\n"
    assert '`cancelled = ["X"]`' in said(desk.read(YARD, order=order))
    assert leaving(desk.read(YARD, order=order, config='values.cancelled = ["x"]')) == "C2"


def test_a_ships_one_departure_does_not_order_its_queues(desk):
    assert "starts again" in desk.refusal(YARD, order=queued("Queue", ["2027-03-14 09:00"] * 4))


def test_a_queue_keeps_its_order_within_one_minute(desk):
    times = ["06:00", "06:00", "07:00", "07:00"]
    assert leaving(desk.read(YARD, order=queued("Queue", times))) == "C1 C2 C3 C4"


@pytest.mark.parametrize(
    ("config", "order"),
    [
        ('[worklist]\nqueues = ["q2", "Q1"]', "C3 C4 C1 C2"),
        ("[columns]\nqueue = false", "C1=C3 C2=C4"),
    ],
)
def test_the_config_settles_how_queues_interleave(desk, config, order):
    assert leaving(desk.read(YARD, order=queued("Queue"), config=config)) == order


def test_queues_that_never_share_a_block_need_no_order(desk):
    yard = YARD.replace("1A-03", "1B-03").replace("1A-04", "1B-04")
    assert leaving(desk.read(yard, order=queued("Queue"))) == "C1=C3 C2=C4"


def test_queues_in_the_snapshot_itself(desk):
    text = units("Vessel;Load Seq", "ADA;1", "ADA;2", "BEA;1", "BEA;2")
    assert "starts again in each 'Vessel'" in desk.refusal(text)


@pytest.mark.parametrize(
    ("heading", "live", "dead"),
    [
        ("Status", "CONFIRMED", "CANCELLED"),
        ("Appt State", "Created", "No-Show"),
        ("Remark", "", "Canceled by trucker"),
        ("Status", "gebucht", "storniert"),
        ("Status", "bevestigd", "Geannuleerd"),
        ("Statut", "Confirmé", "Annulé"),
        ("Estado", "Confirmada", "Anulada"),
        ("Situação", "Agendado", "Cancelado"),
        ("Stato", "Confermato", "Annullato"),
        ("预约状态", "已确认", "已取消"),
        ("Status", "Planned", "Completed"),
        ("Status", "ok", "Annulé par le client"),
        ("Active", "Y", "N"),
        ("Cancelled", "N", "Y"),
        ("Cancelled At", "", "2027-03-13 15:00"),
    ],
)
def test_a_cancelled_appointment_brings_no_truck(desk, heading, live, dead):
    rows = (f"C1;7:00;{dead}", f"C2;8:00;{live}", f"C3;6:00;{dead}", f"C3;9:00;{live}")
    night = desk.read(YARD, order="\n".join((f"Container;Time;{heading}", *rows)))
    assert leaving(night) == "C2 C3"
    assert "container C1: this appointment no longer holds" in said(night)


@pytest.mark.parametrize(
    ("old", "new"), [("RESCHEDULED", "CONFIRMED"), ("CANCELLED", "REBOOKED"), ("umgebucht", "ok")]
)
def test_an_appointment_that_was_booked_again_counts_once(desk, old, new):
    order = f"Container;Time;Status\nC1;7:00;{old}\nC2;8:00;ok\nC1;9:00;{new}\n"
    assert leaving(desk.read(YARD, order=order)) == "C2 C1"


def test_a_later_line_cancels_the_same_appointment(desk):
    order = "Container;Time;Status\nC1;7:00;BOOKED\nC2;8:00;BOOKED\nC1;7:00;CANCELLED\n"
    assert leaving(desk.read(YARD, order=order)) == "C2"


def test_a_snapshot_may_carry_its_appointments(desk):
    text = units("Appointment;Appt Status", "7:00;Cancelled", "8:00;Booked", "6:00;Cancelled")
    night = desk.read(text + "C3;1A-03-01-1;9:00;Booked\n")
    assert (leaving(night), night.blocks[0].block.containers) == ("C2 C3", 3)


def test_a_hold_that_was_cancelled_stops_no_truck(desk):
    assert leaving(desk.read(units("Seq;Hold Status", "1;Cancelled", "2;"))) == "C1 C2"


@pytest.mark.parametrize(
    "order",
    [
        f"{C}\n{A}\n",
        f"Container\n{C}\n{A}\n",
        f"To be loaded\n\n{C}\n{A}",
        f"{C}, {A}\n",
        f"1;{C}\n2;{A}\n",
        f"Kind,Container,Line\nLOAD,{C},XAA\nDSCH,{B},XAA\nLOAD,{A},XAA\n",
        f'["{C}", "{A}"]',
    ],
)
def test_a_bare_list_is_its_own_order(desk, order):
    assert leaving(desk.read(NUMBERED, order=order)) == f"{C} {A}"


@pytest.mark.parametrize("heading", ["Xyz", "Slot", "Position"])
def test_a_list_with_an_unknown_column_of_numbers_is_not_bare(desk, heading):
    order = f"Unit,{heading}\n{A},2\n{B},1\n"
    assert "the column for priority" in desk.refusal(NUMBERED, order=order)


def test_a_listed_unit_with_no_sequence_is_never_passed_over_in_silence(desk):
    night = desk.read(YARD, order="Kind,Unit,Seq\nLOAD,C1,\nLOAD,C2,1\n")
    assert leaving(night) == "C2 C1"
    assert "container C1: it is to be retrieved but has no place" in said(night)
    night = desk.read(YARD, order="Unit,Seq\nC1,\nC2,1\n")
    assert leaving(night) == "C2"
    assert "container C1: it is listed with no sequence" in said(night)


@pytest.mark.parametrize(
    ("headings", "same", "moved"),
    [
        ("From", "1A-1-A-1", "1A-06-04-2"),
        ("Stellplatz", "1A01A01", "1B02A01"),
        ("Block;Bay;Row;Tier", "1A;1;1;1", "1A;2;1;2"),
    ],
)
def test_a_work_list_that_knows_another_position_is_a_warning(desk, headings, same, moved):
    night = desk.read(YARD, order=f"Unit;{headings};Seq\nC1;{same};1\nC2;{moved};2\n")
    assert f"container C2: it stands at '{moved.replace(';', '-')}' here" in night.warnings[-1]
    assert "C1" not in said(night)


def test_places_on_the_ship_are_not_compared(desk):
    assert desk.read(YARD, order="Unit;Position;Seq\nC1;14-02-82;1\nC2;14-04-82;2\n").warnings == []


def test_zeros_are_a_placeholder_only_where_they_outnumber_any_slot(desk):
    assert leaving(desk.read(units("Seq", *"000021"))) == "C6 C5"
    assert leaving(desk.read(units("Seq", *"001122"))) == "C1=C2 C3=C4 C5=C6"
    doubtful = units("Seq", *"0001234")
    assert all(part in desk.refusal(doubtful) for part in ("'Seq'", "line 2", "`stays = [0]`"))
    assert leaving(desk.read(doubtful, config="values.stays = [0]")) == "C4 C5 C6 C7"
    assert leaving(desk.read(doubtful, config="values.stays = []")).startswith("C1=C2=C3 C4")


@pytest.mark.parametrize(
    ("headings", "rows"),
    [
        ("Priority;ETD", ["High;2027-03-15", "Low;2027-03-14"]),
        ("Priorität;Abholung", ["Eilig;15.03.2027", "Normal;14.03.2027"]),
        ("Priority;Load Seq", ["P1;2", "P2;1"]),
    ],
)
def test_a_priority_in_words_is_no_order(desk, headings, rows):
    assert leaving(desk.read(units(headings, *rows))) == "C2 C1"


def test_words_alone_are_refused_with_the_remedy(desk):
    assert "'Priority' holds words such as 'High'" in desk.refusal(units("Priority", "High", "Low"))
