"""A private Postgres server in a data folder, reached through a Unix socket alone."""

import fcntl
import logging
import shutil
import signal
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.parse import quote

import psutil
import psycopg

from windfit.core.errors import SetupError
from windfit.server.store import embedded_files as files
from windfit.server.store.disk import log_limits, tend_spare_file

logger = logging.getLogger(__name__)

_NAME = "windfit"  # of both the role and the database
_PORT = 5432  # only names the socket file
_START_SECONDS = 600  # crash recovery of a large database takes minutes
_STOP_SECONDS = 60
_LEFTOVER_SECONDS = 15
_SERVER_OPTIONS = {
    "listen_addresses": "",
    "port": _PORT,
    "max_connections": 300,
    "log_checkpoints": "off",
}


@contextmanager
def embedded_postgres(data_dir: Path) -> Iterator[str]:
    """Run Postgres on `data_dir`, restarting it if it dies, and yield the database's URL."""
    with ExitStack() as stack:
        try:
            data_dir = data_dir.expanduser().resolve()
            account = files.Account.for_cluster(data_dir / "postgres")
            files.make_data_dir(data_dir, account)
            stack.enter_context(_exclusive(data_dir))
            socket_dir = files.make_socket_dir(account)
            stack.callback(shutil.rmtree, socket_dir, ignore_errors=True)
            server = _Server(data_dir, socket_dir, account)
            stack.callback(server.stop)
            server.start()
        except OSError as error:
            raise SetupError(f"cannot use the data folder {data_dir}: {error}") from error
        yield _url(socket_dir)


@contextmanager
def existing_postgres(data_dir: Path) -> Iterator[str]:
    """The URL of a folder's database: by the windfit that serves it, or else started here."""
    cluster = data_dir.expanduser() / "postgres"
    with ExitStack() as stack:
        try:
            if not cluster.is_dir():
                raise SetupError(f"there is no database in {data_dir}; name it with --data-dir")
            try:
                url = stack.enter_context(embedded_postgres(data_dir))
            except _FolderInUseError:
                socket_dir = (cluster / "postmaster.pid").read_text().splitlines()[4]
                url = _url(Path(socket_dir))
        except (OSError, IndexError) as error:
            raise SetupError(f"cannot reach the database in {data_dir}: {error}") from error
        yield url


class _FolderInUseError(SetupError):
    """Another windfit holds the folder's lock."""


def _url(socket_dir: Path, database: str = _NAME) -> str:
    return f"postgresql://{_NAME}@/{database}?host={quote(str(socket_dir))}&port={_PORT}"


@contextmanager
def _exclusive(data_dir: Path) -> Iterator[None]:
    # The kernel drops this lock however we end, so it is never stale.
    with (data_dir / "windfit.lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise _FolderInUseError(
                f"the data folder {data_dir} is in use by another windfit; "
                "stop that one or choose another --data-dir"
            ) from None
        yield


