"""Finds the Alembic scripts, and gives them this import path.

A checkout keeps them in `migrations`. Many projects have a folder of that name, so the wheel installs them as
`supplysync_migrations`. Looking beside `app` means that an editable install uses the checkout's, never a copy.
"""

from pathlib import Path

_ROOT = Path(__file__).parents[2]
_INSTALLED = _ROOT / "supplysync_migrations"
FOLDER = _INSTALLED if _INSTALLED.is_dir() else _ROOT / "migrations"

__path__[:] = [str(FOLDER)]
