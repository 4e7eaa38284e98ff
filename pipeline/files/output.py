"""The one way to write a file: whole or not at all, and never over a file that is not ours."""

import os
import shutil
import tempfile
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pipeline.yard.errors import InputError

# Tells by its content whether yardplan wrote a file, as output of the kind that is to replace it.
Ours = Callable[[Path], bool]

_HEAD_BYTES = 2**16


def head_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def is_page(path: Path) -> bool:
    head = head_of(path)
    return head.lstrip().startswith(b"<!doctype html>") and "· yardplan</title>".encode() in head


def begins_with(text: str) -> Ours:
    """For a file that is known by its first words, such as a table by its headings."""
    return lambda path: head_of(path).startswith(text.encode())


def check_output(path: Path, ours: Ours | None = None) -> None:
    """Prove that `write_output` will take this path, before any time is spent on the content."""
    with writing(path):
        may_go = ours and path.is_file() and (not path.stat().st_size or ours(path))
        if path.exists() and not may_go:
            cause = "is not yardplan's own output of this kind" if ours else "exists already"
            raise InputError(f"{path} {cause}, and is never overwritten: give another place")
    check_folder(path.parent)


def check_folder(folder: Path) -> None:
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder, prefix=".").close()


def write_output(path: Path, content: bytes, ours: Ours | None = None) -> None:
    """Nobody who watches the folder sees a part of the file. With no `ours`, it must be new."""
    check_output(path, ours)
    # A link stays, and the file that it names is replaced.
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with writing(path):
            with draft.open("xb") as file:
                _take_over_rights(target, draft)
                file.write(content)
                # Without this, a power cut just after the rename can leave an empty file.
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _take_over_rights(old: Path, new: Path) -> None:
    if old.exists():
        # Only root may give a file away, and Windows has no owners of this kind.
        for owner in ({"group": old.stat().st_gid}, {"user": old.stat().st_uid}):
            with suppress(OSError, AttributeError):
                shutil.chown(new, **owner)
        shutil.copymode(old, new)
