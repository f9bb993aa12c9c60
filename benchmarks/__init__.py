"""Run each from the project's root: `.venv/bin/python -m benchmarks.NAME`."""

import os

# One BLAS thread for us and for every peer, as in a worker.
for _name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_name, "1")
