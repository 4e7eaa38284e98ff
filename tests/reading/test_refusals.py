"""Broken files, files past the limits, and what becomes of the rest of the night."""

import io
import json
import zipfile

import pytest

from pipeline.files import limits
from pipeline.reading.parsed import ReadOptions
from pipeline.reading.snapshots import read_night
from pipeline.yard.errors import InputError
from tests.reading.desk import CLEAN, HEADER, ROWS, YARD, contents, workbook


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("1A,2,2,3,NEW,1,40", "it is floating above a gap: bay 2 row 2 has nothing in tier 2"),
        ("1A,2,2,1,NEW,1,40", "two containers stand in one slot: bay 2 row 2 tier 1 also holds"),
        ("1A,2,4,1,XAAU0000011,1,40", "it stands in two slots: 1A-2-4-1, and 1A-2-1-1 on line 2"),
        ("1A,2,1,1,XAAU0000011,1,40", "it is listed twice, here and on line 2"),
        ("1A,two,4,1,NEW,1,40", "the bay 'two' is not a whole number"),
        ("1A,2,x,1,NEW,1,40", "the row 'x' is not a whole number"),
        ("1A,2,4,A,NEW,1,40", "the tier 'A' is not a whole number"),
        ("1A,2,4,1.5,NEW,1,40", "the tier '1.5' is not a whole number"),
        ("1A,2,-4,1,NEW,1,40", "the row '-4' is not a whole number"),
        ("1A,2,0,1,NEW,1,40", "the row is 0, but counting starts at 1"),
        ("1A,2,4,,NEW,1,40", "it has no tier"),
        ("1A,2,4,1,NEW,soon,40", "the order 'soon' is not a number"),
        ("1A,2,4,1,NEW,1,40,5", "it has more cells than the header's 7"),
        ("1A,99999999999,4,1,NEW,1,40", "the bay '99999999999' is over the limit of 9,999"),
        ("1A,2,201,1,NEW,1,40", "the row '201' is over the limit of 200"),
        ("1A,2,4,1000000000,NEW,1,40", "the tier '1000000000' is over the limit of 50"),
    ],
)
def test_a_bad_block_fails_alone_with_file_line_container_and_cause(desk, row, cause):
    night = desk.read(f"{CLEAN}{row}\n")
    assert [read.block.name for read in night.blocks] == ["1B"]
    (refusal,) = night.refusals
    assert refusal.name == "1A"
    assert refusal.cause.startswith(f"yard.csv, line 7, container {row.split(',')[4]}: {cause}")
    assert "\n" not in refusal.cause


def test_a_container_in_two_blocks_fails_both(desk):
    night = desk.read(CLEAN + "1B,14,1,2,XAAU0000011,1,45\n")
    assert [refusal.name for refusal in night.refusals] == ["1A", "1B"]


def test_blocks_may_each_number_their_containers_from_one(desk):
    night = desk.read(f"{HEADER}\nN,1,1,1,1,1,\nN,1,1,2,2,2,\nS,1,1,1,1,1,\nS,1,1,2,2,2,\n")
    assert set(contents(night)) == {"N", "S"}


def test_all_faults_are_reported_at_once_up_to_twenty(desk):
    rows = "1A,2,2,3,F,1,40\n1A,8,x,1,W,1,40\n" + "".join(
        f"1A,{n},1,1,N{n},?,40\n" for n in range(10, 40)
    )
    lines = desk.refusal(CLEAN + rows).splitlines()
    assert ["floating" in lines[0], "'x'" in lines[1], "'?'" in lines[2]] == [True] * 3
    assert (len(lines), lines[-1]) == (21, "yard.csv: and 12 more faults")


BROKEN = {
    "empty": (b"", "the file is empty"),
    "blank": (b"\xef\xbb\xbf \r\n", "the file is empty"),
    "only a header": (HEADER, "it lists no containers"),
    "no records": ("[]", "it lists no containers"),
    "binary": (bytes(range(256)) * 4, "binary"),
    "xls": (b"\xd0\xcf\x11\xe0" + bytes(99), "damaged or cut short"),
    "HTML": ("<html><table>", "cut short"),
    "cut": (CLEAN[:-9], "line 6: the file is cut short"),
    "cut in a quote": (CLEAN + '1B,1,1,1,"XAAU', "line 7: a quote is not closed"),
    "cut UTF-16": (CLEAN.encode("utf-16")[:-7], "cut short"),
    "cut JSON": (json.dumps([dict(zip(*ROWS[:2], strict=True))])[:-9], "line 1: the file is cut"),
    "cut xlsx": (workbook(Yard=ROWS)[:-99], "cut short"),
    "stray quotes": (
        CLEAN.replace("XAAU0000022", '"X').replace("XAAU0000044", 'Y"'),
        "line 3: a q",
    ),
    "short JSON row": (json.dumps([ROWS[0], ROWS[1][:5]]), "record 1: it has 5 values for 7"),
    "bad JSON": ('[{"bay": 1},\n]', "line 2: not valid JSON"),
    "no block": (CLEAN + ",2,2,2,NEW,1,40\n", "line 7, container NEW: it has a slot but no block"),
    "no tier": (
        CLEAN.replace("tier", "Lvxq"),
        "the column for tier is missing. Those found are 'block', 'bay', 'row', 'Lvxq',",
    ),
    "no known column": ("alpha;beta\n1;2\n", "Those found are 'alpha', 'beta'."),
    "two tiers": (CLEAN.replace("length", "Tier"), "both 'tier' (column 4) and 'Tier' (column 7)"),
}


