"""Where one site of many is."""

from pydantic import Field, StrictFloat

from windfit.core.schema import Request


class Place(Request):
    """A site's name, and its position as far as that is known."""

    name: str = Field(max_length=200)
    """Your own name for the site."""
    latitude: StrictFloat | None = Field(default=None, ge=-90, le=90)
    """In degrees north."""
    longitude: StrictFloat | None = Field(default=None, ge=-180, le=360)
    """In degrees east."""
    x: StrictFloat | None = None
    """Easting in m, in a projection of your choice."""
    y: StrictFloat | None = None
    """Northing in m, in the same projection."""
    elevation: StrictFloat | None = Field(default=None, ge=-500, le=9000)
    """Of the ground, in m above the sea."""
