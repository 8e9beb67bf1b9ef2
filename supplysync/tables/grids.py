"""Keeps a released import path."""

from supplysync.tables.grid import Grid, letters
from supplysync.tables.headings import table_grid
from supplysync.tables.matrices import matrix_grid
from supplysync.tables.settings_sheet import Setting, settings_rows

__all__ = ["Grid", "Setting", "letters", "matrix_grid", "settings_rows", "table_grid"]
