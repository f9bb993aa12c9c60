"""Tasks in several processes that end with their caller. `concurrent.futures` cannot stop a
running task, and `multiprocessing.Pool` waits for ever on a worker that was killed."""

import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import wait
from typing import Any, TypeVar

from windfit.core.errors import SetupError

TaskT = TypeVar("TaskT")
OutputT = TypeVar("OutputT")

_THREAD_COUNTS = (
    "OPENBLAS_NUM_THREADS",
    "OMP_NUM_THREADS",
    "MKL_NUM_THREADS",
    "POLARS_MAX_THREADS",
)


@contextmanager
def in_processes(
    work: Callable[[TaskT], OutputT], tasks: Sequence[TaskT], workers: int
) -> Iterator[Iterator[tuple[int, OutputT]]]:
    """Gives the number and the output of each task as it finishes. Leaving ends the processes."""
    context = multiprocessing.get_context("spawn")  # Polars's threads do not survive a fork
    processes, pipes = [], []
    try:
        with _inherited_settings():
            for _ in range(min(workers, len(tasks))):
                ours, theirs = context.Pipe()
                process = context.Process(target=_serve, args=[theirs], daemon=True)
                process.start()
                theirs.close()
                processes.append(process)
                pipes.append(ours)
        yield _finished(work, tasks, pipes)
    finally:
        for process in processes:
            process.kill()
        for process, pipe in zip(processes, pipes, strict=False):
            process.join()
            pipe.close()


def _finished(
    work: Callable[[TaskT], OutputT], tasks: Sequence[TaskT], pipes: list[Any]
) -> Iterator[tuple[int, OutputT]]:
    waiting, running = enumerate(tasks), dict[Any, int]()

    def hand_out(pipe: Any) -> None:
        if entry := next(waiting, None):
            running[pipe] = entry[0]
            pipe.send(entry[1])

    try:
        for pipe in pipes:
            pipe.send(work)
            hand_out(pipe)
        while running:
            ready: Any = wait(list(running))[0]
            (output, fault), number = ready.recv(), running.pop(ready)
            if fault:
                raise RuntimeError(f"A worker process failed:\n{fault}")
            hand_out(ready)
            yield number, output
    except (EOFError, ConnectionError):
        raise SetupError(
            "A worker process ended early. If memory ran out, use fewer workers. A script must "
            'call fit_many with workers under `if __name__ == "__main__":`.'
        ) from None


@contextmanager
def _inherited_settings() -> Iterator[None]:
    """A new process has one thread for its numerics, and never hears Ctrl-C: its caller ends it."""
    before = {name: os.environ.get(name) for name in _THREAD_COUNTS}
    os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))
    if can_mask := hasattr(signal, "pthread_sigmask"):
        from multiprocessing import resource_tracker

        resource_tracker.ensure_running()  # its start would lift the mask
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value
        if can_mask:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_caller, daemon=True).start()
    with suppress(EOFError, OSError):
        work = pipe.recv()
        while True:
            task = pipe.recv()
            try:
                answer: tuple[Any, str | None] = work(task), None
            except Exception:
                answer = None, traceback.format_exc()
            pipe.send(answer)


def _end_with_caller() -> None:
    if caller := multiprocessing.parent_process():
        caller.join()
        os._exit(1)