class _Server:
    """Postgres as our own child, so that its death is seen at once. Needs the folder's lock."""

    def __init__(self, data_dir: Path, socket_dir: Path, account: files.Account) -> None:
        self._data_dir = data_dir
        self._socket_dir = socket_dir
        self._account = account
        self._cluster = data_dir / "postgres"
        self._pid_file = self._cluster / "postmaster.pid"
        self._log = data_dir / "postgres.log"
        self._process: subprocess.Popen[bytes] | None = None
        self._stopping = threading.Event()
        self._watcher = threading.Thread(target=self._watch, name="postgres", daemon=True)

    def start(self) -> None:
        self._stop_orphan()
        self._binaries = files.find_binaries(self._data_dir, self._account)
        if not self._cluster.exists():
            self._create_cluster()
        self._check_version()
        self._launch()
        with psycopg.connect(_url(self._socket_dir, "postgres"), autocommit=True) as connection:
            if not connection.execute(
                "SELECT FROM pg_database WHERE datname = %s", [_NAME]
            ).rowcount:
                connection.execute(f"CREATE DATABASE {_NAME}")
        self._watcher.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._watcher.is_alive():
            self._watcher.join()
        self._stop_process()

    def _stop_process(self) -> None:
        if self._process is None:
            return
        self._process.send_signal(signal.SIGINT)  # fast shutdown: roll back, checkpoint, exit
        try:
            self._process.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.send_signal(signal.SIGQUIT)  # the next start recovers from the WAL
            self._process.wait()

    def _create_cluster(self) -> None:
        if set('"$`\\') & set(str(self._binaries)):  # initdb passes its own path to a shell
            raise SetupError(f'Postgres cannot run from a path with " $ ` or \\: {self._binaries}')
        # Built aside and renamed, so that an interrupted first start leaves no half cluster.
        partial = self._data_dir / "postgres-partial"
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir(mode=0o700)
        self._account.give(partial)
        options = [f"--username={_NAME}", "--encoding=UTF8", "--locale=C"]
        options += ["--auth-local=trust", "--auth-host=reject"]
        initdb = subprocess.run(
            [self._binaries / "initdb", "--pgdata", partial, *options],
            capture_output=True,
            **self._account.process_options(),
        )
        if initdb.returncode != 0:
            cause = " ".join(initdb.stderr.decode(errors="replace").split())
            raise SetupError(f"cannot create a database in {self._data_dir}: {cause}")
        partial.rename(self._cluster)

    def _check_version(self) -> None:
        major = (self._cluster / "PG_VERSION").read_text().strip()
        if major != files.POSTGRES_MAJOR:
            raise SetupError(
                f"{self._cluster} was made by Postgres {major} and this windfit runs Postgres "
                f"{files.POSTGRES_MAJOR}; run `windfit backup` with the windfit that made it, "
                "then `windfit restore` into a new --data-dir"
            )

    def _stop_orphan(self) -> None:
        """Stop a server that outlived a killed windfit, and remove its socket folder."""
        lines = self._pid_file_lines()
        if len(lines) < 5 or not lines[0].isdigit():
            return
        deadline = time.monotonic() + _STOP_SECONDS
        with suppress(psutil.NoSuchProcess):
            orphan = psutil.Process(int(lines[0]))
            if self._serves_cluster(orphan):
                orphan.send_signal(signal.SIGINT)
                while orphan.status() != psutil.STATUS_ZOMBIE:
                    if time.monotonic() > deadline:
                        raise SetupError(f"an earlier Postgres (pid {orphan.pid}) will not stop")
                    time.sleep(0.01)
        old_socket_dir = Path(lines[4])
        is_copy = lines[1] != str(self._cluster)  # then the socket belongs to the original
        if old_socket_dir.name.startswith(files.SOCKET_FOLDER_PREFIX) and not is_copy:
            with suppress(OSError):
                _remove_socket(old_socket_dir)
                old_socket_dir.rmdir()

    def _serves_cluster(self, process: psutil.Process) -> bool:
        # After a reboot the recorded pid may belong to anything.
        with suppress(psutil.AccessDenied):
            return process.name() == "postgres" and str(self._cluster) in process.cmdline()
        return False

    def _launch(self) -> None:
        # The backends of a killed server take a moment to notice, and until then Postgres
        # refuses to start beside their shared memory.
        deadline = time.monotonic() + _LEFTOVER_SECONDS
        while cause := self._try_launch():
            if "shared memory block" not in cause or time.monotonic() > deadline:
                raise SetupError(f"embedded Postgres did not start: {cause} (see {self._log})")
            time.sleep(0.1)

    def _try_launch(self) -> str | None:
        """Start the server and wait until it takes connections. Returns why it did not."""
        # Postgres would take a reused or unreaped pid in these files for a live server.
        self._pid_file.unlink(missing_ok=True)
        _remove_socket(self._socket_dir)
        tend_spare_file(self._data_dir)
        options = _SERVER_OPTIONS | {"unix_socket_directories": f'"{self._socket_dir}"'}
        options |= log_limits(self._data_dir)
        command = [str(self._binaries / "postgres"), "-D", str(self._cluster)]
        command += [f"--{name}={value}" for name, value in options.items()]
        with self._log.open("ab") as log:
            self._log.chmod(0o600)
            log_start = log.tell()
            self._process = subprocess.Popen(
                command, stdout=log, stderr=log, **self._account.process_options()
            )
        deadline = time.monotonic() + _START_SECONDS
        while self._process.poll() is None:
            if self._pid_file_lines()[7:8] == ["ready"]:
                return None
            if self._stopping.wait(0.005) or time.monotonic() > deadline:
                self._stop_process()
                return "it was stopped before it became ready"
        return self._logged_failure(log_start)

    def _logged_failure(self, log_start: int) -> str:
        with self._log.open("rb") as log:
            log.seek(log_start)
            lines = log.read().decode(errors="replace").splitlines() or ["it logged nothing"]
        return next((line for line in lines if "FATAL" in line or "PANIC" in line), lines[-1])

    def _pid_file_lines(self) -> list[str]:
        try:
            text = self._pid_file.read_text(errors="surrogateescape")
        except FileNotFoundError:
            return []
        return [line.strip() for line in text.splitlines()]

    def _watch(self) -> None:
        while not self._stopping.wait(0.1):
            tend_spare_file(self._data_dir)
            if self._process is None or self._process.poll() is None:
                continue
            logger.warning("Postgres exited with code %s; restarting it", self._process.returncode)
            try:
                self._launch()
            except (SetupError, OSError) as error:
                logger.error("%s", error)
                self._stopping.wait(5)


def _remove_socket(socket_dir: Path) -> None:
    for name in (f".s.PGSQL.{_PORT}", f".s.PGSQL.{_PORT}.lock"):
        (socket_dir / name).unlink(missing_ok=True)
