import gc
import shlex
import shutil
import sys

import pytest

from tests.support.api import AO_FILE
from tests.support.masts import mast_csv
from windfit.cli import main
from windfit.synthetic import sample_power_curve_csv


@pytest.fixture
def windfit(tmp_path, monkeypatch, capfd):
    """Runs a command line in this process, in a folder with 72.csv, mast.csv and curve.csv."""
    shutil.copy(AO_FILE, tmp_path / "72.csv")
    (tmp_path / "mast.csv").write_text(mast_csv())
    (tmp_path / "curve.csv").write_bytes(sample_power_curve_csv())
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(gc, "freeze", lambda: None)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")

    def run(line):
        monkeypatch.setattr(sys, "argv", ["windfit", *shlex.split(line)])
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code or 0, *capfd.readouterr()

    return run
