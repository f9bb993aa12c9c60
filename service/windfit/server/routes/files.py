"""Answers that are a page or a file."""

import re
from collections.abc import Iterable, Sequence
from typing import Any
from urllib.parse import quote

from windfit.core.schema import Notice
from windfit.report.page import CONTENT_SECURITY_POLICY

_NO_SNIFFING = {"X-Content-Type-Options": "nosniff"}
PAGE_HEADERS = {"Content-Security-Policy": CONTENT_SECURITY_POLICY, **_NO_SNIFFING}


def described(media_types: Iterable[str]) -> dict[str, Any]:
    """The OpenAPI response of an export."""
    return {
        "description": "The file, as an attachment.",
        "content": {media_type: {"schema": _schema_of(media_type)} for media_type in media_types},
        "headers": {
            "Windfit-Notes": {
                "description": "Which fit was written, and what was replaced or left out.",
                "schema": {"type": "string"},
            }
        },
    }


def _schema_of(media_type: str) -> dict[str, str]:
    if media_type.startswith("text/"):
        return {"type": "string"}
    is_document = media_type.endswith(("json", "yaml"))
    return {"type": "object"} if is_document else {"type": "string", "format": "binary"}


def attachment_headers(file_name: str, notes: Sequence[Notice]) -> dict[str, str]:
    plain_name = re.sub(r"[^A-Za-z0-9.-]", "_", file_name)
    disposition = f"attachment; filename=\"{plain_name}\"; filename*=UTF-8''{quote(file_name)}"
    headers = {"Content-Disposition": disposition, **_NO_SNIFFING}
    if notes:
        headers["Windfit-Notes"] = " ".join(note.message for note in notes)
    return headers
