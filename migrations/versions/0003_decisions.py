"""Keep what each analysis decided, and which engine made each task's output."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("analyses", sa.Column("decisions", sa.JSON()))
    op.add_column("tasks", sa.Column("made_by", sa.Text()))
