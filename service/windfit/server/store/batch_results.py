"""What a batch found, read a task at a time so that memory does not grow with the batch."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, Literal

import polars as pl
import sqlalchemy as sa

from windfit.analysis.sites import SiteFits
from windfit.core.errors import InputError
from windfit.fitted_sites import FittedSites
from windfit.fitted_sites.places import PLACE_SCHEMA
from windfit.resources import UNFINISHED, Batch, BatchSite, Failure, SiteAnalysis
from windfit.server.store.analyses import load_reference
from windfit.server.store.batch_tasks import read_tasks
from windfit.server.store.batches import BatchAssignment, load_sites
from windfit.server.store.datasets import read_dataset
from windfit.server.store.metrics import rows_behind
from windfit.server.store.orm import BatchRow, BatchTaskRow
from windfit.server.store.resources import NotFoundError, not_found
from windfit.server.store.site_blocks import PLACE_FIELDS, read_places, read_size

Outcome = Literal["succeeded", "failed"]

_PLACES_AT_ONCE = 5000
_TASKS_WITH: dict[Outcome | None, list[sa.ColumnElement[bool]]] = {
    None: [],
    "succeeded": [BatchTaskRow.n_failed < BatchTaskRow.stop - BatchTaskRow.start],
    "failed": [BatchTaskRow.n_failed > 0],
}


def read_sites(
    engine: sa.Engine, batch: Batch, start: int, limit: int, status: Outcome | None
) -> tuple[list[BatchSite], str | None]:
    """A page from the site `start` on, and the cursor of the next if there is one."""
    found = list(islice(_sites_from(engine, batch, start, limit + 1, status), limit + 1))
    return found[:limit], str(found[limit].index) if len(found) > limit else None


def _sites_from(
    engine: sa.Engine, batch: Batch, start: int, most: int, status: Outcome | None
) -> Iterator[BatchSite]:
    for sites, stored in read_tasks(engine, batch.id, start, *_TASKS_WITH[status]):
        fits = None if stored is None else SiteFits.from_bytes(stored)
        wanted = range(max(sites.start, start), sites.stop)
        wanted = wanted if status else wanted[:most]
        for index, place in zip(wanted, _places(engine, batch, wanted), strict=True):
            state = _state(batch, fits, index - sites.start)
            if status in (None, state["status"]):
                if fits is not None and state["error"] is None:
                    state |= vars(fits.summary(index - sites.start))
                yield BatchSite(index=index, **dict(zip(PLACE_FIELDS, place, strict=True)), **state)


def rows_of_site(engine: sa.Engine, batch: Batch, index: int) -> int:
    """How many rows `read_site` will load."""
    if index >= batch.progress.total:
        detail = (
            f"The batch has the sites 0 to {batch.progress.total - 1:,}, and none at {index:,}."
        )
        raise NotFoundError("not_found", detail)
    with engine.connect() as connection:
        rows = read_size(connection, BatchAssignment.of(batch).owner, index)
    reference_id = batch.options.reference_id
    return rows + (rows_behind(engine, reference_id) if reference_id else 0)


def read_site(engine: sa.Engine, batch: Batch, index: int) -> SiteAnalysis:
    sites, stored = next(read_tasks(engine, batch.id, index), (range(0), None))
    [place] = _places(engine, batch, one := range(index, index + 1))
    fits = None if stored is None else SiteFits.from_bytes(stored)
    state = _state(batch, fits, index - sites.start)
    if fits is not None and state["error"] is None:
        [site] = load_sites(engine, BatchAssignment.of(batch), one)
        if isinstance(site, InputError):
            raise site
        reference = load_reference(engine, batch.options)
        state |= dict(fits.result(index - sites.start, site, batch.options, reference))
    return SiteAnalysis(index=index, **dict(zip(PLACE_FIELDS, place, strict=True)), **state)


def fitted_sites(engine: sa.Engine, batch: Batch) -> FittedSites:
    """Of a batch that has succeeded."""

    def parts() -> Iterator[SiteFits]:
        done = 0
        for sites, stored in read_tasks(engine, batch.id, 0):
            assert stored is not None
            yield SiteFits.from_bytes(stored)
            done = sites.stop
        if done < batch.progress.total:
            raise not_found(BatchRow, batch.id)

    name, every = batch.name, range(batch.progress.total)
    if name is None and batch.dataset_id:
        with engine.connect() as connection:
            name = read_dataset(connection, batch.dataset_id).name
    schema = {field: PLACE_SCHEMA[field] for field in PLACE_FIELDS}
    places = pl.concat(
        pl.DataFrame(_places(engine, batch, every[at : at + _PLACES_AT_ONCE]), schema, orient="row")
        for at in every[::_PLACES_AT_ONCE]
    )
    return FittedSites(name or "", batch.options, places, parts)


def _places(engine: sa.Engine, batch: Batch, sites: range) -> list[list[Any]]:
    with engine.connect() as connection:
        places = list(read_places(connection, BatchAssignment.of(batch).owner, sites))
    if len(places) < len(sites):
        raise not_found(BatchRow, batch.id)
    return places


def _state(batch: Batch, fits: SiteFits | None, position: int) -> dict[str, Any]:
    """A site that was not reached shares the batch's fate."""
    if fits is None:
        status = "queued" if batch.status in UNFINISHED else batch.status
        return {"status": status, "error": batch.error}
    if error := fits.error(position):
        return {"status": "failed", "error": Failure(code=error.code, detail=error.detail)}
    return {"status": "succeeded", "error": None}
