"""Keeps what an import ignored or assumed with its problem."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("problems", sa.Column("warnings", sa.Text(), nullable=True))
