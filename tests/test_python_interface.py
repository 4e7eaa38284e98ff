import re
import subprocess
import sys
from pathlib import Path

import pytest

import yardplan

ROOT = Path(__file__).parent.parent
PAGE = (ROOT / "docs/python.md").read_text()
EXAMPLES = re.findall(r"```python\n(.*?)```", PAGE + (ROOT / "docs/dispatch.md").read_text(), re.S)


@pytest.mark.parametrize("example", EXAMPLES, ids=len)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_pages_examples_run(example, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(example, {})
    assert len(capsys.readouterr().out.splitlines()) > 2


def test_the_page_names_the_whole_interface():
    assert [name for name in yardplan.__all__ if f"`{name}" not in PAGE] == []


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, yardplan; print(*{'numba', 'sqlalchemy', 'celery'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []


def test_a_block_that_cannot_be_read_is_an_error(tmp_path):
    snapshot = tmp_path / "yard.csv"
    snapshot.write_text("block,bay,row,tier,container,priority\nA,1,1,1,x,1\nB,1,1,2,y,1\n")
    with pytest.raises(yardplan.InputError, match=r"yard\.csv.*3.*y"):
        yardplan.read_blocks(snapshot)


def test_the_package_runs_as_the_command():
    usage = subprocess.check_output([sys.executable, "-m", "yardplan", "--help"], text=True)
    assert usage.startswith("Usage: yardplan ")
