"""What a caller can say of the site: its hub height and its air."""

from typing import Annotated, Self

from pydantic import Field, StrictBool, StrictFloat, field_validator, model_validator

from windfit.core.schema import Request, refusal

ColumnName = Annotated[str, Field(max_length=1000)]


class HubHeight(Request):
    """Scale the speeds to another height. Without `shear_exponent` or `roughness_length`, the
    shear is measured between the dataset's own heights."""

    height: StrictFloat = Field(ge=1, le=1000)
    """In m above ground."""
    shear_exponent: StrictFloat | None = Field(default=None, ge=-1, le=1)
    """α of the power law."""
    roughness_length: StrictFloat | None = Field(default=None, ge=1e-6, le=5)
    """z₀ of the log law, in m."""
    columns: list[ColumnName] | None = Field(default=None, min_length=2, max_length=50)
    """The speed columns to measure the shear from. Default: one at each height."""
    by_sector: StrictBool = False
    """Measure an exponent for each of `sectors`, and scale each row by that of its direction."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        given = (self.shear_exponent is not None) + (self.roughness_length is not None)
        if given + bool(self.columns or self.by_sector) > 1:
            raise refusal(
                "give only one of shear_exponent, roughness_length, and a measured shear "
                "(columns, by_sector)"
            )
        return self


class Air(Request):
    """Find the air density from temperature and pressure. Each is a number or a column; by
    default, the dataset's column nearest to the height of the fit."""

    temperature_k: StrictFloat | None = None
    """Air temperature in kelvin, from 180 to 335."""
    pressure_pa: StrictFloat | None = None
    """Pressure at the site in pascals, from 40,000 to 110,000; not reduced to sea level."""
    temperature_column: ColumnName | None = None
    """A temperature column."""
    pressure_column: ColumnName | None = None
    """A pressure column."""
    sensor_height: StrictFloat | None = Field(default=None, ge=0, le=1000)
    """Height in m above ground of the numbers given here, and of columns that state none.
    Default: they are taken to hold at the height of the fit."""

    @field_validator("temperature_k")
    @classmethod
    def _is_in_kelvin(cls, value: float | None) -> float | None:
        if value is not None and not 180 <= value <= 335:
            raise refusal("give kelvin, from 180 to 335: 15 °C is 288.15")
        return value

    @field_validator("pressure_pa")
    @classmethod
    def _is_in_pascals(cls, value: float | None) -> float | None:
        if value is not None and not 40_000 <= value <= 110_000:
            raise refusal("give pascals, from 40,000 to 110,000: 1013 hPa is 101300")
        return value

    @model_validator(mode="after")
    def _has_one_source_for_each(self) -> Self:
        if self.temperature_k is not None and self.temperature_column is not None:
            raise refusal("give either temperature_k or temperature_column")
        if self.pressure_pa is not None and self.pressure_column is not None:
            raise refusal("give either pressure_pa or pressure_column")
        return self
