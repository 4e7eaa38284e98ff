"""Numba's cache of compiled code, made safe against a full disk and a power cut.

Numba trusts its files: a short one raises at every run, and a garbled one is executed. Here each
file ends in a checksum, and one that fails it counts as missing, so it is compiled and written
again. Numba has no public hook for this, so pyproject.toml admits only releases that have passed
tests/search/test_cache.py.
"""

import hashlib
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

_SEAL_BYTES = hashlib.sha256().digest_size


def _is_whole(path: str) -> bool:
    try:
        content = Path(path).read_bytes()
    except OSError:
        return False
    return hashlib.sha256(content[:-_SEAL_BYTES]).digest() == content[-_SEAL_BYTES:]


class _SealedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Cache files that end in a checksum. Numba can read them: unpickling ignores that end."""

    @contextmanager
    def _open_for_write(self, path: str) -> Iterator[io.BytesIO]:
        content = io.BytesIO()
        yield content
        with super()._open_for_write(path) as file:
            file.write(content.getvalue() + hashlib.sha256(content.getvalue()).digest())

    def _load_index(self) -> Any:
        return super()._load_index() if _is_whole(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_whole(self._data_path(name)) else None

    def drop_index(self) -> None:
        with suppress(OSError):
            Path(self._index_path).unlink()


class MendingCache(FunctionCache):  # type: ignore[misc]
    """One kernel's cache. No state of its files or its folder stops the kernel from running."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _SealedFiles(self.cache_path, self._impl.filename_base, stamp)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError:
            # The index is written first, and may now name what another Numba or processor left.
            self._cache_file.drop_index()
