"""Keep an analysis's decisions, reference, recommended family and labels, and a task's maker."""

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
    op.add_column("analyses", sa.Column("reference_id", sa.Uuid(), sa.ForeignKey("datasets.id")))
    op.create_index("ix_analyses_reference_id", "analyses", ["reference_id"])
    op.add_column("tasks", sa.Column("made_by", sa.Text()))
