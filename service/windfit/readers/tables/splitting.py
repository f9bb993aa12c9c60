"""Lines to cells, and which separator does it."""

import re
from collections.abc import Sequence

import polars as pl

from windfit.readers.tables.cells import Cell, classify

SPACES = " "
WIDE_SPACES = "  "
"""Two or more, so that a name or a time may hold one."""
SPACES_BUT_CLOCK = " :"
"""Spaces, except the one between a date and its clock time."""
NO_SEPARATOR = "\n"
INNER_BREAK = "\u2028"

SETTING = r'^"?(?:\[[^\]]*\][\s",;]*$|[A-Za-z][^,;\t=]{0,40}=)'
"""A line of a logger's configuration, above or below its data."""

_QUOTED = r'"(?:[^"]|"")*"'
_SPACED = {
    SPACES: rf"{_QUOTED}|\S+(?: [\[(][^\])]*[\])])?",
    WIDE_SPACES: r"\S+(?: \S+)*",
    SPACES_BUT_CLOCK: rf"{_QUOTED}|\S+(?: \d\d?:\d\d\S*| [\[(][^\])]*[\])])?",
}
_BROKEN_CELL = re.compile(r'(?<![^,;\t|\n])"(?:[^"]|""){0,400}"(?![^,;\t|\n])')


def is_spaced(separator: str) -> bool:
    return separator in _SPACED


def split_lines(text: str) -> pl.Series:
    """Lines of text. A line break inside a quoted cell becomes INNER_BREAK."""
    lines = pl.Series(text.split("\n"), dtype=pl.String)
    if '"' in text and (lines.str.count_matches('"', literal=True) % 2 == 1).any():
        text = _BROKEN_CELL.sub(_unbreak, text)
        lines = pl.Series(text.split("\n"), dtype=pl.String)
    return lines


def _unbreak(cell: re.Match[str]) -> str:
    # Two stray quotes must not swallow the rows of data between them.
    return (
        cell[0]
        if re.search(r"\n[\d.:/ -]+[,;\t|]", cell[0])
        else cell[0].replace("\n", INNER_BREAK)
    )


def split_cells(lines: pl.Series, separator: str) -> pl.Series:
    """A list of cells for each line, without quotes. A stray quote harms only its own line."""
    has_quotes = lines.str.contains('"', literal=True).any()
    if is_spaced(separator):
        cells = lines.str.extract_all(_SPACED[separator])
        return cells.list.eval(pl.element().str.strip_chars('"')) if has_quotes else cells
    if not has_quotes:
        return lines.str.split(separator)
    mark = rf"\x{ord(separator):02x}"
    if not lines.str.contains(rf'^(?:[^"]*"[^"]*")*[^"]*"[^"]*{mark}[^"]*"').any():
        return lines.str.replace_all('"', "", literal=True).str.split(separator)
    cells = (lines + separator).str.extract_all(rf" *{_QUOTED} *{mark}|[^{mark}]*{mark}")
    cell = pl.element().str.strip_suffix(separator)
    return cells.list.eval(cell.str.replace_all('"', "", literal=True))


def split_rows(lines: Sequence[str], separator: str) -> list[list[str]]:
    rows = split_cells(pl.Series(lines, dtype=pl.String), separator).to_list()
    return [[cell.strip() for cell in row] for row in rows]


def likely_separators(lines: Sequence[str]) -> list[str]:
    """Those that leave the most digits in cells that are numbers or times, best first."""
    numbered = (line for line in lines if re.search(r"\d", line) and not re.match(SETTING, line))
    head = [line[:2000] for line in numbered][-30:]
    scores = {}
    for separator in ("\t", ";", "|", NO_SEPARATOR, ",", SPACES):
        is_list = separator == NO_SEPARATOR
        values = (Cell.NUMBER,) if is_list else (Cell.NUMBER, Cell.TIME)
        scores[separator] = sum(
            sum(map(str.isdigit, cell))
            for row in split_rows(head, separator)
            if is_list or len(row) > 1
            for cell in row
            if classify(cell) in values
        )
    best = max(scores.values())
    # Spaces also find the numbers in remarks, so they must win by far.
    marked = max(score for separator, score in scores.items() if separator != SPACES)
    enough = 0.7 * marked if marked > 0.45 * best else best
    return [separator for separator, score in scores.items() if score and score >= enough]
