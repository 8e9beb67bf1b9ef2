"""Serves concurrent requests with one trip to the database; a thread each would fight over the interpreter lock."""

import asyncio
from collections.abc import Callable, Collection, Hashable, Mapping
from typing import Generic, TypeVar

from anyio.to_thread import run_sync

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")


class Batcher(Generic[Key, Value]):
    def __init__(self, fetch: Callable[[Collection[Key]], Mapping[Key, Value]]) -> None:
        self._fetch = fetch
        self._turn = asyncio.Lock()
        self._keys: dict[Key, None] = {}  # in order of arrival
        self._next: asyncio.Task[Mapping[Key, Value]] | None = None

    async def get(self, key: Key) -> Value | None:
        """Joins the next trip, never one under way, so the answer is no older than the question."""
        self._keys[key] = None
        self._next = self._next or asyncio.create_task(self._run())
        return (await asyncio.shield(self._next)).get(key)

    async def _run(self) -> Mapping[Key, Value]:
        async with self._turn:
            keys, self._keys, self._next = self._keys, {}, None
            return await run_sync(self._fetch, keys)
