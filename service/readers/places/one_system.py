"""Reading the clients and the facilities so that they share a coordinate system."""

from collections.abc import Callable, Mapping

from service.readers.places.attributes import PlaceList
from service.readers.source import Source

# Reads one list, given whether planar coordinates are preferred where it has a choice.
ListReader = Callable[[bool], PlaceList]


def read_lists(
    readers: Mapping[str, ListReader], sources: Mapping[str, Source], metric: str | None
) -> dict[str, PlaceList]:
    """Degrees are preferred, unless the metric or the other list is planar."""
    earlier = {field: len(sources[field].notices) for field in readers}
    lists = {field: read(metric in ("euclidean", "manhattan")) for field, read in readers.items()}
    located = {field: found for field, found in lists.items() if found.places.points is not None}
    in_degrees = [field for field, found in located.items() if found.places.geographic]
    if len(located) == 2 and len(in_degrees) == 1:
        field = in_degrees[0]
        del sources[field].notices[earlier[field] :]
        sources[field].columns.clear()
        lists[field] = readers[field](True)
    systems = [found.crs for found in lists.values() if found.crs]
    if len(set(systems)) > 1:
        raise sources["facilities"].refusal(
            f"The clients are in {systems[0]} but the facilities in {systems[1]}. Leave metric "
            "out, so that both are converted, or export both in one system."
        )
    return lists
