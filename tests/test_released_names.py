"""Every module and name of version 0.1 can still be imported."""

from importlib import import_module
from pathlib import Path

RUN_BY_ALEMBIC = "app.migrations.env"


def test_released_names_import():
    lines = [line.split() for line in (Path(__file__).parent / "released" / "names-0.1.txt").read_text().splitlines()]
    modules = [(import_module(module), names) for module, *names in lines if module != RUN_BY_ALEMBIC]
    assert [(module.__name__, name) for module, names in modules for name in names if not hasattr(module, name)] == []
