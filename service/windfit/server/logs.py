"""One log for every process of the service: JSON lines, or plain text on a terminal."""

import json
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

_context: ContextVar[dict[str, Any]] = ContextVar("log_context")


@contextmanager
def log_context(**fields: Any) -> Iterator[None]:
    """Put these fields on every line logged inside, from threads started there too."""
    token = _context.set(_context.get({}) | fields)
    try:
        yield
    finally:
        _context.reset(token)


def add_to_log_context(**fields: Any) -> None:
    """Add fields for the rest of the enclosing `log_context`."""
    _context.get({}).update(fields)


def current_request_id() -> str:
    return _context.get({}).get("request_id", "")


def _fields(record: logging.LogRecord) -> dict[str, Any]:
    """One line's own fields are passed as `extra={"fields": {...}}`."""
    return _context.get({}) | getattr(record, "fields", {})


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "pid": record.process,
            "message": record.getMessage(),
            **_fields(record),
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line, default=str)


class TextFormatter(logging.Formatter):
    """Only a record's first line starts at the margin, so no text can pose as another record."""

    def format(self, record: logging.LogRecord) -> str:
        fields = "".join(f" {name}={value}" for name, value in _fields(record).items())
        text = f"{self.formatTime(record, '%H:%M:%S')} {record.levelname} {record.getMessage()}"
        text += fields
        if record.exc_info:
            text += "\n" + self.formatException(record.exc_info)
        return "\n    ".join(map(_printable, text.split("\n")))


def _printable(line: str) -> str:
    return line if line.isprintable() else line.encode("unicode_escape").decode()


def configure_logging() -> None:
    """Send our own messages, and the libraries' warnings, to standard error.

    Child processes call this before they have the settings, so it reads the environment itself.
    """
    style = os.environ.get("WINDFIT_LOG_FORMAT") or ("text" if sys.stderr.isatty() else "json")
    level = logging.getLevelNamesMapping()[(os.environ.get("WINDFIT_LOG_LEVEL") or "info").upper()]
    handler = logging.StreamHandler()
    handler.setFormatter(TextFormatter() if style == "text" else JsonFormatter())
    logging.basicConfig(level=max(level, logging.WARNING), handlers=[handler])
    logging.captureWarnings(True)
    logging.getLogger("windfit").setLevel(level)
