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
    paths = [path for path in paths if not _is_hidden(path)]
    config, paths = config_for(folder), [path for path in paths if not _is_config(path)]
    data = [path for path in paths if path.suffix.casefold() not in _OTHER_SUFFIXES]
    lists = _work_lists(data)
    sources = tuple(_source(path, lists, config) for path in data if not is_work_list(path))
    return Folder(sources, _others(paths, sources))


def gather(paths: Iterable[Path], others: Iterable[Path | None] = ()) -> Folder:
    """The snapshots among files and folders. `others` are files named for another purpose."""
    taken = {os.path.realpath(path) for path in others if path}
    paths, sources, unused = list(paths), list[Source](), list[Path]()
    files = [path for path in paths if not path.is_dir()]
    lists = _work_lists(files)
    configs = {parent: config_for(parent) for parent in {path.parent for path in files}}
    for path in paths:
        if not path.exists():
            raise InputError(f"{path}: no such file or folder")
        if path.is_dir():
            found = scan(path)
            sources += [own for own in found.sources if os.path.realpath(own.snapshot) not in taken]
            unused += found.unused
        elif not _is_config(path) and not (is_work_list(path) and files[1:]):
            sources.append(_source(path, lists, configs[path.parent]))
    if not sources:
        raise InputError(f"there is no snapshot in {', '.join(map(str, paths))}")
    left = [*unused, *_others(list(filter(is_work_list, files)), sources)]
    # With no config in use, a TOML file may well be one under a wrong name.
    if any(source.config for source in sources):
        left = [path for path in left if path.suffix != ".toml"]
    return Folder(tuple(sources), tuple(p for p in left if os.path.realpath(p) not in taken))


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
    return _source(snapshot, _work_lists(snapshot.parent.glob("*")), None).work_lists


def _work_lists(paths: Iterable[Path]) -> dict[Path, list[Path]]:
    """By their folder and name, in lower case and without its ending."""
    lists = defaultdict(list)
    for path in filter(is_work_list, paths):
        if path.suffix.casefold() not in _OTHER_SUFFIXES:
            lists[path.parent / path.stem.casefold()].append(path)
    return lists


def _source(snapshot: Path, lists: dict[Path, list[Path]], config: Path | None) -> Source:
    own = lists.get(snapshot.parent / (snapshot.stem.casefold() + _WORK_LIST_ENDING), ())
    return Source(snapshot, tuple(own), config)


def _others(paths: list[Path], sources: Iterable[Source]) -> tuple[Path, ...]:
    used = {path for own in sources for path in (own.snapshot, own.config, *own.work_lists)}
    return tuple(path for path in paths if path not in used)


def _is_hidden(path: Path) -> bool:
    # Excel keeps ~$name.xlsx beside a workbook that is open.
    return path.name.startswith((".", "~$")) or path.name.casefold() in _SYSTEM_FILES
