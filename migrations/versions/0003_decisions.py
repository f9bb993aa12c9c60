"""Keep each analysis's decisions, recommended family and labels, and the maker of each task."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("analyses", sa.Column("decisions", sa.JSON()))
    op.add_column("analyses", sa.Column("recommended_family", sa.Text()))
    op.add_column("analyses", sa.Column("labels", ARRAY(sa.Text())))
    op.create_index("ix_analyses_labels", "analyses", ["labels"], postgresql_using="gin")
    op.add_column("tasks", sa.Column("made_by", sa.Text()))
