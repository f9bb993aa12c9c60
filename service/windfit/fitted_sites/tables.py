"""The tables of many sites, gathered part by part. `index` counts the sites from 0 throughout."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from windfit.analysis.options import AnalysisOptions
from windfit.analysis.sites import SiteFits

_FAILURES = pl.Schema(
    {"index": pl.Int64} | dict.fromkeys(("error_code", "error", "error_setting"), pl.String)
)
_SAMPLES = pl.Schema(
    {"index": pl.Int64, "share": pl.Float64, "n": pl.Int64}
    | dict.fromkeys(("mean", "mean_cube", "share_above_mean", "calm_fraction"), pl.Float64)
    | {"height": pl.Float64, "air_density_kg_m3": pl.Float64}
    | {"recommended": pl.String, "adequate": pl.Boolean, "energy_bias": pl.Float64}
    | dict.fromkeys(("weibull_scale", "weibull_shape", "weibull_energy_bias"), pl.Float64)
    | {"weibull_adequate": pl.Boolean}
)
_ERROR_LAST = [pl.exclude("error_code", "error"), pl.col("error_code", "error")]
_HAS_FAILED = pl.col("error_code").is_not_null()
_KEYS = {"sector": pl.Float64, "season": pl.String}


@dataclass(frozen=True)
class FittedSites:
    name: str
    """Of the batch or its file; may be empty."""
    options: AnalysisOptions
    places: pl.DataFrame
    """As `place_table` makes it."""
    parts: Callable[[], Iterable[SiteFits]]
    """Gives the fits of all the sites in order, and may load each part only as it is reached. It
    can be called more than once."""

    def __len__(self) -> int:
        return self.places.height

    def numbered_parts(self) -> Iterator[tuple[int, SiteFits]]:
        """Each part, after the index of its first site."""
        start = 0
        for part in self.parts():
            yield start, part
            start += len(part)
        if start != len(self):
            raise RuntimeError(f"{len(self):,} places came with the fits of {start:,} sites.")

    @property
    def by_site(self) -> pl.DataFrame:
        """A row for each site: its place, its whole series, and why it failed if it did."""
        return self._gathered.drop("error_setting")

    @property
    def failures(self) -> pl.DataFrame:
        """The failed sites of `by_site`, each with the `setting` of its error."""
        return self._gathered.filter(_HAS_FAILED)

    @cached_property
    def _gathered(self) -> pl.DataFrame:
        keys, wholes, failures = self._key_schema(), [], []
        for start, part in self.numbered_parts():
            samples = self.samples_of(start, part)
            whole = samples.filter(pl.lit(True), *(pl.col(key).is_null() for key in keys))
            wholes.append(whole.drop("share", *keys))
            failures.append(_failures(start, part, whole))
        return (
            self._named()
            .join(pl.concat(wholes), "index", "left", maintain_order="left")
            .join(pl.concat(failures), "index", "left", maintain_order="left")
        )

    def fit_tables(self) -> Iterator[pl.DataFrame]:
        """For each part a row for each fit, and one for each failed site. All have the same
        columns, which takes a first pass: only some sites may have a supplementary family."""
        empty = [self.fit_table(*part).clear() for part in self.numbered_parts()]
        empty.sort(key=lambda table: -table.width)  # the fullest sets their order
        columns = pl.concat(empty, how="diagonal_relaxed").select(_ERROR_LAST)
        for part in self.numbered_parts():
            yield pl.concat([columns, self.fit_table(*part)], how="diagonal_relaxed")

    def fit_table(
        self, start: int, part: SiteFits, fits: pl.DataFrame | None = None
    ) -> pl.DataFrame:
        """Of one part. `fits` stands in for `part.fits()`."""
        samples = self.samples_of(start, part)
        heights = samples.select("index", "height").unique("index")
        fits = self.typed(part.fits() if fits is None else fits, start)
        status = pl.col("status") if "status" in fits else pl.lit(None, pl.String)
        return (
            self._named(start, len(part))
            .join(heights, "index", "left", maintain_order="left")
            .join(_failures(start, part, samples), "index", "left", maintain_order="left")
            .join(fits, "index", "left", maintain_order="left_right")
            .drop("error_setting")
            .with_columns(status=pl.when(_HAS_FAILED).then(pl.lit("failed")).otherwise(status))
            .select(_ERROR_LAST)
        )

    def typed(self, table: pl.DataFrame, start: int = 0) -> pl.DataFrame:
        """A part's table with `index` for `site`, and with the keys even where no site has any."""
        keys = pl.DataFrame(schema=self._key_schema())
        table = table.select((pl.col("site") + start).alias("index"), pl.exclude("site"))
        return pl.concat([table, keys], how="diagonal_relaxed").cast(keys.schema)

    def samples_of(self, start: int, part: SiteFits) -> pl.DataFrame:
        """A row for each site of a part that did not fail, and for each of its groups."""
        schema = pl.Schema({**self._key_schema(), **_SAMPLES})
        table = self.typed(part.samples(), start)
        return table.select(*schema).cast(schema) if table.height else pl.DataFrame(schema=schema)

    def _named(self, start: int = 0, length: int | None = None) -> pl.DataFrame:
        return self.places.slice(start, length).select(
            pl.col("name").alias("site"),
            (pl.int_range(pl.len(), dtype=pl.Int64) + start).alias("index"),
            pl.exclude("name"),
        )

    def _key_schema(self) -> dict[str, pl.DataType]:
        return {key: _KEYS.get(key, pl.Int64)() for key in self.options.group_by}


def _failures(start: int, part: SiteFits, samples: pl.DataFrame) -> pl.DataFrame:
    failed = set(range(start, start + len(part))) - set(samples["index"].unique())
    errors = ((index, part.error(index - start)) for index in sorted(failed))
    rows = [(index, error.code, error.detail, error.setting) for index, error in errors if error]
    return pl.DataFrame(rows, schema=_FAILURES, orient="row")
