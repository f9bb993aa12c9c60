"""An analysis that asks the service for what needs its speeds."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

from pydantic import PrivateAttr

from windfit import resources
from windfit.client.connection import ServiceError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from windfit.client.methods import Client


@dataclass
class _Origin:
    """It takes no part in equality, and no key or socket goes into a pickle."""

    client: "Client | None" = field(default=None, compare=False)

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _Origin, ()

    def __deepcopy__(self, memo: object) -> Self:
        return self


class Analysis(resources.Analysis):
    """An analysis with its results. `plot`, `report` and `export` need its client to be open."""

    _origin: _Origin = PrivateAttr(default_factory=_Origin)

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """The histogram with the recommended fit and Weibull, in a new figure or on `ax`."""
        from windfit.report.figure import histogram_figure

        return histogram_figure(self._client().diagnostics(self.chosen_fit()).histogram, self, ax)

    def report(self) -> str:
        """The HTML page."""
        return self._client().report(self)

    def export(self, format: str, **options: Any) -> bytes:
        """A file: `csv`, `tab`, `windio`, `pywake` or `floris`."""
        return self._client().export(self, format, **options)

    def _client(self) -> "Client":
        client = self._origin.client
        if client is None or client._connection.is_closed:
            raise ServiceError(
                "not_connected",
                "This needs the service, and the analysis has no open client. "
                "Read it again with client.get(analysis).",
            )
        return client
