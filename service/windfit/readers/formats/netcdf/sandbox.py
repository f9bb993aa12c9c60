"""The script in which the NetCDF library reads a file's bytes.

HDF5 lets a file name other files as its data, even when it is opened from memory. The library is
also not thread-safe, and can crash or loop on a damaged file. So it runs in a process of its own
that can open nothing and has a bounded time and memory. To start quickly, this imports nothing
of windfit.
"""

import pickle
import sys
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import netCDF4
import numpy as np

_CPU_SECONDS = 60
_MEMORY_BYTES = 3 << 30
_PADDING = 1 << 14  # the library reads a classic header in blocks, past the end of a small file


def _confine() -> None:
    # Compression filters are plug-ins, which cannot be loaded later.
    with netCDF4.Dataset("filters", "w", memory=0) as probe:
        probe.has_zstd_filter(), probe.has_bzip2_filter(), probe.has_blosc_filter()
    np.ma.masked_array([0])  # NumPy imports this part on first use
    if sys.platform == "win32":
        return
    import resource

    resource.setrlimit(resource.RLIMIT_NOFILE, (0, 0))
    for limit, most in (
        (resource.RLIMIT_CORE, 0),
        (resource.RLIMIT_CPU, _CPU_SECONDS),
        (resource.RLIMIT_AS, _MEMORY_BYTES),
    ):
        with suppress(ValueError, OSError):  # already lower, or not kept on this system
            resource.setrlimit(limit, (most, most))


def _open(data: bytes) -> Any:
    file = netCDF4.Dataset("upload", memory=data)
    file.set_auto_maskandscale(False)
    file.set_auto_chartostring(False)
    return file


def _open_classic(data: bytes) -> Any:
    """A classic file does not state its length. It is cut off if its padding shows as values."""

    def last_values(file: Any) -> list[bytes]:
        return [np.asarray(v[(-1,) * v.ndim]).tobytes() for v in file.variables.values() if v.size]

    with _open(data + b"\xff" * _PADDING) as other:
        expected = last_values(other)
    file = _open(data + bytes(_PADDING))
    if last_values(file) != expected:
        raise EOFError
    return file


def _variables(group: Any) -> Iterator[tuple[str, Any]]:
    for name, variable in group.variables.items():
        if variable.dtype is str or isinstance(variable.datatype, np.dtype):
            yield _path(group, name), variable
    for inner in group.groups.values():
        yield from _variables(inner)


def _path(group: Any, name: str) -> str:
    return f"{group.path}/{name}".lstrip("/")


def _attributes(holder: Any) -> dict[str, Any]:
    found = {}
    for name in holder.ncattrs():
        with suppress(KeyError, AttributeError):  # of a type that the library does not read
            found[name] = holder.getncattr(name)
    return found


def _describe(variable: Any) -> tuple[Any, ...]:
    chunks = variable.chunking()
    return (
        tuple(_path(d.group(), d.name) for d in variable.get_dims()),
        variable.shape,
        np.dtype(object if variable.dtype is str else variable.dtype),
        tuple(chunks) if isinstance(chunks, list) else None,
        _attributes(variable),
    )


def _serve() -> None:
    """Answers a file's bytes with its contents, and a name and an index with the stored values."""
    variables: dict[str, Any] = {}
    while True:
        request = pickle.load(sys.stdin.buffer)
        answer: Any
        try:
            if isinstance(request, bytes):
                file = _open_classic(request) if request.startswith(b"CDF") else _open(request)
                variables = dict(_variables(file))
                answer = _attributes(file), {name: _describe(v) for name, v in variables.items()}
            else:
                answer = np.asarray(variables[request[0]][request[1] or ...])
        except Exception:  # the library raises a dozen types for a damaged file
            answer = None
        pickle.dump(answer, sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    _confine()
    sys.stdout.buffer.write(b"\n")  # a failure before this is not the file's fault
    sys.stdout.buffer.flush()
    with suppress(EOFError):
        _serve()
