"""What `parsers` runs in each child. The argument is a socket.

One byte from here says that the imports are done. Each call is then an open file and a pickled
function, and each reply the function's result, its `InputError`, or a `RuntimeError` with the
traceback of a fault of our own. Running out of memory ends the process.
"""

import ctypes
import math
import os
import pickle
import signal
import socket
import sys
import threading
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from windfit.core.errors import InputError
from windfit.server.logs import configure_logging

_GRACE_SECONDS = 5
_PR_SET_PDEATHSIG = 1


def main(channel: socket.socket) -> None:
    if sys.platform == "linux":  # unlike the thread below, this needs no GIL
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    configure_logging()
    with suppress(OSError):  # when memory runs out, Linux kills this rather than Postgres
        Path("/proc/self/oom_score_adj").write_text("1000")
    for module in ("parsing", "site_lists"):
        import_module(f"windfit.server.ingest.{module}")
    with suppress(ConnectionError):
        channel.sendall(b"!")
        while descriptors := socket.recv_fds(channel, 1, 1)[1]:
            _answer(channel, descriptors[0])


def _answer(channel: socket.socket, descriptor: int) -> None:
    with channel.makefile("rb") as calls:
        parse, timeout = pickle.load(calls)
    # The parent keeps the time. Should it die, this ends even a loop that holds the GIL.
    signal.alarm(math.ceil(timeout) + _GRACE_SECONDS)
    with os.fdopen(descriptor, "rb") as file:
        file.seek(0)
        try:
            reply = parse(file.read())
        except InputError as error:
            reply = error.with_traceback(None)
        except (MemoryError, SystemExit):
            raise
        except BaseException:  # a panic in Polars is no Exception
            reply = RuntimeError(f"The reader failed:\n{traceback.format_exc()}")
    with channel.makefile("wb") as replies:
        pickle.dump(reply, replies, pickle.HIGHEST_PROTOCOL)
    signal.alarm(0)


def _exit_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    main(socket.socket(fileno=int(sys.argv[1])))
