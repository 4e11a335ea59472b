"""From unchecked input to an `Instance`."""

from dataclasses import replace
from typing import get_args

from numpy.typing import ArrayLike

from solver.checks.lengths import checked_unit
from solver.checks.values import checked_distance, is_whole
from solver.errors import Notice
from solver.instance import Constraints, Instance, Metric
from solver.land import Land, Survey
from solver.roads import Roads
from solver.validation.candidates import on_land
from solver.validation.choices import check_p, revise_instance
from solver.validation.footprints import with_footprints
from solver.validation.geography import check_geography
from solver.validation.ids import find_positions
from solver.validation.matrices import Matrix, MatrixCheck, as_matrix
from solver.validation.places import CheckedPlaces, Places, all_demands, check_places
from solver.wording import quote, quote_all, refusal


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
    land: Land | None = None,
    unit: str | None = None,
    demand_per_weight: float | None = None,
    cell_size: float | str | None = None,
    spread: bool = True,
    roads: Roads | None = None,
) -> Instance:
    """Validate a problem: raise `InputError`, or return it with its doubts in `warnings`.

    `clients` and `facilities` are `Places`, or arrays with a row of (x, y) for each place; beside
    matrices they may be left out. In a matrix, None, NaN, infinity and values from 2147483647 up
    mean that there is no route, and count as `unreachable_distance`.

    `land` screens the facilities, and may make more. `unit` is that of x and y ("m", "km", "mi"
    or "ft"); where the unit is known, a length may be text such as "500 m". A client without a
    demand has `demand_per_weight` times its weight.

    Under a radius, a client's people are spread over its shape or cell in `Places`, or else over a
    square of the side `cell_size`. With `spread` false they all stay at its point.

    With `roads`, hauls go over them. The places join them here, and `solve` finds the routes.

    A float matrix that needs no repair is shared with the instance, not copied. One that does is
    copied first, unless `overwrite` allows the repair in place.
    """
    rules = constraints or Constraints()
    if roads is not None and haul_distances is not None:
        message = "roads and haul_distances both say how far waste goes. Give one of them."
        raise refusal(("instance", "roads"), message)
    given = {
        "client_distances": as_matrix("client_distances", client_distances),
        "facility_distances": as_matrix("facility_distances", facility_distances),
        "haul_distances": as_matrix("haul_distances", haul_distances),
    }
    matrices = {field: matrix for field, matrix in given.items() if matrix is not None}
    towns, sites, survey, warnings = _check_lists(clients, facilities, matrices, land, rules, p)
    check_p(p, len(sites))
    metric = _choose_metric(metric, towns, sites)
    if unreachable_distance is not None:
        loc = ("instance", "unreachable_distance")
        unreachable_distance = checked_distance(unreachable_distance, loc)

    measured = "client_distances" not in matrices or (
        "facility_distances" not in matrices and sites.points is not None
    )
    warnings += [*check_geography(towns, sites, metric if measured else None), *_no_weight(towns)]
    excluded = _named(sites, rules, "excluded") if matrices else []
    incomplete: set[int] = set()
    for field, matrix in matrices.items():
        rows = sites if field == "facility_distances" else towns
        check = MatrixCheck(matrix, rows, sites, overwrite, field)
        matrices[field] = check.run(unreachable_distance, excluded)
        warnings += check.notices
        incomplete.update(check.incomplete)

    geographic = towns.geographic or sites.geographic
    instance = Instance(
        p=int(p),
        client_ids=towns.ids,
        facility_ids=sites.ids,
        weights=towns.weights,
        groups=sites.groups,
        client_points=towns.points,
        facility_points=sites.points,
        geographic=geographic,
        metric=metric,
        client_distances=matrices.get("client_distances"),
        facility_distances=matrices.get("facility_distances"),
        warnings=warnings,
        demands=all_demands(towns, demand_per_weight),
        haul_distances=matrices.get("haul_distances"),
        costs=sites.costs,
        capacities=sites.capacities,
        land=survey,
        incomplete=[sites.ids[k] for k in sorted(incomplete)],
        unit=None if geographic else checked_unit(unit or (survey.unit if survey else None)),
        spread=bool(spread),
    )
    instance = with_footprints(instance, clients, cell_size)
    if roads is not None:
        from solver.roads.building import with_roads  # which loads scipy and the GIS libraries

        roads = roads if isinstance(roads, Roads) else Roads(roads)
        crs = roads.crs or (land.crs if land else None)
        instance = with_roads(instance, replace(roads, crs=crs))
    return revise_instance(instance, p, impact_radius=impact_radius, constraints=rules)


def _check_lists(
    clients: Places | ArrayLike | None,
    facilities: Places | ArrayLike | None,
    matrices: dict[str, Matrix],
    land: Land | None,
    rules: Constraints,
    p: int,
) -> tuple[CheckedPlaces, CheckedPlaces, Survey | None, list[Notice]]:
    to_clients, between = matrices.get("client_distances"), matrices.get("facility_distances")
    rows, columns = (None, None) if to_clients is None else to_clients.shape
    if between is not None and between.shape[0] == between.shape[1]:
        if clients is None and rows == len(between) != columns:
            rows = columns  # so that the matrix is reported as transposed
        columns = len(between)
    towns = check_places("clients", clients, rows)
    unlisted = land is not None and facilities is None and not matrices
    sites = None if unlisted else check_places("facilities", facilities, columns)
    for places in (towns, sites):
        if to_clients is None and places is not None and places.points is None:
            message = (
                f"The {places.field} have no coordinates. Give x and y, or lon and lat, or else "
                "client_distances."
            )
            raise refusal(places.loc, message)
    if land is None:
        assert sites is not None
        return towns, sites, None, []
    existing = [sites.ids[k] for k in _named(sites, rules, "existing")] if sites else []
    sites, survey, notices = on_land(land, towns, sites, existing, p if is_whole(p) else 1)
    if survey.made and matrices:
        raise refusal(
            ("instance", "land", "spacing"),
            f"Sites that are made on a grid have no column in {next(iter(matrices))}. List the "
            "candidates and give no spacing, so that the land only screens them.",
        )
    return towns, sites, survey, list(notices)


def _named(sites: CheckedPlaces, rules: Constraints, rule: str) -> list[int]:
    return find_positions(sites.ids, getattr(rules, rule), ("instance", "constraints", rule))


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
