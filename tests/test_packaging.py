import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from windfit.server.store.migrate import migrations_dir

ROOT = Path(__file__).resolve().parents[1]


def pins(lock):
    return [Requirement(line) for line in (ROOT / lock).read_text().splitlines()]


@pytest.mark.slow
def test_the_wheel_serves_from_outside_the_checkout(tmp_path, data_dir, start_windfit):
    target = tmp_path / "site"
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-index", "--no-deps"]
    subprocess.run([*pip, "--no-build-isolation", "--target", target, ROOT], check=True)
    outside = {"env": {"PYTHONPATH": target}, "cwd": tmp_path}

    where = "from windfit.server.store.migrate import migrations_dir; print(migrations_dir())"
    probe = start_windfit("-c", where, command=[sys.executable], **outside)
    assert probe.wait() == 0
    assert Path(probe.output.strip()) == target.resolve() / "windfit" / "migrations"

    arguments = ["serve", "--port", 0, "--workers", 1, "--data-dir", data_dir]
    command = [sys.executable, target / "bin" / "windfit"]
    server = start_windfit(*arguments, command=command, **outside).ready()
    speeds = [2 + i / 5 for i in range(40)]
    response = server.client.post(
        "/v1/analyses?wait=60", json={"speeds": speeds, "families": ["weibull"]}
    )
    assert response.json()["status"] == "succeeded"


def test_an_editable_install_uses_the_checkouts_migrations():
    assert migrations_dir() == ROOT / "migrations"


@pytest.mark.parametrize("lock", ["requirements.lock", "requirements-runtime.lock"])
def test_the_lock_pins_every_declared_dependency_and_names_no_source(lock):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    declared = project["project"]["dependencies"]
    if lock == "requirements.lock":
        declared += project["dependency-groups"]["dev"]
    assert all(pin.url is None and str(pin.specifier).startswith("==") for pin in pins(lock))
    for wanted in map(Requirement, declared):
        name = canonicalize_name(wanted.name)
        versions = [str(pin.specifier)[2:] for pin in pins(lock) if pin.name == name]
        assert versions, f"{name} is not locked: run make lock"
        assert all(version in wanted.specifier for version in versions), f"{name}: run make lock"


def test_the_image_gets_the_versions_that_are_tested():
    def versions(lock):
        return {(pin.name, pin.specifier) for pin in pins(lock)}

    assert versions("requirements-runtime.lock") <= versions("requirements.lock")
