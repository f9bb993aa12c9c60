"""Many sites as stored: blocks of neighbours, small enough that a worker loads only its own, and
large enough that it makes few queries. This is part of the stored format.

A block's `places` and `contents` are JSON with an item for each site. Its `parquet` holds every
column of every site end to end, and `times` each distinct array of times likewise.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any
from uuid import UUID

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray
from psycopg.sql import SQL, Identifier

from windfit.core.dataset import Times
from windfit.core.errors import InputError
from windfit.core.place import Place
from windfit.core.schema import Notice
from windfit.readers.assembly import Measured
from windfit.readers.sites.readings import SiteReading
from windfit.server.store.engine import driver_of
from windfit.server.store.orm import SiteBlockRow
from windfit.server.store.parquet import decode, encode

PLACE_FIELDS = ("name", "latitude", "longitude", "x", "y", "elevation")
_COLUMN_FIELDS = (
    "name",
    "kind",
    "source_unit",
    "height",
    "n_sentinel",
    "n_impossible",
    "n_unreadable",
)
_BLOCK_VALUES = 2**18
_BLOCK_SITES = 256


@dataclass(frozen=True)
class StoredSeries:
    """A site whose values are those of another dataset."""

    id: UUID
    column: str | None


Content = SiteReading | StoredSeries | InputError


@dataclass(frozen=True)
class Block:
    start: int
    sizes: list[int]
    """Each site's rows; 0 where it has none of its own."""
    places: str
    contents: str
    times: bytes
    parquet: bytes

    @property
    def n_bytes(self) -> int:
        return sum(map(len, (self.places, self.contents, self.times, self.parquet)))


@dataclass(frozen=True)
class Owner:
    """The dataset or the batch that some blocks belong to."""

    table: type[SiteBlockRow]
    id: UUID


def encode_sites(sites: Iterable[tuple[Place, Content]]) -> list[Block]:
    blocks: list[Block] = []
    waiting, filled, start = [], 0, 0
    for place, content in sites:
        waiting.append((place, content))
        filled += content.n_values if isinstance(content, SiteReading) else 0
        if filled >= _BLOCK_VALUES or len(waiting) == _BLOCK_SITES:
            blocks.append(_block(start, waiting))
            waiting, filled, start = [], 0, start + len(waiting)
    return [*blocks, _block(start, waiting)] if waiting else blocks


def _block(start: int, sites: Sequence[tuple[Place, Content]]) -> Block:
    values, clocks = [np.empty(0)], [np.empty(0, "datetime64[ms]")]
    offsets: dict[int, int] = {}
    contents: list[dict[str, Any]] = []
    for _, site in sites:
        if isinstance(site, InputError):
            contents.append({"error": [site.code, site.detail, site.field]})
        elif isinstance(site, StoredSeries):
            contents.append({"dataset": str(site.id), "column": site.column})
        else:
            if site.times is not None and id(site.times) not in offsets:
                offsets[id(site.times)] = sum(map(len, clocks))
                clocks.append(site.times.astype("datetime64[ms]", copy=False))
            values += [column.values for column in site.measured]
            contents.append(
                {
                    "rows": site.rows,
                    "columns": [[getattr(c, key) for key in _COLUMN_FIELDS] for c in site.measured],
                    "default": site.default_column,
                    "times": offsets.get(id(site.times)),
                    "warnings": [[notice.code, notice.message] for notice in site.notices],
                }
            )
    places = [[getattr(place, key) for key in PLACE_FIELDS] for place, _ in sites]
    sizes = [content.get("rows", 0) for content in contents]
    arrays = (encode(np.concatenate(parts)) for parts in (clocks, values))
    return Block(start, sizes, json.dumps(places), json.dumps(contents), *arrays)


def insert_blocks(connection: sa.Connection, owner: Owner, blocks: Iterable[Block]) -> None:
    statement = SQL(
        "COPY {} (owner_id, start, sizes, places, contents, times, parquet) "
        "FROM STDIN (FORMAT BINARY)"
    ).format(Identifier(owner.table.__tablename__))
    with driver_of(connection).cursor() as cursor, cursor.copy(statement) as copy:
        copy.set_types(["uuid", "int4", "int4[]", "text", "text", "bytea", "bytea"])
        for block in blocks:
            copy.write_row((owner.id, *vars(block).values()))


