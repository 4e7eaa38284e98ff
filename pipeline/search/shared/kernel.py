"""How kernels are compiled, and how their cache is kept fresh."""

import hashlib
import os
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from pipeline.search.shared.cache import MendingCache

Array: TypeAlias = NDArray[Any]
# One element of a structured array. Compiled code reads and writes its fields as attributes.
Record: TypeAlias = Any
Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting would only slow them down.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
}
# These change the compiled code, but not the name that Numba caches it under.
_SWITCHES = ("NUMBA_BOUNDSCHECK", "NUMBA_OPT")
_IMPORT = re.compile(r"^from (pipeline\.search\.[\w.]+) import", re.MULTILINE)
_ROOT = Path(__file__).parents[3]


@cache
def _source(module: str) -> str:
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_text("utf-8") if path.is_file() else ""


@cache
def _digest(module: str) -> str:
    """A digest of a module's source, and that of every module of the search that it draws on."""
    modules = [module]
    for known in modules:
        modules += sorted(set(_IMPORT.findall(_source(known))) - set(modules))
    sources = [*(os.environ.get(name, "") for name in _SWITCHES), *map(_source, modules)]
    return hashlib.sha256("\0".join(sources).encode()).hexdigest()[:12]


@cache
def has_cache() -> bool:
    """Whether Numba has a folder to write to: its own setting, the install, or the user's cache."""
    try:
        numba.njit(cache=True)(record_type)
    except RuntimeError:
        return False
    return True


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk with all that it calls."""
    # Numba watches only the function's own file, but it names the cache after the function.
    function.__qualname__ += f"_{_digest(function.__module__)}"
    compiled = numba.njit(**_OPTIONS)(function)
    if has_cache():
        compiled._cache = MendingCache(function)
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Compile a function that only kernels call. Inlining makes its tuples of arrays free."""
    options: dict[str, Any] = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


def routine(function: Function) -> Function:
    """Like `inline`, for a long function with several callers: it is compiled once, and called."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


@inline
def signed(index: int) -> int:
    """An index that is safe to subtract from: Numba makes a mix of signed and unsigned a float."""
    return np.int64(index)  # type: ignore[return-value]


def record_type(**fields: str) -> np.dtype[Any]:
    """A record's layout. Indices are unsigned, which spares Numba's test for negative ones."""
    return np.dtype(list(fields.items()), align=True)
