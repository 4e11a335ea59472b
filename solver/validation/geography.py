"""Whether coordinates are plausible. A maximiser is drawn to any point that is misplaced."""

from collections.abc import Iterator

import numpy as np

from solver.arrays import Floats, Ints
from solver.distances import pairwise
from solver.errors import Notice
from solver.instance import Metric
from solver.validation.places import CheckedPlaces
from solver.wording import listing, quote, refusal

# How many times its own radius a list lies from a point, or from another list, that is "far".
_FAR = 15
# Coordinates beyond this are taken for projected metres.
_METRES = 1e4
# No map in metres has a northing beyond this.
_POLE = 2.01e7


def check_geography(
    clients: CheckedPlaces | None, facilities: CheckedPlaces | None, measured_by: Metric | None
) -> Iterator[Notice]:
    """Refuse lists in different units and warn of doubtful points.

    `measured_by` is the metric, or None where matrices give every distance.
    """
    located = [
        _Cloud(places) for places in (clients, facilities) if places and places.points is not None
    ]
    if len(located) == 2:
        _refuse_mixed_units(*located)
        yield from _compare_lists(*located)
    for cloud in located:
        yield from _stray_points(cloud)
        if cloud.places is facilities:
            yield from _shared_points(cloud)
    if located and measured_by in ("euclidean", "manhattan"):
        yield from _flat_degrees(located)
        yield from filter(None, map(_lost_decimal_point, located))


class _Cloud:
    """A list's points with their middle and usual radius, neither moved by a few strays."""

    def __init__(self, places: CheckedPlaces) -> None:
        assert places.points is not None
        self.places, self.points = places, places.points
        self.metric: Metric = "haversine" if places.geographic else "euclidean"
        # A value that occurs, since the mean of 179° and -179° lies on the far side of the Earth.
        self.middle = np.quantile(self.points, 0.5, axis=0, method="lower")
        self.reach = pairwise(self.points, self.middle[None], self.metric)[:, 0]
        self.radius = float(np.quantile(self.reach, 0.75, method="lower"))

    def distance_to(self, point: Floats) -> float:
        return float(pairwise(self.middle[None], point[None], self.metric)[0, 0])

    def names(self, rows: Ints) -> str:
        return listing((quote(self.places.ids[row]) for row in rows), len(rows))


def _refuse_mixed_units(clients: _Cloud, facilities: _Cloud) -> None:
    for one, other in ((clients, facilities), (facilities, clients)):
        degrees, metres = one.places.field, other.places.field
        if one.places.geographic and not other.places.geographic:
            cause = f"The {degrees} are in degrees (lon, lat) but the {metres} are planar (x, y)."
            if _could_be_degrees(other.points):
                cause += " If these x and y are degrees too, call them lon and lat."
        elif _could_be_degrees(one.points) and np.abs(other.points).max(axis=1).min() > _METRES:
            cause = f"The {degrees} look like degrees but the {metres} like projected metres."
        else:
            continue
        if _lost_its_point(other.points, one):
            cause += (
                f" The {metres} would lie among them with a decimal point, which a spreadsheet "
                "may have lost: if so, export them again as text."
            )
        bare = " or ".join(f"{c.places.field}_crs" for c in (one, other) if not c.places.geographic)
        remedy = f"Give both lists in one coordinate system, or in an upload name theirs in {bare}."
        raise refusal(other.places.loc, f"{cause} {remedy}")


def _lost_its_point(points: Floats, degrees: _Cloud) -> bool:
    """Whether whole numbers have the leading digits of the other list's degrees."""
    if (points % 1).any() or not points.all() or not degrees.middle.all():
        return False
    shifts = np.log10(np.abs(points)) - np.log10(np.abs(degrees.middle))
    return bool(np.median(np.abs(shifts - np.rint(shifts))[:, 1]) < 0.03)


def _compare_lists(clients: _Cloud, facilities: _Cloud) -> Iterator[Notice]:
    gap = clients.distance_to(facilities.middle)
    radius = clients.radius + facilities.radius
    swapped_gap = min(
        clients.distance_to(facilities.middle[::-1]), facilities.distance_to(clients.middle[::-1])
    )
    geographic = clients.places.geographic
    unit, axes = (" km", "latitude and longitude") if geographic else ("", "x and y")
    apart = f"The clients and the facilities lie about {gap:,.6g}{unit} apart"
    if gap > (0.5 if geographic else 5) * radius and swapped_gap < gap / 4:
        message = f"{apart}, and together if {axes} are swapped in one list. Check their order."
        yield Notice("coordinates_swapped", message, facilities.places.loc)
    elif gap > _FAR * radius > 0:
        message = f"{apart}, far more than either list spans. Check that both use the same units."
        yield Notice("lists_far_apart", message, facilities.places.loc)


