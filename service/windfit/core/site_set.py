"""Every series of one file: the points of a grid, or the stations or turbines of a table."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from windfit.core.dataset import Dataset, DatasetInfo
from windfit.core.errors import InputError, TooLargeError
from windfit.core.place import Place

SiteT = TypeVar("SiteT")

EACH = "each"
"""The value of the option `series` that asks for them."""
MAX_SITES = 250_000
MAX_SITE_VALUES = 100_000_000
"""Over all sites and the columns that are read."""


@dataclass(frozen=True, repr=False, eq=False)
class SiteSet(ABC):
    """`info` describes all sites together. Sites count from 0, in the file's order."""

    info: DatasetInfo
    places: Sequence[Place]

    def __len__(self) -> int:
        return len(self.places)

    def __repr__(self) -> str:
        return f"<SiteSet {self.info.name!r}: {len(self):,} sites>"

    @abstractmethod
    def dataset(self, index: int, column: str | None = None) -> Dataset:
        """One site, with `column` or else the file's default as its default column. Raises
        `InputError` if it has no speeds there, as at a masked grid point."""


def check_sites(count: int) -> None:
    if count > MAX_SITES:
        detail = f"There are more than {MAX_SITES:,} sites. Send them in parts."
        raise TooLargeError("too_many_sites", detail)


def check_site_values(count: int) -> None:
    if count > MAX_SITE_VALUES:
        raise TooLargeError(
            "too_many_values",
            f"The sites together have more than {MAX_SITE_VALUES:,} values once unpacked. "
            "Send a smaller area, a shorter period or fewer variables.",
        )


def or_error(read: Callable[..., SiteT], *arguments: object) -> SiteT | InputError:
    """So that one bad site fails alone."""
    try:
        return read(*arguments)
    except InputError as error:
        return error.with_traceback(None)