def read_sizes(connection: sa.Connection, owner: Owner) -> list[list[int]]:
    """For each block, the rows of each of its sites."""
    query = sa.select(owner.table.sizes).filter_by(owner_id=owner.id).order_by(owner.table.start)
    return list(connection.scalars(query))


def read_size(connection: sa.Connection, owner: Owner, index: int) -> int:
    block = _block_with(connection, owner, index, "sizes")
    return block[1][index - block[0]] if block else 0


def read_places(connection: sa.Connection, owner: Owner, sites: range) -> Iterator[list[Any]]:
    """The `PLACE_FIELDS` of each site."""
    table = owner.table
    blocks = sa.select(table.start, table.places).filter_by(owner_id=owner.id)
    first = sa.select(sa.func.max(table.start)).filter_by(owner_id=owner.id)
    first = first.where(table.start <= sites.start)
    query = blocks.where(table.start >= first.scalar_subquery(), table.start < sites.stop)
    for start, places in connection.execute(query.order_by(table.start)):
        yield from json.loads(places)[max(sites.start - start, 0) : sites.stop - start]


def read_contents(
    engine: sa.Engine, owner: Owner, sites: range
) -> Iterator[list[tuple[list[Any], Content]]]:
    """Block by block, each site's place and content. It ends early if the owner is deleted."""
    index, clocks = sites.start, _Clocks()
    while index < sites.stop:
        with engine.connect() as connection:
            row = _block_with(connection, owner, index, "places", "contents", "times", "parquet")
        if row is None:
            return
        start, places, contents, times, parquet = row
        clocks.use(times)
        wanted = slice(index - start, sites.stop - start)
        found = _decoded(json.loads(contents), wanted, decode(parquet), clocks)
        yield list(zip(json.loads(places)[wanted], found, strict=True))
        index += len(found)


def _block_with(connection: sa.Connection, owner: Owner, index: int, *columns: str) -> Any:
    query = SQL(
        "SELECT start, {} FROM {} WHERE owner_id = %s AND start <= %s ORDER BY start DESC LIMIT 1"
    ).format(SQL(", ").join(map(Identifier, columns)), Identifier(owner.table.__tablename__))
    return driver_of(connection).execute(query, (owner.id, index), binary=True).fetchone()


class _Clocks:
    """Gives sites with equal times the same array, from one block to the next too."""

    def __init__(self) -> None:
        self._parquet = b""
        self._all: NDArray[Any] = np.empty(0)
        self._parts: dict[tuple[int, int], Times] = {}

    def use(self, parquet: bytes) -> None:
        if parquet != self._parquet:
            self._parquet, self._all, self._parts = parquet, decode(parquet), {}

    def part(self, offset: int | None, rows: int) -> Times | None:
        if offset is None:
            return None
        return self._parts.setdefault((offset, rows), self._all[offset : offset + rows])


def _decoded(
    contents: list[dict[str, Any]], wanted: slice, values: NDArray[Any], clocks: _Clocks
) -> list[Content]:
    found: list[Content] = []
    at = sum(
        site["rows"] * len(site["columns"]) for site in contents[: wanted.start] if "rows" in site
    )
    for site in contents[wanted]:
        if "error" in site:
            found.append(InputError(*site["error"]))
        elif "dataset" in site:
            found.append(StoredSeries(UUID(site["dataset"]), site["column"]))
        else:
            rows, measured = site["rows"], []
            for column in site["columns"]:
                fields = dict(zip(_COLUMN_FIELDS, column, strict=True))
                measured.append(Measured(**fields, values=values[at : at + rows]))
                at += rows
            notices = [Notice(code=code, message=message) for code, message in site["warnings"]]
            times = clocks.part(site["times"], rows)
            found.append(SiteReading(measured, site["default"], times, notices))
    return found
