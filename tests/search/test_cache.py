"""No state of the compiled-code cache stops a kernel, and a damaged file is written again."""

import errno
import os

import numba
import pytest

from pipeline.search.shared.kernel import kernel

DAMAGE = {
    "empty": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "zeroed": lambda content: bytes(len(content)),
    "a hole": lambda content: content[:100] + b"\xff" * 40 + content[140:],
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


def is_loaded():
    """Runs a kernel as a new process would, and says whether it came from the cache."""

    @kernel
    def double(number):
        return 2 * number

    assert double(21) == 42
    return bool(double.stats.cache_hits)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_is_compiled_and_written_again(folder, suffix):
    assert not is_loaded()
    (path,) = folder.rglob(f"*.{suffix}")
    for name, damage in DAMAGE.items():
        path.write_bytes(damage(path.read_bytes()))
        assert [is_loaded(), is_loaded()] == [False, True], name


@pytest.mark.parametrize("fault", [errno.ENOSPC, errno.EROFS], ids=["full", "read-only"])
def test_a_cache_that_cannot_be_mended_stops_nothing(folder, monkeypatch, fault):
    def refuse(*_):
        raise OSError(fault, os.strerror(fault))

    assert not is_loaded()
    (path,) = folder.rglob("*.nbc")
    path.write_bytes(b"")
    with monkeypatch.context() as disk:
        disk.setattr(os, "replace", refuse)
        assert [is_loaded(), is_loaded()] == [False, False]
    assert [is_loaded(), is_loaded()] == [False, True]
