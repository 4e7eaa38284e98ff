"""Move histories in the inbox, and `prune` of them."""

from pipeline.store.nights.comparisons import load_moves
from pipeline.store.plans import load_block
from tests.nightly.night import blocks, plan_a_block, take, waiting
from tests.report.conftest import Database
from tests.snapshots import drop, snapshot

HEADER = "time,container,from,to\n"


def line(engine, minute):
    with engine.connect() as connection:
        block, _ = load_block(connection, 1)
    position = block.spelling.position(block.name, block.bays[0], 1, 1)
    return f"2027-03-15 06:{minute},BOX{minute},{position},TRUCK\n"


def loaded(engine):
    with engine.connect() as connection:
        return [move.container for move in load_moves(connection)]


def test_a_history_is_loaded_when_it_comes_and_never_queued(engine, inbox, start_intake, yardplan):
    intake = start_intake(engine)
    drop(inbox / "yard_2027-03-15.csv", snapshot("1A"))
    take(intake)
    drop(inbox / "export.csv", HEADER + "soon,BOX1,1A-1-1-1,TRUCK\n")
    intake.poll()
    assert "line 2" in waiting(engine)["export.csv"]

    for minutes in ((10,), (10, 20)):
        drop(inbox / "export.csv", HEADER + "".join(line(engine, minute) for minute in minutes))
        intake.poll()
    assert (loaded(engine), waiting(engine)) == (["BOX10", "BOX20"], {})
    plan_a_block(engine)
    assert Database(engine).rows("SELECT actual_moves FROM plan_actuals") == [{"actual_moves": 2}]

    assert "2 moves" in yardplan("prune", "--older-than", 0, "--yes").stdout
    take(start_intake(engine))
    assert loaded(engine) == []
    assert blocks(engine) == [(1, "1A", "done")]
