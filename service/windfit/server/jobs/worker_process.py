"""What the supervisor runs in each child: one worker that does not outlive its parent.

The arguments are two pipes and the watchdog's file. The first pipe brings the settings and closes
when the parent dies. One byte on the second says that the imports are done.
"""

import gc
import os
import pickle
import signal
import sys
import threading
import time
from contextlib import suppress

from windfit.server.jobs.supervisor import GRACE_SECONDS
from windfit.server.jobs.watchdog import SharedStatus
from windfit.server.logs import configure_logging


def main(lifeline_pipe: int, warm_pipe: int, status_file: int) -> None:
    configure_logging()
    with os.fdopen(lifeline_pipe, "rb", closefd=False) as lifeline:
        settings = pickle.load(lifeline)
    threading.Thread(target=_exit_with_parent, args=[lifeline_pipe], daemon=True).start()

    from windfit.server.jobs.worker import run_worker

    gc.freeze()  # so that no collection during a fit walks through the imported modules
    with suppress(BrokenPipeError):
        os.write(warm_pipe, b"!")
    os.close(warm_pipe)
    run_worker(settings, SharedStatus(status_file, settings.fit_timeout))


def _exit_with_parent(lifeline_pipe: int) -> None:
    os.read(lifeline_pipe, 1)
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(GRACE_SECONDS)
    os._exit(1)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
