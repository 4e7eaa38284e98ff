"""Which files of a folder are snapshots, and which work list and config go with each."""

import os
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import filterfalse
from pathlib import Path

from pipeline.reading.grouping import grouped
from pipeline.yard.errors import InputError

CONFIG_NAME = "yardplan.toml"
_WORK_LIST_ENDING = "_worklist"
_SYSTEM_FILES = {"thumbs.db", "desktop.ini"}
HALF_COPIED = {".tmp", ".part", ".crdownload"}
# Notes, scripts and a database of runs.
_OTHER_SUFFIXES = {".md", ".pdf", ".py", ".toml", ".bak", *HALF_COPIED}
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
    files = _files_in(folder)
    return _paired(filter(_is_snapshot, files), files)


def gather(paths: Sequence[Path], others: Iterable[Path | None] = ()) -> Folder:
    """The snapshots among files and folders. `others` are files named for another purpose."""
    taken = {os.path.realpath(path) for path in others if path}
    snapshots, files = list[Path](), list[Path]()
    for path in paths:
        if not path.exists():
            raise InputError(f"{path}: no such file or folder")
        if path.is_dir():
            files += (listed := _files_in(path))
            snapshots += (p for p in listed if _is_snapshot(p) and os.path.realpath(p) not in taken)
        elif is_work_list(path) and paths[1:]:
            files.append(path)
        elif not _is_config(path):
            snapshots.append(path)
            files += filterfalse(_is_config, path.parent.glob("*[Yy]ard*.toml"))
    if not snapshots:
        raise InputError(f"there is no snapshot in {', '.join(map(str, paths))}")
    found = _paired(snapshots, dict.fromkeys(files))
    unused = [path for path in found.unused if os.path.realpath(path) not in taken]
    # With no config in use, a TOML file may well be one under a wrong name.
    if any(source.config for source in found.sources):
        unused = [path for path in unused if path.suffix != ".toml"]
    return Folder(found.sources, tuple(unused))


def config_for(folder: Path) -> Path | None:
    """The config in a folder, or else the nearest above it, as far as the working folder."""
    here, start = Path.cwd(), Path(os.path.abspath(folder))  # noqa: PTH100
    for place in (folder, *(own for own in start.parents if own.is_relative_to(here))):
        if found := [path for path in place.glob("[Yy][Aa]*.[Tt]*") if _is_config(path)]:
            return min(found)
    return None


def _is_config(path: Path) -> bool:
    # Windows hides the ending that its editor adds.
    return path.name.casefold() in (CONFIG_NAME, f"{CONFIG_NAME}.txt", f"{CONFIG_NAME}.toml")


def is_work_list(path: Path) -> bool:
    return path.stem.casefold().endswith(_WORK_LIST_ENDING)


def work_lists_beside(snapshot: Path) -> tuple[Path, ...]:
    return _paired([snapshot], list(snapshot.parent.glob("*"))).sources[0].work_lists


def _files_in(folder: Path) -> list[Path]:
    try:
        paths = sorted(path for path in folder.iterdir() if not path.is_dir())
    except OSError as error:
        raise InputError(f"{folder}: cannot be listed: {error.strerror}") from None
    return [path for path in paths if not (_is_hidden(path) or _is_config(path))]


def _paired(snapshots: Iterable[Path], files: Collection[Path]) -> Folder:
    """Each snapshot with its config, and with the work lists among the files that bear its name."""
    listed = (p for p in files if is_work_list(p) and p.suffix.casefold() not in _OTHER_SUFFIXES)
    lists = grouped(((path.parent, path.stem.casefold()), path) for path in listed)
    config_in, sources = cache(config_for), []
    for path in snapshots:
        own = lists.get((path.parent, path.stem.casefold() + _WORK_LIST_ENDING), ())
        sources.append(Source(path, tuple(own), config_in(path.parent)))
    used = {path for source in sources for path in (source.snapshot, *source.work_lists)}
    return Folder(tuple(sources), tuple(path for path in files if path not in used))


def _is_snapshot(path: Path) -> bool:
    return path.suffix.casefold() not in _OTHER_SUFFIXES and not is_work_list(path)


def _is_hidden(path: Path) -> bool:
    # Excel keeps ~$name.xlsx beside a workbook that is open.
    return path.name.startswith((".", "~$")) or path.name.casefold() in _SYSTEM_FILES
