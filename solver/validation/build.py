"""From unchecked input to an `Instance`."""

from dataclasses import replace
from typing import get_args

from numpy.typing import ArrayLike

from solver.errors import Notice
from solver.instance import Constraints, Instance, Metric
from solver.validation.constraints import with_constraints
from solver.validation.geography import check_geography
from solver.validation.lengths import checked_length
from solver.validation.matrices import Matrix, MatrixCheck, as_matrix
from solver.validation.places import CheckedPlaces, Places, check_places
from solver.validation.values import checked_distance, is_whole
from solver.validation.wording import quote, quote_all, refusal


def make_instance(
    p: int,
    clients: Places | ArrayLike | None = None,
    facilities: Places | ArrayLike | None = None,
    *,
    metric: Metric | None = None,
    client_distances: ArrayLike | None = None,
    facility_distances: ArrayLike | None = None,
    unreachable_distance: float | None = None,
    constraints: Constraints | None = None,
    overwrite: bool = False,
    impact_radius: float | str | None = None,
    haul_distances: ArrayLike | None = None,
) -> Instance:
    """Validate a problem: raise `InputError`, or return it with its doubts in `warnings`.

    `clients` and `facilities` are `Places`, or arrays with a row of (x, y) for each place; beside
    matrices they may be left out. In a matrix, None, NaN, infinity and values from 2147483647 up
    mean that there is no route, and count as `unreachable_distance`.

    A float matrix that needs no repair is shared with the instance, not copied. One that does is
    copied first, unless `overwrite` allows the repair in place.
    """
    to_clients = as_matrix("client_distances", client_distances)
    between = as_matrix("facility_distances", facility_distances)
    by_road = as_matrix("haul_distances", haul_distances)
    towns, sites = _check_lists(clients, facilities, to_clients, between)
    _check_p(p, len(sites))
    metric = _choose_metric(metric, towns, sites)
    if unreachable_distance is not None:
        loc = ("instance", "unreachable_distance")
        unreachable_distance = checked_distance(unreachable_distance, loc)

    measured = to_clients is None or (between is None and sites.points is not None)
    warnings = [*check_geography(towns, sites, metric if measured else None), *_no_weight(towns)]

    def checked(field: str, matrix: Matrix | None, rows: CheckedPlaces) -> Matrix | None:
        if matrix is None:
            return None
        check = MatrixCheck(matrix, rows, sites, overwrite, field)
        matrix = check.run(unreachable_distance)
        warnings.extend(check.notices)
        return matrix

    instance = Instance(
        p=int(p),
        client_ids=towns.ids,
        facility_ids=sites.ids,
        weights=towns.weights,
        groups=sites.groups,
        client_points=towns.points,
        facility_points=sites.points,
        geographic=towns.geographic or sites.geographic,
        metric=metric,
        client_distances=checked("client_distances", to_clients, towns),
        facility_distances=checked("facility_distances", between, sites),
        demands=towns.demands,
        haul_distances=checked("haul_distances", by_road, towns),
        costs=sites.costs,
    )
    if impact_radius is not None:
        instance = replace(instance, impact_radius=_checked_radius(impact_radius, instance))
    return with_constraints(replace(instance, warnings=warnings), constraints or Constraints())


def _check_lists(
    clients: Places | ArrayLike | None,
    facilities: Places | ArrayLike | None,
    to_clients: Matrix | None,
    between: Matrix | None,
) -> tuple[CheckedPlaces, CheckedPlaces]:
    rows, columns = (None, None) if to_clients is None else to_clients.shape
    if between is not None and between.shape[0] == between.shape[1]:
        if clients is None and rows == len(between) != columns:
            rows = columns  # so that the matrix is reported as transposed
        columns = len(between)
    lists = check_places("clients", clients, rows), check_places("facilities", facilities, columns)
    for places in lists:
        if to_clients is None and places.points is None:
            message = (
                f"The {places.field} have no coordinates. Give x and y, or lon and lat, or else "
                "client_distances."
            )
            raise refusal(places.loc, message)
    return lists


def _check_p(p: int, facilities: int) -> None:
    if not is_whole(p) or not 1 <= p <= facilities:
        raise refusal(
            ("instance", "p"),
            f"p must be a whole number from 1 to {facilities:,}, the number of facilities, "
            f"not {quote(p)}.",
        )


def _checked_radius(given: float | str, instance: Instance) -> float:
    loc = ("instance", "impact_radius")
    radius = checked_length(given, instance.client_unit, loc)
    if radius == 0:
        message = "A radius of 0 gives every plan the distance 0. Raise it, or leave it out."
        raise refusal(loc, message)
    return radius


def _choose_metric(metric: Metric | None, towns: CheckedPlaces, sites: CheckedPlaces) -> Metric:
    loc = ("instance", "metric")
    geographic = towns.geographic or sites.geographic
    if metric is None:
        return "haversine" if geographic else "euclidean"
    if metric not in get_args(Metric):
        raise refusal(loc, f"Unknown metric {quote(metric)}. Use {quote_all(get_args(Metric))}.")
    located = towns.points is not None or sites.points is not None
    if metric == "haversine" and located and not geographic:
        raise refusal(
            loc,
            "haversine needs longitude and latitude, but x, y and plain pairs are planar. Give "
            "the places as lon and lat (in Python, as Places with geographic=True).",
        )
    return metric


def _no_weight(towns: CheckedPlaces) -> list[Notice]:
    message = "Every client has the weight 0, so every plan has the distance 0."
    return [] if towns.weights.any() else [Notice("all_weights_zero", message, towns.loc)]
