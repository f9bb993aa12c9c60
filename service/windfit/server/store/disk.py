"""Room on the disk of embedded Postgres, which cannot even delete once that is full.

Below the reserve new work is refused, and below half of it workers pause. If the disk fills all the
same, a spare file is given up, so that reads and deletes go on.
"""

import logging
import os
import shutil
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import sqlalchemy as sa
from psycopg.errors import DiskFull

from windfit.server.settings import Settings
from windfit.server.store.compaction import reclaim

logger = logging.getLogger(__name__)

_MIB = 2**20
_LOG_FILE_BYTES = 16 * _MIB  # Postgres's write-ahead log grows by this much at a time
_SPARE_BYTES = 3 * _LOG_FILE_BYTES
_RECLAIM_SECONDS = 1.0
_RECLAIM_SHARE = 0.2  # of the time: it reads every table
_LONGEST_PAUSE_SECONDS = 3.0  # a round is also long when its vacuum paces itself


class DiskFullError(Exception):
    """There is no room for new data."""


def is_disk_full(error: BaseException | None) -> bool:
    """Whether Postgres said so, however SQLAlchemy or procrastinate have wrapped it."""
    return error is not None and (isinstance(error, DiskFull) or is_disk_full(error.__cause__))


def _total_and_free(data_dir: Path) -> tuple[int, int]:
    """Of the database's own disk: `postgres/` may be a link to another, or a mount."""
    cluster = data_dir / "postgres"
    total, _, free = shutil.disk_usage(cluster if cluster.exists() else data_dir)
    # Some network and FUSE file systems report zeros for want of a size.
    return (total, free) if total else (sys.maxsize, sys.maxsize)


def default_reserve(data_dir: Path) -> int:
    """An eighth of the disk, from 64 MiB to 1 GiB."""
    total, _ = _total_and_free(data_dir)
    return min(max(total // 8, 64 * _MIB), 1024 * _MIB)


def log_limits(data_dir: Path) -> dict[str, str]:
    """Postgres's options for a disk on which its usual 1 GiB of log would not fit the reserve."""
    reserve = default_reserve(data_dir) // _MIB
    return {"min_wal_size": "32MB", "max_wal_size": f"{reserve // 2}MB"} if reserve < 1024 else {}


def tend_spare_file(data_dir: Path) -> None:
    """Give it up when Postgres could soon not extend its log, and make it when there is room."""
    spare = data_dir / "spare"
    with suppress(OSError):
        free = shutil.disk_usage(data_dir).free
        if free < _LOG_FILE_BYTES + 4 * _MIB:
            spare.unlink()
            logger.warning("The disk of %s is full; its spare file is given up", data_dir)
        elif free > default_reserve(data_dir) + _SPARE_BYTES and not spare.exists():
            with spare.open("wb") as file:
                if hasattr(os, "posix_fallocate"):
                    os.posix_fallocate(file.fileno(), 0, _SPARE_BYTES)
                else:
                    file.write(bytes(_SPARE_BYTES))


class Disk:
    """Without `min_free_bytes`, as for an outside Postgres, it always has room."""

    def __init__(self, settings: Settings) -> None:
        self._folder = settings.data_dir.expanduser()
        self._reserve = settings.min_free_bytes or 0
        self._lock = threading.Lock()
        self._arriving = 0
        self._reusable = 0
        """Emptied by deletes, but still inside Postgres's files."""
        self._refused = 0
        """The size of the largest dataset that was refused since space was last ample."""

    def free_bytes(self) -> int | None:
        return _total_and_free(self._folder)[1] if self._reserve else None

    def is_critical(self) -> bool:
        """Whether even accepted work must wait."""
        free = self.free_bytes()
        return free is not None and free < self._reserve // 2

    def has_room(self, size: int = 0) -> bool:
        if (free := self.free_bytes()) is None:
            return True
        size += self._arriving
        growth = max(size - self._reusable, 0)
        # What is stored also passes through the log.
        fits_for_now = free - growth - size >= self._reserve // 2
        return fits_for_now and free + self._reusable - size >= self._reserve

    def require_room(self, size: int = 0) -> None:
        if not self.has_room(size):
            self._refused = max(self._refused, size)
            raise DiskFullError

    @contextmanager
    def taking(self, size: int) -> Iterator[None]:
        """Hold this to store `size` bytes. Raises `DiskFullError`."""
        with self._lock:
            self.require_room(size)
            self._arriving += size
        try:
            yield
        finally:
            with self._lock:
                self._arriving -= size
                self._reusable = max(self._reusable - size, 0)

    def keep_reclaiming(self, engine: sa.Engine, stopping: threading.Event) -> None:
        """While space is short, turn what is deleted into room. Blocks until `stopping` is set."""
        pause, was_full = 0.0, False
        while not stopping.wait(pause) and (free := self.free_bytes()) is not None:
            start = time.monotonic()
            self.reclaim_if_short(engine, free)
            if was_full == self.has_room():
                was_full = not was_full
                logger.warning(
                    "The disk of %s %s: %d MiB are free, and WINDFIT_MIN_FREE_BYTES keeps %d MiB",
                    self._folder,
                    "is nearly full, so new work is refused" if was_full else "has room again",
                    free // _MIB,
                    self._reserve // _MIB,
                )
            pause = max(_RECLAIM_SECONDS, (time.monotonic() - start) / _RECLAIM_SHARE)
            pause = min(pause, _LONGEST_PAUSE_SECONDS)

    def reclaim_if_short(self, engine: sa.Engine, free: int) -> None:
        """It goes on once there is room, since a refused dataset may be sent again much later."""
        if free < self._reserve + 2 * self._refused:
            try:
                self._reusable = reclaim(engine, room=free - _LOG_FILE_BYTES)
            except sa.exc.SQLAlchemyError as error:
                logger.debug("Cannot reclaim space: %s", error)
        else:
            self._reusable = self._refused = 0
