"""Stores the long tables of large problems and solutions in blocks. What is stored already stays whole JSON."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    for table, owner in (("problem_blocks", "problems.id"), ("solution_blocks", "jobs.id")):
        op.create_table(
            table,
            sa.Column("owner_id", sa.String(32), nullable=False),
            sa.Column("name", sa.String(32), nullable=False),
            sa.Column("content", sa.LargeBinary(), nullable=False),
            sa.ForeignKeyConstraint(["owner_id"], [owner], name=f"fk_{table}_owner_id", ondelete="CASCADE"),
            sa.PrimaryKeyConstraint("owner_id", "name", name=f"pk_{table}"),
        )
