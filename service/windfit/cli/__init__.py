"""The `windfit` command."""

import sys

from windfit.errors import InputError, SetupError


def main() -> None:
    try:
        from windfit.cli.commands import app

        app(prog_name="windfit")
    except (InputError, SetupError) as error:
        sys.exit(f"windfit: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
