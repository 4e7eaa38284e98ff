"""Which files of a folder are snapshots, and which work list and config go with each."""

import os
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from pipeline.yard.errors import InputError

CONFIG_NAME = "yardplan.toml"
_WORK_LIST_ENDING = "_worklist"
_SYSTEM_FILES = {"thumbs.db", "desktop.ini"}
# Notes, scripts, a database of runs, and files that are still being copied.
_OTHER_SUFFIXES = {".md", ".pdf", ".py", ".toml", ".bak", ".tmp", ".part", ".crdownload"}
_OTHER_SUFFIXES |= {".db", ".db-wal", ".db-shm", ".sqlite", ".png"}


@dataclass(frozen=True)
class Source:
    """A snapshot with the files that belong to it."""

    snapshot: Path
    # More than one is a fault, which reading the snapshot reports.
    work_lists: tuple[Path, ...] = ()
    config: Path | None = None


@dataclass(frozen=True)
class Folder:
    """A folder's snapshots, in order of name."""

    sources: tuple[Source, ...]
    # Work lists with no snapshot, and files of other kinds.
    unused: tuple[Path, ...]


def scan(folder: Path) -> Folder:
    """Pair the files of a folder by name. Subfolders and hidden files are passed over."""
    try:
        paths = sorted(path for path in folder.iterdir() if not path.is_dir())
    except OSError as error:
        raise InputError(f"{folder}: cannot be listed: {error.strerror}") from None
    return _pair([path for path in paths if not _is_hidden(path)])


def gather(paths: Iterable[Path], others: Iterable[Path | None] = ()) -> Folder:
    """The snapshots among files and folders. Files that are named together pair up by name.

    `others` are files that were named for another purpose.
    """
    taken = {os.path.realpath(path) for path in others if path}
    paths, sources, unused = list(paths), list[Source](), list[Path]()
    files = [path for path in paths if not path.is_dir()]
    work_lists = _by_snapshot_name(filter(is_work_list, files))
    for path in paths:
        if not path.exists():
            raise InputError(f"{path}: no such file or folder")
        if path.is_dir():
            found = scan(path)
            sources += [s for s in found.sources if os.path.realpath(s.snapshot) not in taken]
            unused += found.unused
        elif path.name.casefold() != CONFIG_NAME and not (is_work_list(path) and files[1:]):
            config = path.with_name(CONFIG_NAME)
            listed = [w for w in work_lists[path.stem.casefold()] if w.parent == path.parent]
            sources.append(Source(path, tuple(listed), config if config.is_file() else None))
    if not sources:
        raise InputError(f"there is no snapshot in {', '.join(map(str, paths))}")
    used = {path for source in sources for path in (source.snapshot, *source.work_lists)}
    unused += [path for path in files if is_work_list(path) and path not in used]
    unused = [
        path for path in unused if path.suffix != ".toml" and os.path.realpath(path) not in taken
    ]
    return Folder(tuple(sources), tuple(unused))


def is_work_list(path: Path) -> bool:
    return path.stem.casefold().endswith(_WORK_LIST_ENDING)


def is_work_list_of(path: Path, snapshot: Path) -> bool:
    is_named = path.stem.casefold() == snapshot.stem.casefold() + _WORK_LIST_ENDING
    return is_named and path.is_file() and path.suffix.casefold() not in _OTHER_SUFFIXES


def _pair(paths: list[Path]) -> Folder:
    config = next((path for path in paths if path.name.casefold() == CONFIG_NAME), None)
    data = [path for path in paths if path.suffix.casefold() not in _OTHER_SUFFIXES]
    work_lists = _by_snapshot_name(filter(is_work_list, data))
    sources = tuple(
        Source(path, tuple(work_lists[path.stem.casefold()]), config)
        for path in data
        if not is_work_list(path)
    )
    used = {config, *(path for source in sources for path in (source.snapshot, *source.work_lists))}
    return Folder(sources, tuple(path for path in paths if path not in used))


def _by_snapshot_name(work_lists: Iterable[Path]) -> dict[str, list[Path]]:
    found = defaultdict(list)
    for path in work_lists:
        found[path.stem.casefold().removesuffix(_WORK_LIST_ENDING)].append(path)
    return found


def _is_hidden(path: Path) -> bool:
    # Excel keeps ~$name.xlsx beside a workbook that is open.
    return path.name.startswith((".", "~$")) or path.name.casefold() in _SYSTEM_FILES
