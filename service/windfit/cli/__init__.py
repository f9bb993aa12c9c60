"""The `windfit` command."""

import os
import sys
from typing import NoReturn

from windfit.cli.terminal import plain
from windfit.core.errors import InputError, SetupError


def main() -> None:
    # Our arrays are small: a second BLAS thread only spins. It must be set before NumPy loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        sys.exit(_run())
    except (InputError, SetupError) as error:
        _fail(str(error), 1)
    except KeyboardInterrupt:
        sys.exit(130)


def _run() -> int | None:
    from typer import TyperException

    from windfit.cli.commands import app

    try:
        return app(sys.argv[1:] or ["--help"], prog_name="windfit", standalone_mode=False)
    except TyperException as error:
        _fail(error.format_message(), error.exit_code)


def _fail(message: str, status: int) -> NoReturn:
    print(f"windfit: {plain(message, sys.stderr)}", file=sys.stderr)
    sys.exit(status)
