"""Apply procrastinate's own migration files from an Alembic revision."""

from importlib import resources

from alembic import op
from sqlalchemy import text

from windfit.core.errors import SetupError

_PROGRESS = "procrastinate_files_applied"


def apply_queue_migrations(first: str, last: str) -> None:
    """Run the installed package's files from `first` to `last`, both included.

    A fixed range gives the same schema whichever later procrastinate is installed. Postgres
    cannot use a new enum value before it is committed, so each file commits by itself, and a
    table that lives until the revision ends lets an interrupted run resume.
    """
    folder = resources.files("procrastinate.sql") / "migrations"
    names = sorted(file.name for file in folder.iterdir() if file.name.endswith(".sql"))
    if first not in names or last not in names:
        raise SetupError(f"the installed procrastinate lacks the migrations {first} to {last}")
    op.execute(f"CREATE TABLE IF NOT EXISTS {_PROGRESS} (name text PRIMARY KEY)")
    applied = set(op.get_bind().scalars(text(f"SELECT name FROM {_PROGRESS}")))
    for name in names[names.index(first) : names.index(last) + 1]:
        if name in applied:
            continue
        op.execute((folder / name).read_text(encoding="utf-8"))
        op.execute(text(f"INSERT INTO {_PROGRESS} VALUES (:name)").bindparams(name=name))
        with op.get_context().autocommit_block():
            pass  # entering commits, leaving begins the next transaction
    op.execute(f"DROP TABLE {_PROGRESS}")
