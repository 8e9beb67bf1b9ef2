"""Decorators for compiled code, and the folder it is cached in.

Kernels run without numba's reference counting, which would cost more than most of their
helpers do. So they cannot allocate: every scratch array is passed in.
"""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from platformdirs import user_cache_path

from supplysync.jit.cache import cache_in
from supplysync.jit.routines import routine_options

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_ROUTINE_OPTIONS = {**_OPTIONS, "no_cpython_wrapper": True, **routine_options()}
_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from (supplysync\.[\w.]+) import (\([^)]*|.*)", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compiles a function that Python calls, and caches it on disk."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    if root := cache_root():
        dispatcher._cache = cache_in(root / _fingerprint(function.__module__), function)
    return cast(Function, dispatcher)


def routine(function: Function) -> Function:
    """Compiles a function that only kernels call."""
    return cast(Function, _once_per_type(numba.njit(**_ROUTINE_OPTIONS)(function)))


def inline(function: Function) -> Function:
    """A routine that is copied into its callers, so that its tuples of arrays are not."""
    return cast(Function, _once_per_type(numba.njit(forceinline=True, **_ROUTINE_OPTIONS)(function)))


def _once_per_type(dispatcher: Any) -> Any:
    """numba would compile a routine again for every constant that it is called with."""
    if hasattr(dispatcher, "get_call_template"):  # not so under NUMBA_DISABLE_JIT
        template = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, kwargs: template([*map(numba.types.unliteral, args)], kwargs)
    return dispatcher


@cache
def cache_root() -> Path | None:
    folder = Path(os.environ.get("SUPPLYSYNC_CACHE_DIR") or user_cache_path("supplysync"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


@cache
def _fingerprint(module: str) -> str:
    """Covers all that a module imports, because numba misses edits to a callee in another file."""
    sources: dict[str, str] = {}
    pending = [module]
    while pending:
        name = pending.pop()
        stem = _ROOT / name.replace(".", "/")
        if (
            name not in sources
            and (path := stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")).exists()
        ):
            sources[name] = path.read_text(encoding="utf-8")
            for origin, names in _IMPORT.findall(sources[name]):
                is_package = (_ROOT / origin.replace(".", "/")).is_dir()
                pending += [origin, *(f"{origin}.{each}" for each in re.findall(r"\w+", names) if is_package)]
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()[:16]
