"""Datasets with their series, and analyses with their fits."""

from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY, JSON, JSONB

revision = "0002"
down_revision = "0001"


def _resource_columns() -> list[sa.Column[Any]]:
    return [
        sa.Column("id", sa.Uuid, primary_key=True),
        sa.Column("serial", sa.BigInteger, sa.Identity(), nullable=False, unique=True),
        sa.Column(
            "created_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()
        ),
        sa.Column("idempotency_key", sa.Text, unique=True),
        sa.Column("request_digest", sa.LargeBinary),
    ]


def upgrade() -> None:
    op.create_table("datasets", *_resource_columns(), sa.Column("info", JSON, nullable=False))
    op.create_table(
        "series",
        sa.Column(
            "dataset_id",
            sa.Uuid,
            sa.ForeignKey("datasets.id", ondelete="CASCADE"),
            primary_key=True,
        ),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("parquet", sa.LargeBinary, nullable=False),
    )
    # Parquet is compressed already: a second try would only cost time.
    op.execute("ALTER TABLE series ALTER COLUMN parquet SET STORAGE EXTERNAL")
    op.create_table(
        "analyses",
        *_resource_columns(),
        sa.Column("dataset_id", sa.Uuid, sa.ForeignKey("datasets.id"), nullable=False, index=True),
        sa.Column("source", JSON, nullable=False),
        sa.Column("options", JSON, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("steps_done", sa.Integer, nullable=False),
        sa.Column("steps_total", sa.Integer, nullable=False),
        sa.Column("job_ids", ARRAY(sa.BigInteger), nullable=False),
        sa.Column("engine_version", sa.Text, nullable=False),
        sa.Column("result", JSON, nullable=False),
        sa.Column("error", JSON),
        sa.Column("started_at", sa.DateTime(timezone=True)),
        sa.Column("finished_at", sa.DateTime(timezone=True)),
    )
    op.create_table(
        "tasks",
        sa.Column(
            "analysis_id",
            sa.Uuid,
            sa.ForeignKey("analyses.id", ondelete="CASCADE"),
            primary_key=True,
        ),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("steps_done", sa.Integer, nullable=False),
        sa.Column("output", sa.Text),
    )
    op.create_table(
        "fits",
        sa.Column("id", sa.Uuid, primary_key=True),
        sa.Column(
            "analysis_id", sa.Uuid, sa.ForeignKey("analyses.id", ondelete="CASCADE"), nullable=False
        ),
        sa.Column("group_index", sa.Integer),
        sa.Column("position", sa.Integer, nullable=False),
        sa.Column("family", sa.Text, nullable=False),
        sa.Column("method", sa.Text, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("rank", sa.Integer),
        sa.Column("parameters", JSON, nullable=False),
        sa.Column("scores", JSONB, nullable=False),
        sa.Column("details", JSON, nullable=False),
        sa.Column("replicates", sa.Text),
        sa.UniqueConstraint(
            "analysis_id", "group_index", "family", postgresql_nulls_not_distinct=True
        ),
    )
    op.create_index(
        "ix_analyses_unfinished", "analyses", ["serial"], postgresql_where="finished_at IS NULL"
    )
    op.create_table(
        "fit_counts",
        sa.Column("shard", sa.Integer, primary_key=True),
        sa.Column("family", sa.Text, primary_key=True),
        sa.Column("status", sa.Text, primary_key=True),
        sa.Column("up_to", sa.Double, primary_key=True),
        sa.Column("fits", sa.BigInteger, nullable=False),
        sa.Column("seconds", sa.Double, nullable=False),
    )


def downgrade() -> None:
    for table in ("fit_counts", "fits", "tasks", "analyses", "series", "datasets"):
        op.drop_table(table)
