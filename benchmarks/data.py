"""The third-party files that benchmarks read from ../shared/data, and where they are published."""

import json
from pathlib import Path

from tests.support import series

# By file: its public address, and the options that read it. The files are used unchanged.
SOURCES = json.loads(Path(__file__).with_name("sources.json").read_text())


def absence(name):
    """What to tell someone who lacks the file; None if it is there."""
    path = series.SHARED_DATA / name
    if path.exists():
        return None
    url = SOURCES[name]["source"]
    return f"{name} is third-party data and not part of windfit. Save {url} as {path}"


def require(*names):
    """End the benchmark, naming every file that it lacks. A name may be that of a series."""
    files = sorted({name.split(",")[0] for name in names} - {"altun-ozel-72.csv"})
    if absent := list(filter(None, map(absence, files))):
        raise SystemExit("\n".join(["This benchmark cannot run without its data.", *absent]))
