import resource
import signal
import stat
import subprocess
import sys

import pytest

from pipeline.files.output import begins_with, is_page, write_output
from pipeline.yard.errors import InputError

PAGE = "<!doctype html><title>Run 1 · yardplan</title>".encode()


@pytest.mark.parametrize("ours", [None, is_page, begins_with("block,seq")])
@pytest.mark.parametrize("theirs", [b"SQLite format 3\0", b"<!doctype html>Mine", b"block,bay\n"])
def test_a_strangers_file_is_never_replaced(tmp_path, ours, theirs):
    (path := tmp_path / "out").write_bytes(theirs)
    with pytest.raises(InputError, match="never overwritten"):
        write_output(path, PAGE, ours)
    assert [own.read_bytes() for own in tmp_path.iterdir()] == [theirs]


def test_our_own_file_is_replaced_through_a_link_and_keeps_its_mode(tmp_path):
    write_output(path := tmp_path / "new" / "page.html", PAGE, is_page)
    path.chmod(0o640)
    (link := tmp_path / "link").symlink_to(path)
    write_output(link, PAGE + b"again", is_page)
    assert link.is_symlink() and path.read_bytes().endswith(b"again")
    assert stat.S_IMODE(path.stat().st_mode) == 0o640


def test_a_full_disk_leaves_no_part_of_a_file(tmp_path):
    def fill_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    code = "from pipeline.files.output import *; write_output(Path('a.toml'), bytes(999))"
    done = subprocess.run(
        [sys.executable, "-Bc", code], cwd=tmp_path, preexec_fn=fill_disk, capture_output=True
    )
    assert b"a.toml: cannot be written" in done.stderr
    assert list(tmp_path.iterdir()) == []
