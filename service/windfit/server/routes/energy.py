"""The route of a fit's energy."""

from functools import partial
from typing import Annotated, Any
from uuid import UUID

from fastapi import APIRouter, Query, Request
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from windfit.analysis.views.energy import energy_of
from windfit.core.errors import InputError
from windfit.core.schema import Notice
from windfit.core.validation import checked
from windfit.readers.json_parsing import parse_json
from windfit.readers.power_curves import CurveFileOptions, read_power_curve
from windfit.server.context import Context, Service, turn_with_dataset
from windfit.server.http import bodies
from windfit.server.http.problems import problems
from windfit.server.http.uploads import Body, received, received_file
from windfit.server.routes import examples
from windfit.server.routes.fits import FitId
from windfit.server.store.analyses import load_record
from windfit.server.store.fits import read_fit, read_fits
from windfit.siting.energy.curve_file import MAX_CURVE_BYTES
from windfit.siting.energy.integration import Integration
from windfit.siting.energy.power_curve import HIGHEST_DENSITY, LOWEST_DENSITY
from windfit.siting.energy.turbine import Energy, EnergyOptions

router = APIRouter(prefix="/v1/fits", tags=["Fits"], responses=problems(404, 422, 503))

_FILE = {"type": "string", "format": "binary", "description": "A table of speeds and power."}
_CONTENT = {
    **bodies.json_content(EnergyOptions, examples.ENERGY),
    "multipart/form-data": {
        "schema": {"type": "object", "properties": {"file": _FILE}, "required": ["file"]}
    },
    "application/octet-stream": {"schema": _FILE},
}
_OF_CURVE = {"rated_power_kw", "reference_density_kg_m3"}
_OF_OPTIONS = {"air_density_kg_m3", "integration"}


class EnergyQuery(CurveFileOptions):
    air_density_kg_m3: float | None = Field(default=None, ge=LOWEST_DENSITY, le=HIGHEST_DENSITY)
    """As in the JSON body."""
    integration: Integration | None = None
    """As in the JSON body."""
    rated_power_kw: float | None = Field(default=None, gt=0)
    """For a file: the nameplate power. Default: the curve's highest."""
    reference_density_kg_m3: float | None = Field(
        default=None, ge=LOWEST_DENSITY, le=HIGHEST_DENSITY
    )
    """For a file: the air density that the curve is stated for. Default: 1.225."""


@router.post(
    "/{id}/energy",
    summary="Energy from a fit",
    responses=problems(400, 408, 413, 415, 429),
    openapi_extra={"requestBody": {"required": False, "content": _CONTENT}},
)
async def compute_energy(
    id: FitId, request: Request, service: Context, query: Annotated[EnergyQuery, Query()]
) -> Energy:
    """Gross annual energy of one turbine, beside the figure from the speeds themselves.

    Send the power curve as JSON, as a multipart `file` or as a raw CSV body. Without one, the
    analysis's `power_curve` is used.
    """
    notices: list[Notice] = []
    if bodies.media_type(request) == "multipart/form-data":
        async with received_file(request, MAX_CURVE_BYTES) as (body, _, _):
            options, notices = await _from_file(service, body, query)
    else:
        async with received(request, MAX_CURVE_BYTES) as body:
            data = body.read().removeprefix(b"\xef\xbb\xbf").strip()
            # `curl -d` sends JSON under the content type of a form.
            if not data or bodies.is_json(request) or data.startswith(b"{"):
                options = _from_json(data or b"{}", query)
            else:
                options, notices = await _from_file(service, body, query)
    async with turn_with_dataset(request, id):
        energy = await run_in_threadpool(_energy, service, id, options)
    energy.warnings = notices + energy.warnings
    return energy


def _from_json(data: bytes, query: EnergyQuery) -> EnergyOptions:
    options, asked = parse_json(EnergyOptions, data), query.model_dump(exclude_none=True)
    if misplaced := sorted(asked.keys() - _OF_OPTIONS):
        raise InputError(
            "invalid_request", f"These query options apply only to a file: {', '.join(misplaced)}."
        )
    if twice := sorted(asked.keys() & options.model_fields_set):
        raise InputError("invalid_request", f"Give {twice[0]} in the query or the body, not both.")
    return options.model_copy(update=asked)


async def _from_file(
    service: Service, body: Body, query: EnergyQuery
) -> tuple[EnergyOptions, list[Notice]]:
    reading = CurveFileOptions(**query.model_dump(exclude=_OF_CURVE | _OF_OPTIONS))
    async with service.parsers.turn(body):
        points = await service.parsers.run(partial(read_power_curve, options=reading), body)
    given: dict[str, Any] = query.model_dump(include=_OF_OPTIONS, exclude_none=True)
    given["power_curve"] = {
        "speeds": points.speeds,
        "power_kw": points.power_kw,
        **query.model_dump(include=_OF_CURVE, exclude_none=True),
    }
    try:
        return checked(EnergyOptions, given), points.notices
    except InputError as error:
        raise InputError("invalid_power_curve", error.detail, "power_curve") from None


def _energy(service: Service, fit_id: UUID, options: EnergyOptions) -> Energy:
    with service.engine.connect() as connection:
        fit = read_fit(connection, fit_id)
        by_group = {} if fit.group else read_fits(connection, fit.analysis_id, family=fit.family)
    record, asked = load_record(service.engine, fit.analysis_id)
    options.power_curve = options.power_curve or asked.power_curve
    by_key = [(each.group, each) for [each] in by_group.values() if each.group]
    return energy_of(fit, record.group(fit.group), options, by_key)
