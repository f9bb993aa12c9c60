"""The files and streams that a command reads and writes. `-` is a standard stream."""

import errno
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from stat import S_ISREG

from windfit.core.errors import InputError, quoted

STREAM = "-"


def read(path: str, flag: str, max_bytes: int) -> bytes:
    try:
        if path != STREAM:
            with Path(path).open("rb") as file:
                data = file.read(max_bytes + 1)
        elif sys.stdin is None or sys.stdin.isatty():
            raise refusal(flag, "- reads standard input, but nothing is piped in")
        else:
            data = sys.stdin.buffer.read(max_bytes + 1)
    except OSError as error:
        raise refusal(flag, f"cannot read {quoted(path, 200)}: {error.strerror}") from None
    if len(data) > max_bytes:
        raise refusal(flag, f"{quoted(path, 200)} is over the limit of {max_bytes >> 20} MiB")
    return data


def check_outputs(outputs: dict[str, str], inputs: list[str]) -> None:
    """Refuse, before any work, an output by flag that could not be written or would do harm."""
    taken = {_identity(path, 0): "an input" for path in inputs}
    for flag, path in outputs.items():
        target, identity = Path(path), _identity(path, 1)
        name = "standard output" if path == STREAM else quoted(path, 200)
        if identity is not None and identity in taken:
            raise refusal(flag, f"{name} is also {taken[identity]}. Name another file")
        taken[identity] = f"the output of {flag}"
        if path == STREAM:
            continue
        try:
            if target.is_dir():
                raise refusal(flag, f"{name} is a folder. Name a file")
            if not target.parent.is_dir():
                raise refusal(flag, f"the folder of {name} does not exist")
            if not os.access(target if target.exists() else target.parent, os.W_OK):
                raise refusal(flag, f"cannot write {name}: Permission denied")
        except OSError as error:
            raise refusal(flag, f"cannot write {name}: {error.strerror}") from None


def write(path: str, flag: str, content: bytes | Iterable[bytes], replace: bool = True) -> None:
    chunks = [content] if isinstance(content, bytes) else content
    try:
        if path == STREAM:
            with open(sys.stdout.fileno(), "wb", closefd=False) as stream:
                stream.writelines(chunks)
        else:
            with Path(path).open("wb" if replace else "xb") as file:
                file.writelines(chunks)
    except BrokenPipeError:
        raise  # Typer ends quietly on this one
    except OSError as error:
        name = "standard output" if path == STREAM else quoted(path, 200)
        raise refusal(flag, f"cannot write {name}: {error.strerror}") from None


def show(text: str) -> None:
    """Through the text layer, which a Windows console needs for its characters."""
    try:
        print(text, end="", flush=True)
    except OSError as error:
        # Python would try to flush again at exit, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if error.errno in (errno.EPIPE, errno.EINVAL):  # a closed pipe; on Windows, the second
            sys.exit(1)
        raise refusal("standard output", f"cannot write: {error.strerror}") from None


def holds(path: str, content: bytes) -> bool:
    try:
        file = Path(path)
        return (
            path != STREAM and file.stat().st_size == len(content) and file.read_bytes() == content
        )
    except OSError:
        return False


def _identity(path: str, descriptor: int) -> object:
    """The same for every name of one file, be it a link or a redirected stream."""
    try:
        status = os.fstat(descriptor) if path == STREAM else Path(path).stat()
    except OSError:
        return os.path.normcase(os.path.realpath(path))
    if path == STREAM and not S_ISREG(status.st_mode):
        return descriptor
    return (status.st_dev, status.st_ino) if S_ISREG(status.st_mode) else None


def refusal(flag: str, message: str) -> InputError:
    return InputError("invalid_flag", f"{flag}: {message.removesuffix('.')}.")
