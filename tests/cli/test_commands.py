import socket
import sys

import pytest

from windfit import __version__


def test_version_is_printed_without_loading_the_service(start_windfit):
    run = start_windfit("--version", command=[sys.executable, "-X", "importtime", "-m", "windfit"])
    assert run.wait() == 0
    lines = run.output.splitlines()
    assert f"windfit {__version__}" in lines
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in lines}
    assert "typer" in imported
    assert not imported & {"fastapi", "numpy", "procrastinate", "psycopg", "sqlalchemy", "uvicorn"}


@pytest.mark.parametrize(
    ("arguments", "env", "message"),
    [
        (["serve", "--port", 70000], {}, "--port: Input should be less than or equal to 65535"),
        (["serve"], {"WINDFIT_WORKERS": "many"}, "WINDFIT_WORKERS: Input should be a valid int"),
        (["migrate"], {"WINDFIT_DATABASE_URL": "sqlite://"}, "WINDFIT_DATABASE_URL: must look"),
        (["worker"], {}, "set WINDFIT_DATABASE_URL"),
    ],
)
def test_a_bad_setting_is_one_line_that_names_it(start_windfit, arguments, env, message):
    run = start_windfit(*arguments, env=env)
    assert run.wait() == 1
    [line] = run.output.splitlines()
    assert line.startswith(f"windfit: {message}")


def test_a_port_in_use_is_one_line_and_nothing_is_created(data_dir, start_windfit):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        run = start_windfit("serve", "--port", port, "--data-dir", data_dir)
        assert run.wait() == 1
    assert run.output == f"windfit: port {port} is in use; choose another with --port\n"
    assert not data_dir.exists()
