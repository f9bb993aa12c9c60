"""Alembic's entry point, for `windfit migrate` and for the `alembic` command."""

from alembic import context
from sqlalchemy import Connection

from windfit.server.settings import Settings
from windfit.server.store.migrate import connect, is_own_table


def run(connection: Connection, **options: object) -> None:
    context.configure(connection=connection, transaction_per_migration=True, **options)
    with context.begin_transaction():
        context.run_migrations()


if "connection" in context.config.attributes:
    run(context.config.attributes["connection"])
else:
    from windfit.server.store.orm import Base  # only --autogenerate needs the models

    database_url = Settings().database_url
    if database_url is None:
        raise SystemExit("Set WINDFIT_DATABASE_URL to the database that alembic should use.")
    with connect(database_url) as own_connection:
        run(own_connection, target_metadata=Base.metadata, include_name=is_own_table)
