"""Turn Ctrl-C, SIGTERM and a closed terminal into a request to stop in good order."""

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress


class StopRequest:
    """Takes over the stop signals for the rest of the process.

    A signal only sets `requested`: an exception at an arbitrary point could break an import or
    skip a clean-up.
    """

    def __init__(self) -> None:
        self.requested = False
        self._interruptible = False
        signal.signal(signal.SIGINT, self._handle)
        signal.signal(signal.SIGTERM, self._handle)
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
            signal.signal(signal.SIGHUP, self._handle)  # ignored means nohup

    def wait(self, until: Callable[[], bool] = lambda: False, interval: float = 0.1) -> None:
        while not self.requested and not until():
            time.sleep(interval)

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """A block that may wait for long and is safe to abandon."""
        with suppress(KeyboardInterrupt):
            try:
                self._interruptible = True
                yield
            finally:
                self._interruptible = False

    def _handle(self, *_: object) -> None:
        self.requested = True
        if self._interruptible:
            self._interruptible = False
            raise KeyboardInterrupt  # psycopg cancels its query on this one
