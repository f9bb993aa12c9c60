"""Accepting a dataset, in whichever way it is sent."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import sqlalchemy as sa
from fastapi import Request
from starlette.concurrency import run_in_threadpool

from windfit.core.errors import InputError
from windfit.core.validation import checked
from windfit.readers.json_parsing import parse_json
from windfit.readers.preview import DatasetPreview
from windfit.resources import Dataset
from windfit.server.context import Service
from windfit.server.http.bodies import idempotency_of, is_json, media_type
from windfit.server.http.download import allowed_url, downloaded, file_name_of
from windfit.server.http.uploads import Body, received, received_file, while_connected
from windfit.server.ingest.parsing import Upload, ingest_arrays, ingest_file, names_url
from windfit.server.routes.schemas import DatasetImport, UploadQuery
from windfit.server.store.datasets import insert_dataset, read_dataset
from windfit.server.store.orm import DatasetRow
from windfit.server.store.resources import Idempotency, find_earlier

Accepted = Dataset | DatasetPreview


async def accept_dataset(
    service: Service, request: Request, query: UploadQuery, key: str | None
) -> Accepted:
    max_bytes = service.settings.max_body_bytes
    if media_type(request) == "multipart/form-data":
        async with received_file(request, max_bytes, takes_layout=True) as (body, name, layout):
            query = query if layout is None else _with_layout(query, layout)
            ingest = partial(ingest_file, name=name, query=query, key=key)
            return await while_connected(request, _parse_and_store(service, ingest, body))
    async with received(request, max_bytes) as body:
        if is_json(request):
            ingest = partial(ingest_arrays, query=query, key=key)
            if body.is_small:
                if names_url(data := body.read()):
                    return await while_connected(request, _import(service, data, query, key))
                return await run_in_threadpool(lambda: _store(service, ingest(data)))
        else:
            as_form = media_type(request) == "application/x-www-form-urlencoded"
            ingest = partial(ingest_file, name="upload", query=query, key=key, sent_as_form=as_form)
        return await while_connected(request, _parse_and_store(service, ingest, body))


def _with_layout(query: UploadQuery, layout: str) -> UploadQuery:
    if query.layout is not None:
        raise InputError("invalid_request", "layout is in both the query and the form. Give one.")
    return checked(UploadQuery, dict(query) | {"layout": layout})


async def _import(service: Service, data: bytes, query: UploadQuery, key: str | None) -> Accepted:
    source = await run_in_threadpool(parse_json, DatasetImport, data)
    url = allowed_url(source.url, service.settings.import_hosts)
    # A retry matches by its request: the file may have changed since, or its link expired.
    idempotency = idempotency_of(key, data, query.model_dump_json(exclude_none=True).encode())
    idempotency = None if query.dry_run else idempotency
    if idempotency and (earlier := await run_in_threadpool(_earlier, service.engine, idempotency)):
        return earlier
    query = query.model_copy(update={"name": source.name or query.name})
    ingest = partial(ingest_file, name=file_name_of(url), query=query, key=None)
    with service.uploads.take():
        async with downloaded(url, service.settings) as body:
            return await _parse_and_store(service, ingest, body, idempotency)


async def _parse_and_store(
    service: Service,
    ingest: Callable[[bytes], Upload],
    body: Body,
    idempotency: Idempotency | None = None,
) -> Accepted:
    async with service.parsers.turn(body):
        upload = await service.parsers.run(ingest, body)
        upload = replace(upload, idempotency=idempotency or upload.idempotency)
        return await run_in_threadpool(_store, service, upload)


def _earlier(engine: sa.Engine, idempotency: Idempotency) -> Dataset | None:
    with engine.begin() as connection:
        dataset_id = find_earlier(connection, DatasetRow, idempotency)
        return None if dataset_id is None else read_dataset(connection, dataset_id)


def _store(service: Service, upload: Upload) -> Accepted:
    if isinstance(upload.dataset, DatasetPreview):
        return upload.dataset
    with service.engine.begin() as connection:
        if (dataset_id := find_earlier(connection, DatasetRow, upload.idempotency)) is None:
            with service.disk.taking(upload.dataset.n_bytes):
                dataset_id = insert_dataset(connection, upload.dataset, upload.idempotency)
        return read_dataset(connection, dataset_id)
