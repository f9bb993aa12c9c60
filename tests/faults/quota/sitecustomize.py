"""Shows $QUOTA_FOLDER as a disk of $QUOTA_BYTES, which the real files in it fill.

Python imports this at start when its folder is on PYTHONPATH. No write fails on such a disk.
"""

import os
import shutil
from contextlib import suppress
from pathlib import Path

real_usage = shutil.disk_usage


def bytes_in(folder):
    used = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(FileNotFoundError):
                used += os.lstat(f"{parent}/{name}").st_size
    return used


def usage(path):
    folder, total = os.environ["QUOTA_FOLDER"], int(os.environ["QUOTA_BYTES"])
    if not Path(path).is_relative_to(folder):
        return real_usage(path)
    used = bytes_in(folder)
    return real_usage(path)._replace(total=total, used=used, free=max(total - used, 0))


if __name__ == "sitecustomize":
    shutil.disk_usage = usage
