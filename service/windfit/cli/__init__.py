"""The `windfit` command."""

import os
import sys

from windfit.errors import InputError, SetupError


def main() -> None:
    # Our arrays are small: a second BLAS thread only spins. It must be set before NumPy loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        from windfit.cli.commands import app

        app(prog_name="windfit")
    except (InputError, SetupError) as error:
        sys.exit(f"windfit: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
