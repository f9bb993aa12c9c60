"""Create the job queue."""

from windfit.server.store.migrate import apply_queue_migrations

revision = "0001"
down_revision = None


def upgrade() -> None:
    apply_queue_migrations(
        first="00.00.00_01_initial.sql",
        last="03.04.00_50_post_add_retry_failed_job_procedure.sql",
    )
