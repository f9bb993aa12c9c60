"""Routes of datasets."""

from typing import Annotated
from uuid import UUID

import sqlalchemy as sa
from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import Field
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from windfit.api import bodies, examples
from windfit.api.context import Context
from windfit.api.problems import problems
from windfit.api.schemas import DatasetPage, NewDataset, PageQuery
from windfit.dataset import Dataset
from windfit.errors import InputError
from windfit.readers import ReadOptions, read_arrays, read_file
from windfit.readers.assembly import MAX_NAME_LENGTH
from windfit.store import datasets, records
from windfit.store.resources import find_earlier
from windfit.store.tables import DatasetRow

router = APIRouter(prefix="/v1/datasets", tags=["Datasets"], responses=problems(422, 503))

DatasetId = Annotated[UUID, Path(description="Id of the dataset.")]

_LOCATION = {"Location": {"description": "Path of the dataset.", "schema": {"type": "string"}}}
_FILE = {"type": "string", "format": "binary", "description": "A file of wind speeds."}
_CONTENT = {
    "multipart/form-data": {
        "schema": {"type": "object", "properties": {"file": _FILE}, "required": ["file"]}
    },
    **bodies.json_content(NewDataset, examples.DATASET),
    "application/octet-stream": {"schema": _FILE},
}


class UploadQuery(ReadOptions):
    name: str | None = Field(default=None, max_length=MAX_NAME_LENGTH)
    """A name for people to read. Default: the file's name."""


@router.post(
    "",
    summary="Store a dataset",
    status_code=201,
    responses={
        201: {"description": "What was understood of the data.", "headers": _LOCATION},
        **problems(400, 413),
    },
    openapi_extra=bodies.request_body(_CONTENT),
)
async def create_dataset(
    request: Request,
    response: Response,
    service: Context,
    query: Annotated[UploadQuery, Query()],
    key: bodies.IdempotencyKey = None,
) -> records.Dataset:
    """Takes a multipart `file`, a file as the raw body, or JSON arrays. Check `columns` and
    `warnings` in the answer, then give its `id` to an analysis."""
    request = bodies.limited(request, service.settings.max_body_bytes)
    file_name: str | None
    if bodies.media_type(request) == "multipart/form-data":
        data, file_name = await _read_upload(request)
    else:
        data, file_name = await request.body(), None if bodies.is_json(request) else "upload"
    dataset = await run_in_threadpool(_store, service.engine, data, file_name, query, key)
    response.headers["Location"] = f"{router.prefix}/{dataset.id}"
    return dataset


@router.get("", summary="List datasets")
def list_datasets(service: Context, query: Annotated[PageQuery, Query()]) -> DatasetPage:
    """Newest first, those made from an analysis's inline speeds included."""
    with service.engine.connect() as connection:
        items, next_cursor = datasets.list_datasets(connection, query.limit, query.cursor)
    return DatasetPage(items=items, next_cursor=next_cursor)


@router.get("/{id}", summary="Read a dataset", responses=problems(404))
def get_dataset(id: DatasetId, service: Context) -> records.Dataset:
    """Its columns, period and warnings."""
    with service.engine.connect() as connection:
        return datasets.read_dataset(connection, id)


@router.delete("/{id}", summary="Delete a dataset", status_code=204, responses=problems(404, 409))
def delete_dataset(id: DatasetId, service: Context) -> None:
    """Answers 409 while an analysis refers to it."""
    with service.engine.begin() as connection:
        datasets.delete_dataset(connection, id)


async def _read_upload(request: Request) -> tuple[bytes, str]:
    async with request.form(max_files=10, max_fields=10) as form:
        file = form.get("file")
        # An option sent as a form field must not be dropped in silence: it could be the unit.
        if not isinstance(file, UploadFile) or len(form.multi_items()) > 1:
            raise InputError(
                "invalid_request",
                "The form must hold one file, in a part named file, and nothing else. "
                "Options such as unit go in the query string.",
            )
        return await file.read(), file.filename or "upload"


def _store(
    engine: sa.Engine, data: bytes, file_name: str | None, query: UploadQuery, key: str | None
) -> records.Dataset:
    """`file_name` is None when `data` is JSON."""
    if file_name is None:
        dataset = _read_json(data, query)
    else:
        dataset = read_file(data, query.name or file_name, query)
    idempotency = bodies.idempotency_of(
        key, data, dataset.info.name.encode(), query.model_dump_json(exclude_none=True).encode()
    )
    with engine.begin() as connection:
        earlier = find_earlier(connection, DatasetRow, idempotency)
        dataset_id = earlier or datasets.insert_dataset(connection, dataset, idempotency)
        return datasets.read_dataset(connection, dataset_id)


def _read_json(data: bytes, query: UploadQuery) -> Dataset:
    if misplaced := query.model_dump(exclude_defaults=True, exclude={"name"}):
        raise InputError(
            "invalid_request",
            f"These query options are for files only: {', '.join(misplaced)}. "
            "With JSON arrays, unit goes in the body.",
        )
    body = bodies.parse_json(NewDataset, data)
    name = body.name or query.name or "speeds"
    return read_arrays(body.speeds, body.unit, body.timestamps, body.directions, name)
