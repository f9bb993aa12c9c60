"""The parser processes. Tasks are Python source, which `eval` runs in the child."""

import asyncio
import os
import signal
import socket
import tempfile
from contextlib import AsyncExitStack

import psutil
import pytest

from tests.support.api import AO_FILE, V, problem
from tests.support.databases import query
from tests.support.processes import is_alive, wait_for
from windfit.core.errors import InputError
from windfit.server.http.uploads import Body
from windfit.server.ingest.parsers import LARGE_AT_ONCE, LARGE_BYTES, Parsers

pytestmark = pytest.mark.slow

PID = "__import__('os').getpid()"

linux_only = pytest.mark.skipif(not psutil.LINUX, reason="needs /proc and prctl")


async def evaluate(parsers, source):
    with tempfile.TemporaryFile() as file:
        return await parsers.run(eval, Body(file, file.write(source.encode())))


@pytest.mark.parametrize(
    ("source", "code"),
    [
        ("__import__('signal').raise_signal(9)", "parse_failed"),
        ("sum(range(10**15))", "parse_timeout"),  # never releases the GIL
    ],
)
def test_a_crash_or_a_runaway_costs_one_request_and_one_process(source, code):
    async def scenario():
        parsers = Parsers(timeout=1)
        try:
            first = await evaluate(parsers, PID)
            assert await evaluate(parsers, PID) == first != os.getpid()
            with pytest.raises(InputError) as refusal:
                await evaluate(parsers, source)
            assert refusal.value.code == code
            assert not psutil.pid_exists(first)
            second = await evaluate(parsers, PID)
        finally:
            await parsers.close()
        assert not psutil.pid_exists(second)

    asyncio.run(scenario())


def test_a_fault_of_our_own_does_not_blame_the_file():
    async def scenario():
        parsers = Parsers(timeout=5)
        try:
            with pytest.raises(RuntimeError, match=r"(?s)Traceback.*ZeroDivisionError"):
                await evaluate(parsers, "1 / 0")
        finally:
            await parsers.close()

    asyncio.run(scenario())


def test_large_bodies_queue_while_a_modest_one_passes():
    async def scenario():
        parsers, large = Parsers(timeout=1), Body(None, LARGE_BYTES + 1)

        async def take_turn(body):
            async with parsers.turn(body):
                pass

        async with AsyncExitStack() as turns:
            for _ in range(LARGE_AT_ONCE):
                await turns.enter_async_context(parsers.turn(large))
            queued = asyncio.create_task(take_turn(large))
            await asyncio.wait_for(asyncio.create_task(take_turn(Body(None, LARGE_BYTES))), 10)
            assert not queued.done()
        await asyncio.wait_for(queued, 10)

    asyncio.run(scenario())


@pytest.fixture
def api(database_url, tmp_path, start_windfit):
    """A service with one warm parser, and one dataset."""
    env = {"WINDFIT_DATABASE_URL": database_url, "TMPDIR": tmp_path}
    running = start_windfit("serve", "--port", 0, "--workers", 0, env=env).ready()
    assert running.client.post("/v1/datasets", content=AO_FILE.read_bytes()).status_code == 201
    return running


def start_upload(api, content_type, body, missing=0):
    connection = socket.create_connection(("127.0.0.1", api.client.base_url.port))
    head = f"POST /v1/datasets HTTP/1.1\r\nHost: localhost\r\nContent-Type: {content_type}\r\n"
    connection.sendall(f"{head}Content-Length: {len(body) + missing}\r\n\r\n".encode() + body)
    return connection


@linux_only
def test_a_client_that_hangs_up_leaves_nothing_and_ctrl_c_is_quiet(api, database_url, tmp_path):
    process, (parser,) = psutil.Process(api.process.pid), api.children()
    data = b"speed\n" + b"1.5\n2.5\n" * 400_000
    part = b'--x\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n'

    def spools():
        # open_files() leaves out files without a name.
        folder = f"/proc/{process.pid}/fd"
        return [fd for fd in os.scandir(folder) if str(tmp_path) in os.path.realpath(fd)]

    for content_type, body in [
        ("text/csv", data),
        ("multipart/form-data; boundary=x", part + data),
    ]:
        with start_upload(api, content_type, body, missing=1):
            wait_for(spools)
        wait_for(lambda: not spools())

    parser.suspend()  # so that the parse lasts until the client leaves
    with start_upload(api, "text/csv", data):
        wait_for(spools)
        assert api.client.post("/v1/analyses?wait=0", json={"speeds": V}).status_code == 202
    wait_for(lambda: not is_alive(parser) and not spools())
    assert query(database_url, "SELECT count(*) FROM datasets") == [(2,)]
    assert list(tmp_path.iterdir()) == []

    problem(api.client.post("/v1/datasets", content=b""), 422)
    (parser,) = api.children()
    api.press_ctrl_c()
    assert api.wait() == 0
    assert not is_alive(parser)
    assert len(api.output.splitlines()) == 1, api.output


@linux_only
def test_parsers_die_with_a_killed_service(api):
    (parser,) = api.children()
    parser.suspend()  # as deaf as one that is stuck in native code
    api.stop(signal.SIGKILL)
    wait_for(lambda: not is_alive(parser))
    assert "Traceback" not in api.output
