"""Routes of datasets."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Path, Query, Request, Response

from windfit import resources
from windfit.readers.json_datasets import NewDataset, NewHistogram
from windfit.readers.preview import DatasetPreview
from windfit.server.context import Context
from windfit.server.http import bodies
from windfit.server.http.problems import problems
from windfit.server.ingest.intake import accept_dataset
from windfit.server.routes import examples
from windfit.server.routes.schemas import (
    DatasetImport,
    DatasetPage,
    PageQuery,
    SampleDataset,
    SampleReference,
    UploadQuery,
)
from windfit.server.store import datasets

router = APIRouter(prefix="/v1/datasets", tags=["Datasets"], responses=problems(422, 503))

DatasetId = Annotated[UUID, Path(description="Id of the dataset.")]

_LOCATION = {"Location": {"description": "Path of the dataset.", "schema": {"type": "string"}}}
_FILE = {"type": "string", "format": "binary", "description": "A file of wind speeds."}
_LAYOUT = {
    "type": "string",
    "description": "As in the query, for a layout too long for a URL.",
    "default": "",  # or Swagger UI would send the word string
}
_CONTENT = {
    "multipart/form-data": {
        "schema": {
            "type": "object",
            "properties": {"file": _FILE, "layout": _LAYOUT},
            "required": ["file"],
        }
    },
    **bodies.json_content(
        NewDataset, examples.DATASET, NewHistogram, DatasetImport, SampleDataset, SampleReference
    ),
    "application/octet-stream": {"schema": _FILE},
}


@router.post(
    "",
    summary="Upload a file, or store a series",
    status_code=201,
    response_model=resources.Dataset,
    responses={
        200: {"description": "With `dry_run`: what would be stored.", "model": DatasetPreview},
        201: {"description": "What was understood of the data.", "headers": _LOCATION},
        **problems(400, 408, 413, 415, 429),
    },
    openapi_extra=bodies.request_body(_CONTENT),
)
async def create_dataset(
    request: Request,
    response: Response,
    service: Context,
    query: Annotated[UploadQuery, Query()],
    key: bodies.IdempotencyKey = None,
) -> resources.Dataset | Response:
    """Takes a multipart `file`, a file as the raw body, JSON arrays, a JSON histogram, JSON
    with the `url` of a file, or `{"sample": "mast"}` for a synthetic mast. Check `columns` and
    `warnings` in the answer, then give its `id` to an analysis; or, with `series=each`, to a
    batch."""
    dataset = await accept_dataset(service, request, query, key)
    if isinstance(dataset, DatasetPreview):
        return Response(dataset.model_dump_json(), media_type="application/json")
    response.headers["Location"] = f"{router.prefix}/{dataset.id}"
    return dataset


@router.get("", summary="List datasets")
def list_datasets(service: Context, query: Annotated[PageQuery, Query()]) -> DatasetPage:
    """Newest first, those made from an analysis's inline speeds included."""
    with service.engine.connect() as connection:
        items, next_cursor = datasets.list_datasets(connection, query.limit, query.cursor)
    return DatasetPage(items=items, next_cursor=next_cursor)


@router.get("/{id}", summary="Read a dataset", responses=problems(404))
def get_dataset(id: DatasetId, service: Context) -> resources.Dataset:
    """Its columns, period and warnings."""
    with service.engine.connect() as connection:
        return datasets.read_dataset(connection, id)


@router.delete("/{id}", summary="Delete a dataset", status_code=204, responses=problems(404, 409))
def delete_dataset(id: DatasetId, service: Context) -> None:
    """Answers 409 while an analysis or a batch refers to it."""
    with service.engine.begin() as connection:
        datasets.delete_dataset(connection, id)
