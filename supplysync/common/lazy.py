"""Modules that load when they are first used."""

from importlib import import_module
from typing import Any


class LazyModule:
    """Stands in for a module that is imported only under `TYPE_CHECKING`, so that mypy still checks its uses."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        return getattr(import_module(self._name), attribute)