def _stray_points(cloud: _Cloud) -> Iterator[Notice]:
    field, loc = cloud.places.field, cloud.places.loc
    at_zero = ~cloud.points.any(axis=1)
    lost = cloud.places.geographic or _zero_is_foreign(cloud.points[~at_zero])
    if lost and (rows := np.flatnonzero(at_zero)).size:
        message = (
            f"Among the {field}, at 0, 0, where a failed geocode lands: {cloud.names(rows)}. "
            "Correct or remove such places."
        )
        yield Notice("point_at_zero", message, (*loc, int(rows[0])))
    if len(cloud.points) < 4 or cloud.radius == 0:
        return
    far = (cloud.reach > _FAR * cloud.radius) & ~(at_zero & lost)
    swapped = cloud.reach > 5 * cloud.radius
    if swapped.any():
        swapped_reach = pairwise(cloud.points[swapped, ::-1], cloud.middle[None], cloud.metric)
        swapped[swapped] = swapped_reach[:, 0] < 2 * cloud.radius
    if cloud.places.geographic and (rows := np.flatnonzero(swapped)).size:
        message = f"Latitude and longitude look swapped for {cloud.names(rows)}. Check their order."
        yield Notice("coordinates_swapped", message, (*loc, int(rows[0])))
        far &= ~swapped
    if (rows := np.flatnonzero(far)).size:
        message = f"Far from all the other {field}: {cloud.names(rows)}. Check the coordinates."
        yield Notice("point_far_away", message, (*loc, int(rows[0])))


def _zero_is_foreign(others: Floats) -> bool:
    """Whether planar points keep well away from 0, 0, as those of a national grid do."""
    if len(others) < 2 or not others.all():
        return False
    return _away_from_zero(others, 3) or bool(np.abs(others).max(axis=1).min() > _METRES)


def _shared_points(cloud: _Cloud) -> Iterator[Notice]:
    order = np.lexsort(cloud.points.T)
    twins = np.flatnonzero((np.diff(cloud.points[order], axis=0) == 0).all(axis=1))
    if twins.size:
        ids = cloud.places.ids
        pairs = (f"{quote(ids[order[k]])} and {quote(ids[order[k + 1]])}" for k in twins)
        message = (
            f"Facilities share the same coordinates: {listing(pairs, len(twins))}. They count "
            "as separate sites; remove one if it is listed twice."
        )
        yield Notice("shared_coordinates", message, (*cloud.places.loc, int(order[twins[0] + 1])))


def _flat_degrees(located: list[_Cloud]) -> Iterator[Notice]:
    if located[0].places.geographic:
        message = (
            "This metric measures longitude and latitude as if they were flat, in degrees, which "
            "distorts distances. Leave metric out to get kilometres on the globe."
        )
        yield Notice("planar_metric_on_degrees", message, ("instance", "metric"))
    elif _look_like_degrees(np.vstack([cloud.points for cloud in located])):
        message = (
            "x and y look like degrees, but are measured as planar. If they are longitude and "
            "latitude, name them lon and lat."
        )
        yield Notice("looks_like_degrees", message, located[0].places.loc)


def _lost_decimal_point(cloud: _Cloud) -> Notice | None:
    """A spreadsheet in another locale turns 50.231000 into 50231000."""
    points = np.abs(cloud.points)
    if (points % 1).any() or np.median(points[:, 1]) <= _POLE or points[:, 1].min() < 1000:
        return None
    message = (
        "In metres, y would lie beyond the pole. If these are degrees that lost their decimal "
        "point in a spreadsheet, export them again as text."
    )
    return Notice("lost_decimal_point", message, cloud.places.loc)


def _could_be_degrees(points: Floats) -> bool:
    """In range, either way round, and mostly with fractions."""
    largest = np.abs(points).max(axis=0)
    in_range = 1 < largest.max() <= 180 and largest.min() <= 90
    return bool(in_range and np.mean(points % 1 != 0) >= 0.5)


def _look_like_degrees(points: Floats) -> bool:
    """Also in a patch away from 0, where made-up grids start."""
    return _could_be_degrees(points) and _away_from_zero(points[points.any(axis=1)], 0.7)


def _away_from_zero(points: Floats, spans: float) -> bool:
    """Whether, along an axis, the points keep `spans` times their own extent away from 0."""
    return bool(np.abs(points).min(axis=0).max() > spans * np.ptp(points, axis=0).max())
