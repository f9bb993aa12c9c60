"""Numbers and users' text, made safe for the files that carry them."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np

from windfit.core.arrays import Array

FORMULA = r"\s*[=+\-@＝＋－＠]|[\t\r\n]"
"""How a cell starts that a spreadsheet would run."""


def one_line(text: str) -> str:
    """Line breaks and other control characters become spaces."""
    kept = (" " if unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") else c for c in text)
    return " ".join("".join(kept).split())


def not_a_formula(text: str) -> str:
    """A spreadsheet shows a cell that starts with an apostrophe as text."""
    return f"'{text}" if re.match(FORMULA, text) else text


def csv_text(rows: Iterable[Iterable[object]], quote_text: bool = False) -> str:
    """None is an empty cell."""
    out = io.StringIO()
    writer = csv.writer(out, quoting=csv.QUOTE_NONNUMERIC if quote_text else csv.QUOTE_MINIMAL)
    for row in rows:
        writer.writerow(not_a_formula(cell) if isinstance(cell, str) else cell for cell in row)
    return out.getvalue()


def listed(values: Array) -> Any:
    """Nested lists without the rounding noise of the last digits."""
    return np.round(values, 13).tolist()


def variable(dims: list[str], data: object) -> dict[str, object]:
    """As xarray and windIO write one."""
    return {"dims": list(dims), "data": data}


def file_stem(name: str) -> str:
    """Letters and digits of any script, without the extension: safe in a shell and on any disk."""
    words = re.findall(r"\w+", re.sub(r"\.[A-Za-z0-9]{1,7}$", "", name))
    return "-".join(words)[:50].rstrip("-") or "windfit"
