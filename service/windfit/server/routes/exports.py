"""The route that serves an analysis as a file."""

import re
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Query, Response

from windfit.analysis.exports import FILE_TYPES, ExportOptions, export_analysis
from windfit.server.context import LOADS_DATASET, Context
from windfit.server.http.problems import problems
from windfit.server.routes.analyses import AnalysisId
from windfit.server.routes.finished import reload_succeeded

router = APIRouter(
    prefix="/v1/analyses",
    tags=["Analyses"],
    responses=problems(404, 409, 422, 429, 503),
    dependencies=LOADS_DATASET,
)

_FILE = {
    "description": "The file, as an attachment.",
    "content": {
        media_type: {"schema": {"type": "object" if "application" in media_type else "string"}}
        for media_type, _ in FILE_TYPES.values()
    },
    "headers": {
        "Windfit-Notes": {
            "description": "Which fit was written, and what was replaced or left out.",
            "schema": {"type": "string"},
        }
    },
}


@router.get(
    "/{id}/export", summary="Export an analysis", response_class=Response, responses={200: _FILE}
)
def get_export(
    id: AnalysisId, service: Context, query: Annotated[ExportOptions, Query()]
) -> Response:
    """Every fit as CSV, or the wind climate by sector for WAsP, windIO, PyWake or FLORIS."""
    plan, analysis, dataset = reload_succeeded(service.engine, id, "export")
    export = export_analysis(plan, analysis, dataset, analysis.column, query)
    plain_name = re.sub(r"[^A-Za-z0-9.-]", "_", export.file_name)
    headers = {
        "Content-Disposition": f'attachment; filename="{plain_name}"; '
        f"filename*=UTF-8''{quote(export.file_name)}",
        "X-Content-Type-Options": "nosniff",
    }
    if export.notes:
        headers["Windfit-Notes"] = " ".join(export.notes)
    return Response(export.content, media_type=export.media_type, headers=headers)
