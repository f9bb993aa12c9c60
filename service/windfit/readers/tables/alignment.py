"""Names that stand over their columns in text aligned with spaces."""

import re
from collections.abc import Sequence

from windfit.readers.tables.blocks import Row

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
