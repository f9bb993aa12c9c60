"""Text that is safe on any terminal, and the progress line."""

import sys
import time
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO

_QUIET_SECONDS = 1.0
_REDRAW_SECONDS = 0.1
_BAR = 30
_ASCII_FOR = {"…": "...", "−": "-", "–": "-", "³": "3", "²": "2", "°": "deg", "×": "x", "±": "+/-"}


def plain(text: str, stream: TextIO) -> str:
    """One line that the stream can encode, with control characters spelled out as escapes."""
    encoding = stream.encoding or "ascii"

    def shown(character: str) -> str:
        try:
            if character.isprintable() and character.encode(encoding):
                return character
        except UnicodeEncodeError:
            pass
        return _ASCII_FOR.get(character) or character.encode("unicode_escape").decode()

    return text if text.isascii() and text.isprintable() else "".join(map(shown, text))


def width_of(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def wrapped(text: str, label: str = "", width: int = 79) -> list[str]:
    """Lines under a hanging label. Unlike textwrap, this counts a wide character as two."""
    room, lines = width - len(label), [""]
    for word in text.split(" "):
        if lines[-1]:
            if width_of(f"{lines[-1]} {word}") > room:
                lines.append("")
            else:
                lines[-1] += " "
        for character in word:
            if len(lines[-1]) >= room // 2 and width_of(lines[-1] + character) > room:
                lines.append("")
            lines[-1] += character
    return [label + lines[0], *(" " * len(label) + line for line in lines[1:])]


@contextmanager
def progress_line(total: int) -> Iterator[Callable[[int], None]]:
    """Shows on standard error, if that is a terminal and the work takes over a second."""
    due, drawn, on_terminal = time.monotonic() + _QUIET_SECONDS, "", sys.stderr.isatty()

    def show(done: int) -> None:
        nonlocal due, drawn
        if on_terminal and time.monotonic() >= due:
            due = time.monotonic() + _REDRAW_SECONDS
            drawn = f"Fitting [{'#' * (_BAR * done // total):<{_BAR}}] {done:,} of {total:,}"
            print(f"\r{drawn}", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if drawn:
            print(f"\r{' ' * (len(drawn) + 2)}\r", end="", file=sys.stderr, flush=True)
