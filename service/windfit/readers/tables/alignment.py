"""Names that are not a row of cells: aligned over their columns, or listed above the table."""

import re
from collections.abc import Sequence

from windfit.readers.tables.blocks import Row

_LISTED = re.compile(
    r"(?i)[\s#%\"]*(?:col(?:umn)?|field|spalte|c)?[ .]*\(?(\d{1,3})\s*[.:)=-]\s*([^\W\d].*)"
)
_WORD = re.compile(r"\S+")


def aligned_names(line: str, data: Sequence[str], width: int) -> Row | None:
    """Each column's words in the line; None unless the data are aligned and most are named."""
    rows = [[word.span() for word in _WORD.finditer(text.expandtabs())] for text in data[:30]]
    columns = zip(*(row for row in rows if len(row) == width), strict=True)
    spans = [(min(s for s, _ in cells), max(e for _, e in cells)) for cells in columns]
    if len(spans) < 2 or any(spans[i][1] > spans[i + 1][0] for i in range(width - 1)):
        return None
    names: list[list[str]] = [[] for _ in spans]
    for word in _WORD.finditer(re.sub(r"^#", " ", line.expandtabs())):
        overlaps = [min(end, word.end()) - max(start, word.start()) for start, end in spans]
        names[overlaps.index(max(overlaps))].append(word[0])
    return [" ".join(words) for words in names] if 2 * sum(map(bool, names)) > width else None


def listed_names(preamble: Sequence[str], width: int) -> Row:
    """From lines such as `5. Wind speed (m/s)`; all empty unless they name most columns."""
    found = [entry for line in preamble if (entry := _LISTED.fullmatch(line[:300]))]
    names = {int(entry[1]): " ".join(entry[2].strip(' \t,;"').split()) for entry in found[::-1]}
    is_list = width > 1 and 1 in names and sum(n <= width for n in names) > 0.8 * width
    return [names.get(n, "") if is_list else "" for n in range(1, width + 1)]
