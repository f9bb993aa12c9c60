"""Requests that the stored state rules out."""

from uuid import UUID

from windfit.core.errors import InputError


class NotFoundError(InputError):
    """Nothing has the given id."""

    def __init__(self, kind: str, missing_id: UUID) -> None:
        super().__init__(
            "not_found", f"There is no {kind} with the id {missing_id}. It may have been deleted."
        )


class ConflictError(InputError):
    """The resource is not in a state that allows the request."""