@pytest.mark.parametrize("kind", BROKEN)
def test_a_bad_file_fails_alone(desk, kind):
    content, cause = BROKEN[kind]
    desk.write("bad.csv", content)
    desk.write("good.csv", CLEAN)
    night = read_night([desk.folder])
    assert [read.block.name for read in night.blocks] == ["1A", "1B"]
    (refusal,) = night.refusals
    assert (refusal.name, refusal.cause[:7]) == ("bad", "bad.csv")
    assert cause in refusal.cause


def swollen_workbook(part: str, megabytes: int) -> bytes:
    content = io.BytesIO(workbook(Yard=ROWS))
    with (
        zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open(part, "w") as stream,
    ):
        for _ in range(megabytes):
            stream.write(b" " * limits.MEGABYTE)
    return content.getvalue()


PAST_THE_LIMITS = {
    "bays in a header": lambda: "big 1000000000 16 6 1 1\n1 1 1 1 1\n",
    "stacks in a header": lambda: "big 9999 200 6 1 1\n1 1 1 1 1\n",
    "rows in a header": lambda: "1000000000 1\n1 1\n",
    "tiers in a header": lambda: "3 1000000000 1\n1 1\n",
    "containers in a header": lambda: f"3 {'9' * 5000}\n1 1\n",
    "a height": lambda: "3 1\n1000000000 1\n",
    "lines": lambda: CLEAN + "\n" * limits.MAX_LINES,
    "a line": lambda: CLEAN + "x" * 200_000,
    "a name": lambda: CLEAN.replace("XAAU0000011", "X" * 501),
    "columns": lambda: "a," * 3000 + CLEAN,
    "nesting": lambda: "[" * 100_000,
    "an unpacked workbook": lambda: swollen_workbook("xl/media/image.png", 201),
    "a workbook's text": lambda: swollen_workbook("xl/more/sharedStrings.xml", 51),
}


@pytest.mark.parametrize("kind", PAST_THE_LIMITS)
def test_past_a_limit_the_refusal_says_so(desk, kind):
    assert "limit" in desk.refusal(PAST_THE_LIMITS[kind]())


def test_a_file_past_the_size_limit_is_not_read(desk):
    with (path := desk.write("huge.csv", CLEAN)).open("ab") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    assert read_night([path]).refusals[0].cause == "huge.csv: over the limit of 128 MB for a file"


def test_too_many_containers(desk, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CONTAINERS", 4)
    assert "over the limit of 4 containers" in desk.refusal(CLEAN)


def test_a_block_named_twice_is_refused_and_the_rest_are_kept(desk):
    paths = [desk.write("a.csv", CLEAN), desk.write("b.csv", f"{HEADER}\n1B,14,1,1,X,1,20\n")]
    night = read_night(paths)
    assert [read.block.name for read in night.blocks] == ["1A"]
    assert night.refusals[0].cause == (
        "block 1B is named twice in this run: in a.csv and in b.csv, "
        "which put both XAAU0000055 and X at 1B-14-1-1"
    )


def test_a_refused_file_never_takes_the_name_of_a_block(desk):
    night = read_night([desk.write("a.csv", CLEAN), desk.write("1A.csv", "")])
    assert [refusal.name for refusal in night.refusals] == ["1A.csv"]


@pytest.mark.parametrize("as_folder", [True, False])
def test_files_pair_up_by_name(desk, as_folder):
    desk.write("yard.csv", "".join(",".join(row[:5] + row[6:]) + "\n" for row in ROWS))
    desk.write("yard_worklist.tsv", "".join(f"{row[4]}\t{row[5]}\n" for row in ROWS))
    desk.write("other_worklist.csv", "unit,seq\nA,1\n")
    desk.write("yardplan.toml", "max_tiers = 7")
    night = read_night([desk.folder] if as_folder else sorted(desk.folder.iterdir()))
    assert contents(night) == YARD
    assert night.blocks[0].block.max_tiers == 7
    assert night.warnings == ["other_worklist.csv: passed over, because it has no snapshot"]


def test_nothing_can_start_without_a_snapshot(desk):
    with pytest.raises(InputError, match="there is no snapshot in"):
        read_night([desk.folder])
    with pytest.raises(InputError, match="no such file"):
        read_night([desk.folder / "absent.csv"], ReadOptions())
