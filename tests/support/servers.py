"""Other people's servers, started by a test on loopback: nginx and pgbouncer."""

import os
import shutil
import socket
import subprocess
from contextlib import contextmanager

import pytest
from psycopg.conninfo import conninfo_to_dict

from tests.support.databases import open_folder
from tests.support.processes import wait_for

NGINX = """
daemon off; master_process off; pid {folder}/pid; error_log stderr;
events {{}}
http {{
    access_log off;
    client_body_temp_path {folder}/body; proxy_temp_path {folder}/proxy;
    fastcgi_temp_path {folder}/fastcgi; uwsgi_temp_path {folder}/uwsgi;
    scgi_temp_path {folder}/scgi;
    server {{ listen 127.0.0.1:{port}; {locations} }}
}}
"""
PGBOUNCER = """
[databases]
wind = host={host} port={database_port} dbname={dbname} user={user}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = any
"""


@contextmanager
def nginx(locations):
    """The URL of a proxy with these `location` blocks."""
    with open_folder() as folder:
        port, file = _free_port(), folder / "nginx.conf"
        file.write_text(NGINX.format(folder=folder, port=port, locations=locations))
        with _running("nginx", ["-e", "stderr", "-c", file], port):
            yield f"http://127.0.0.1:{port}"


@contextmanager
def pgbouncer(database_url, **settings):
    """The URL of the same database through a pooler."""
    target = conninfo_to_dict(database_url)
    target["database_port"] = target.pop("port")
    with open_folder() as folder:
        port, file = _free_port(), folder / "pgbouncer.ini"
        lines = "".join(f"{name} = {value}\n" for name, value in settings.items())
        file.write_text(PGBOUNCER.format(port=port, **target) + lines)
        file.chmod(0o644)
        user = ["--user", "nobody"] if os.geteuid() == 0 else []  # as which Postgres runs
        with _running("pgbouncer", ["--quiet", *user, file], port):
            yield f"postgresql://windfit@127.0.0.1:{port}/wind"


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def _running(name, arguments, port):
    program = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    if program is None:
        pytest.skip(f"needs {name} on PATH")

    def listens():
        assert process.poll() is None, f"{name} did not start"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen([program, *arguments], stdin=subprocess.DEVNULL) as process:
        try:
            wait_for(listens)
            yield
        finally:
            process.kill()
