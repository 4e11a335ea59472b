"""The coordinate system that the planner works in, for results that go back to a GIS."""

from collections.abc import Mapping

from service.readers.content.crs import WGS84
from service.readers.source import Source

# The files that tell it, the surest first.
TELLING = ("facilities", "area", "existing_sites", "clients")


def own_system(sources: Mapping[str, Source]) -> str | None:
    """A raster does not tell: population grids come in the system of whoever made them."""
    told = (sources[name] for name in TELLING if name in sources)
    systems = (source.crs for source in told if source.reading.holds != "raster")
    return next((crs for crs in systems if crs not in (None, WGS84.text)), None)
