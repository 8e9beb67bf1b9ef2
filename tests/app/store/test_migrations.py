"""The `alembic` command, as someone who changes a table uses it."""

import hashlib
import shutil
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic.config import main as alembic

from app.store.tables import UtcTime, metadata

ROOT = Path(__file__).parents[3]


def test_the_first_revision_is_as_released():
    revision = ROOT / "migrations/versions/0001_jobs.py"
    assert hashlib.sha256(revision.read_bytes()).hexdigest().startswith("85cf3fb42e9aa910a180999c")


@pytest.fixture
def run(tmp_path, database_url, monkeypatch):
    shutil.copytree(ROOT / "migrations", tmp_path / "migrations")
    settings = shutil.copy(ROOT / "alembic.ini", tmp_path)
    monkeypatch.setenv("SUPPLYSYNC_DATABASE_URL", database_url)
    monkeypatch.syspath_prepend(tmp_path)  # so that Alembic's change to the path is undone
    return lambda *arguments: alembic(["--raiseerr", "--config", settings, *arguments])


def test_autogenerate_finds_no_drift_and_writes_the_next_revision_for_a_change(run, tmp_path):
    run("current")
    run("upgrade", "head")
    run("check")
    added = sa.Table("notes", metadata, sa.Column("written_at", UtcTime, primary_key=True))
    try:
        run("revision", "--autogenerate", "-m", "Add notes")
        *earlier, written = sorted((tmp_path / "migrations/versions").glob("*.py"))
        assert written.name == f"{len(earlier) + 1:04}_add_notes.py"
        assert written.read_text().count("    op.") == 1
        run("upgrade", "head")
        run("check")
    finally:
        metadata.remove(added)
