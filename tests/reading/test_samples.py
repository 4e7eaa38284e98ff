"""The shared samples, whose right readings are known."""

import csv

import pytest

from pipeline.reading.parsed import ReadOptions
from pipeline.reading.snapshots import read_night
from tests.reading.desk import contents


@pytest.fixture
def read(shared):
    def read(name, order=None, **options):
        order = order and shared / "yards" / order
        return read_night([shared / "yards" / name], ReadOptions(order=order, **options))

    return read


def counts(night):
    blocks = (read.block for read in night.blocks)
    return [(b.containers, b.retrievals, b.moves_lower_bound, b.rows, b.max_tiers) for b in blocks]


def test_the_night_reads_alike_in_three_forms(read):
    clean, units = read("night.csv"), read("night_units.csv", "night_worklist.tsv")
    assert counts(clean) == [(230, 97, 172, 6, 5), (243, 90, 172, 6, 5), (251, 106, 190, 6, 5)]
    assert contents(units) == contents(clean)
    assert len(units.warnings) == 3
    depot = read("night_depot.csv")
    assert (contents(depot), depot.warnings) == (contents(clean), [])


def test_block_4d_reads_with_the_pattern_that_is_proposed(read):
    pattern = "{block:3}{bay:3}{row:2}{tier:2}"
    assert pattern in read("block_4D.csv").refusals[0].cause
    night = read("block_4D.csv", "block_4D_worklist.csv", position_pattern=pattern)
    assert contents(night) == contents(read("block_4D_clean.csv"))
    assert counts(night) == [(131, 130, 182, 6, 4)]


@pytest.mark.parametrize(
    ("name", "pattern", "expected"),
    [
        ("tied_ids.txt", None, (7, 7, 9, 4, 4)),
        ("three_numbers.txt", None, (8, 8, 12, 3, 5)),
        ("ten_rows.txt", "{block:2}{bay:2}{row:1}{tier:1}", (5, 5, 6, 10, 2)),
        ("full_bay.txt", None, (11, 11, 15, 3, 3)),
        ("rules.csv", None, (140, 101, 149, 8, 4)),
    ],
)
def test_the_small_samples(read, name, pattern, expected):
    assert counts(read(name, position_pattern=pattern)) == [expected]


@pytest.mark.parametrize("name", ["lee", "shin", "caserta"])
def test_every_public_instance_reads(shared, name):
    night = read_night([shared / "benchmarks" / name])
    assert (night.refusals, night.warnings) == ([], [])
    blocks = {read.block.name: read.block for read in night.blocks}
    with (shared / "benchmarks" / f"{name}.csv").open() as file:
        for row in csv.DictReader(file):
            block = blocks[row["instance"]]
            for figure in row.keys() & {"containers", "moves_lower_bound"}:
                assert getattr(block, figure) == int(row[figure])
