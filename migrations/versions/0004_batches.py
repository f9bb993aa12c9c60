"""Datasets of many sites, and batches with their tasks."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY, JSON

revision = "0004"
down_revision = "0003"


def _owned_by(table: str) -> sa.ForeignKey:
    return sa.ForeignKey(f"{table}.id", ondelete="CASCADE")


def upgrade() -> None:
    op.create_table(
        "batches",
        sa.Column("id", sa.Uuid, primary_key=True),
        sa.Column("serial", sa.BigInteger, sa.Identity(), nullable=False, unique=True),
        sa.Column(
            "created_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()
        ),
        sa.Column("idempotency_key", sa.Text, unique=True),
        sa.Column("request_digest", sa.LargeBinary),
        sa.Column("dataset_id", sa.Uuid),
        sa.Column("source", JSON, nullable=False),
        sa.Column("options", JSON, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("steps_done", sa.Integer, nullable=False),
        sa.Column("steps_total", sa.Integer, nullable=False),
        sa.Column("n_failed", sa.Integer, nullable=False),
        sa.Column("mishaps", sa.Integer, nullable=False),
        sa.Column("priority", sa.Integer, nullable=False),
        sa.Column("job_ids", ARRAY(sa.BigInteger), nullable=False),
        sa.Column("engine_version", sa.Text, nullable=False),
        sa.Column("labels", ARRAY(sa.Text)),
        sa.Column("error", JSON),
        sa.Column("started_at", sa.DateTime(timezone=True)),
        sa.Column("finished_at", sa.DateTime(timezone=True)),
    )
    op.create_index("ix_batches_labels", "batches", ["labels"], postgresql_using="gin")
    op.create_index(
        "ix_batches_unfinished", "batches", ["serial"], postgresql_where="finished_at IS NULL"
    )
    op.create_table(
        "batch_datasets",
        sa.Column("batch_id", sa.Uuid, _owned_by("batches"), primary_key=True),
        sa.Column(
            "dataset_id", sa.Uuid, sa.ForeignKey("datasets.id"), primary_key=True, index=True
        ),
    )
    op.create_table(
        "batch_tasks",
        sa.Column("batch_id", sa.Uuid, _owned_by("batches"), primary_key=True),
        sa.Column("start", sa.Integer, primary_key=True),
        sa.Column("stop", sa.Integer, nullable=False),
        sa.Column("job_id", sa.BigInteger),
        sa.Column("n_failed", sa.Integer),
        sa.Column("fits", sa.LargeBinary),
    )
    op.create_index(
        "ix_batch_tasks_waiting",
        "batch_tasks",
        ["batch_id", "start"],
        postgresql_where="job_id IS NULL",
    )
    # These are compressed already: a second try would only cost time.
    op.execute("ALTER TABLE batch_tasks ALTER COLUMN fits SET STORAGE EXTERNAL")
    for table, owner in (("dataset_sites", "datasets"), ("batch_sites", "batches")):
        op.create_table(
            table,
            sa.Column("owner_id", sa.Uuid, _owned_by(owner), primary_key=True),
            sa.Column("start", sa.Integer, primary_key=True),
            sa.Column("sizes", ARRAY(sa.Integer), nullable=False),
            sa.Column("places", sa.Text, nullable=False),
            sa.Column("contents", sa.Text, nullable=False),
            sa.Column("times", sa.LargeBinary, nullable=False),
            sa.Column("parquet", sa.LargeBinary, nullable=False),
        )
        for column in ("times", "parquet"):
            op.execute(f"ALTER TABLE {table} ALTER COLUMN {column} SET STORAGE EXTERNAL")
