import shutil

import pytest

_NOT_SOURCE = shutil.ignore_patterns("__pycache__", ".*")


@pytest.fixture
def source(pytestconfig, tmp_path):
    """A copy of the files that the image is built from, so that no old build/ can leak in."""
    root, copy = pytestconfig.rootpath, tmp_path / "source"
    copy.mkdir()
    for line in (root / ".dockerignore").read_text().splitlines():
        if not line.startswith("!"):
            continue
        name = line.removeprefix("!")
        if (root / name).is_dir():
            shutil.copytree(root / name, copy / name, ignore=_NOT_SOURCE)
        else:
            shutil.copy(root / name, copy)
    return copy
