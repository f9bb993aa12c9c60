"""Commands and their options. Each imports what it needs when it runs, to start quickly."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from windfit.cli.offline_commands import fit, inspect, sample
from windfit.cli.stopping import StopRequest
from windfit.core.errors import SetupError
from windfit.version import __version__

if TYPE_CHECKING:
    from windfit.server.settings import Settings

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)

DataDir = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR",
        help="Folder of the embedded database.",
        show_default="~/.local/share/windfit, or /var/lib/windfit as root",
    ),
]
Workers = Annotated[
    int | None,
    typer.Option(metavar="N", help="Worker processes.", show_default="one per core, at most 8"),
]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"windfit {__version__}")
        raise typer.Exit


@app.callback()
def windfit(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """Fit probability distributions to wind speeds."""


app.command()(fit)
app.command()(inspect)
app.command()(sample)


@app.command()
def serve(
    host: Annotated[
        str | None, typer.Option(help="Address to listen on.", show_default="127.0.0.1")
    ] = None,
    port: Annotated[
        int | None, typer.Option(help="Port to listen on; 0 picks a free one.", show_default="8000")
    ] = None,
    data_dir: DataDir = None,
    workers: Workers = None,
) -> None:
    """Run the API and its workers, on embedded Postgres unless WINDFIT_DATABASE_URL is set."""
    stop = StopRequest()
    settings = _service_settings(host=host, port=port, data_dir=data_dir, workers=workers)
    from windfit.cli import service

    service.serve(settings, stop)


@app.command()
def worker(workers: Workers = None) -> None:
    """Run workers for the database at WINDFIT_DATABASE_URL."""
    stop = StopRequest()
    settings = _service_settings(workers=workers)
    if settings.database_url is None:
        raise SetupError("set WINDFIT_DATABASE_URL to the database whose jobs these workers take")
    if settings.workers == 0:
        raise SetupError("--workers must be at least 1")
    from windfit.cli import service

    service.work(settings, stop)


@app.command()
def migrate(data_dir: DataDir = None) -> None:
    """Bring the database up to this release. `serve` and `worker` also do so as they start."""
    settings = _service_settings(data_dir=data_dir)
    from windfit.cli import service

    service.migrate(settings)


@app.command()
def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file that does not exist yet.")],
    data_dir: DataDir = None,
) -> None:
    """Write every dataset and analysis to a file. The service may be running."""
    settings = _service_settings(data_dir=data_dir)
    from windfit.cli import service

    service.backup(settings, file)


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Made by `windfit backup`.")],
    data_dir: DataDir = None,
) -> None:
    """Load a backup into a new data folder or an empty database."""
    settings = _service_settings(data_dir=data_dir)
    from windfit.cli import service

    service.restore(settings, file)


def _service_settings(**options: Any) -> "Settings":
    """The environment's settings, overridden by the options that were given."""
    if sys.platform == "win32":
        raise SetupError("the server does not run on Windows; use WSL or Docker Compose")
    from pydantic import ValidationError

    from windfit.server.settings import Settings

    given = {name: value for name, value in options.items() if value is not None}
    try:
        return Settings(**given)
    except ValidationError as error:
        problem = error.errors()[0]
        name = str(problem["loc"][0])
        source = f"--{name.replace('_', '-')}" if name in given else f"WINDFIT_{name.upper()}"
        raise SetupError(f"{source}: {problem['msg'].removeprefix('Value error, ')}") from None
