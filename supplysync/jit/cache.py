"""Keeps compiled kernels on disk. The cache only saves time, so no fault in it may fail a run.

numba's own cache raises on a damaged file or a failed write, and would run whatever bytes it finds. Here an entry is
used only if it is whole and is the one asked for; otherwise the kernel is compiled, and the entry written again.
"""

import hashlib
import logging
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile, NullCache
from numba.core.serialize import dumps

logger = logging.getLogger("supplysync.cache")


def cache_in(folder: Path, function: Callable[..., Any]) -> Any:
    """A cache for the function's dispatcher."""
    # numba reads the folder now, so the host program's own setting can be put back at once.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        with suppress(RuntimeError, OSError):
            # If numba cannot write there it picks another folder, whose name would not follow the sources.
            if Path((found := _HealingCache(function)).cache_path).is_relative_to(folder):
                return found
        return NullCache()
    finally:
        numba.config.CACHE_DIR = previous


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    def save(self, key: Any, data: Any) -> None:
        # The index is written first, so after a failed write it may point at another entry's file.
        entry = dumps((self._version, key, data))
        super().save(key, (hashlib.sha256(entry).digest(), entry))

    def load(self, key: Any) -> Any:
        if (stored := super().load(key)) is None or hashlib.sha256(stored[1]).digest() != stored[0]:
            return None
        version, stored_key, data = pickle.loads(stored[1])
        return data if (version, stored_key) == (self._version, key) else None

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # a damaged pickle can raise anything
            return {}


class _HealingCache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError as error:
            _warn_once(error.strerror)


@cache
def _warn_once(cause: str | None) -> None:
    logger.warning("Compiled code could not be cached (%s), so the next run will compile it again.", cause)
