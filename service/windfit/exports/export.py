"""Choosing the format, and naming the file."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from pydantic import Field

from windfit.analysis.results import AnalysisResult
from windfit.core.schema import Notice, Request
from windfit.exports.formats import EXPORT_FORMATS
from windfit.exports.request import ExportRequest, ExportSettings
from windfit.exports.text import file_stem
from windfit.record.record import Record

if TYPE_CHECKING:
    FormatName = str
else:
    FormatName = Literal[*EXPORT_FORMATS]


class _Format(Request):
    format: FormatName = Field(examples=["csv"])
    """`csv` lists every fit. The others are wind climates, and need `group_by` sector."""


class ExportOptions(ExportSettings, _Format):
    """The format, and what it needs that the analysis does not know."""


@dataclass(frozen=True)
class Export:
    content: bytes
    media_type: str
    file_name: str
    notes: list[Notice]


def export_analysis(record: Record, result: AnalysisResult, options: ExportOptions) -> Export:
    """Raises `InputError`, which says what to add, if the format needs more than is known."""
    chosen = EXPORT_FORMATS[options.format]
    request = ExportRequest(options.format, record, result, options)
    for name in ExportSettings.model_fields:
        if getattr(options, name) is not None and name not in chosen.settings:
            request.note(f"format {chosen.name} does not use {name}.", name)
    content = chosen.write(request).encode(errors="replace")
    return Export(
        content,
        chosen.media_type,
        file_stem(record.dataset.info.name) + chosen.ending,
        request.notes,
    )
