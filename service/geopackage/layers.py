"""What the layers of a plan's GeoPackage hold."""

import pickle
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import msgspec
import numpy as np

from service.errors import UserError
from service.exports import NotGeographicError, site_columns
from service.plans import describe
from solver.instance import Id, Instance
from solver.machine.processes import python_command
from solver.plans.evaluation import Assignment, evaluate
from solver.plans.selection import frequency, knee
from solver.result import Front

# Its name, its description, the kind of its shapes, the shapes, and its columns.
Layer = tuple[str, str, str | None, Any, Mapping[str, Any]]


def geopackage(
    places: Instance, front: Front, index: int, opened: Instance, plan: Sequence[int]
) -> bytes:
    """The front's plan at `index`, whose facilities have the positions `plan` in `opened`.

    `places` has all facilities, and needs no distances.
    """
    if places.facility_points is None:
        raise NotGeographicError(
            "This job's facilities have no coordinates, so there is nothing to put on a map. "
            "Use the CSV, or solve again with coordinates for the facilities."
        )
    order = (list(_layers(places, front, index, opened, plan)), places.geographic, places.crs)
    command = python_command("service.geopackage.writer")
    done = subprocess.run(command, input=pickle.dumps(order), capture_output=True, check=False)
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise UserError(f"The GeoPackage could not be written in the temporary folder. {cause}")
    return done.stdout


def _layers(
    places: Instance, front: Front, index: int, opened: Instance, plan: Sequence[int]
) -> Iterator[Layer]:
    detail, assignment = describe(opened, plan, front, index), evaluate(opened, plan)
    units = f"Distances are in {detail.unit or 'the unit of the input'}"
    units += f", and hauls in {detail.haul_unit or 'the unit of the input'}."
    clients, sites = _ids(places.client_ids), _ids(places.facility_ids)
    chosen = sites[places.positions_of(site.id for site in detail.sites)]

    rows = [site_columns(site, detail) for site in detail.sites]
    columns: dict[str, Any] = {name: [row[name] for row in rows] for name in rows[0]}
    columns |= {"id": chosen, "nearest_client": clients[assignment.client_of_facility.index]}
    if assignment.neighbour:
        columns["nearest_facility"] = chosen[assignment.neighbour.index]
    points = [site.coordinates for site in detail.sites]
    yield "sites", f"The open facilities of plan {index}. {units}", "Point", points, columns

    columns = {"id": clients, "label": places.client_labels} | _clients(opened, assignment, chosen)
    kind = None if places.client_points is None else "Point"
    yield "clients", f"Where each client's waste goes. {units}", kind, places.client_points, columns

    columns = {"id": sites, "label": places.facility_labels} | _candidates(places, front, index)
    yield "candidates", "Every facility.", "Point", places.facility_points, columns

    yield "front", f"A row for each plan. {units}", None, None, _plans(places, front, index)

    if opened.roads is not None:
        yield _routes(opened, assignment, chosen, units)

    if land := places.land:
        about = "Where a site may lie. The outline is simplified: do not take boundaries from it."
        columns = {"area": [land.eligible_area], "unit": [land.unit and f"{land.unit}2"]}
        yield "eligible_land", about, "MultiPolygon", (land.outline, land.excluded_outline), columns


def _ids(ids: Sequence[Id]) -> Any:
    """Whole numbers if all are, and otherwise text, so that the layers join."""
    whole = all(isinstance(name, int) and abs(name) < 2**63 for name in ids)
    return np.array(ids, np.int64) if whole else np.array(list(map(str, ids)), object)


def _clients(instance: Instance, assignment: Assignment, sites: Any) -> dict[str, Any]:
    """A client whose demand is split has the facility that takes most, and that one's share."""
    flows, nearest = assignment.flows, assignment.facility_of_client
    order = np.lexsort((-flows.demand, flows.client))
    main = order[np.unique(flows.client[order], return_index=True)[1]]
    demands = instance.hauling.weights
    shares = np.divide(flows.demand[main], demands, np.ones(len(main)), where=demands > 0)
    return {
        "weight": instance.weights,
        "demand": demands,
        "facility": sites[flows.facility[main]],
        "share": shares if len(order) > len(main) else None,
        "haul_distance": flows.distance[main],
        "nearest_facility": sites[nearest.index],
        "nearest_facility_distance": nearest.distance,
    }


def _candidates(places: Instance, front: Front, index: int) -> dict[str, Any]:
    count = len(places.facility_ids)
    status, causes = np.full(count, "candidate", object), np.full(count, None, object)
    status[places.closed_positions] = "excluded"
    for rejection in places.land.rejected if places.land else ():
        (position,) = places.positions_of([rejection.id])
        status[position], causes[position] = "rejected", rejection.layer
    status[places.existing_positions], status[front.facilities[index]] = "existing", "chosen"
    plans = frequency(front, count)
    return {
        "status": status,
        "rejected_by": causes,
        "group": places.groups,
        "cost": places.costs,
        "capacity": None
        if places.room is None
        else np.where(np.isinf(places.room), np.nan, places.room),
        "plans": plans,
        "share": plans / len(front),
    }


def _routes(opened: Instance, assignment: Assignment, sites: Any, units: str) -> Layer:
    from solver.roads.drawing import routes

    stretches = routes(opened, assignment, most=None)
    columns = {"facility": sites[[stretch.facility for stretch in stretches]]}
    for name in ("demand", "length", "off_road"):
        columns[name] = np.array([getattr(stretch, name) for stretch in stretches])
    about = f"Stretches along which the same demand goes to one site. {units}"
    return "routes", about, "LineString", [stretch.points for stretch in stretches], columns


def _plans(places: Instance, front: Front, index: int) -> dict[str, Any]:
    numbers, ids = np.arange(len(front)), np.array(places.facility_ids, object)
    return {
        "plan": numbers,
        "shown": numbers == index,
        "recommended": numbers == knee(front),
        **front.columns,
        "facilities": [msgspec.json.encode(ids[row].tolist()).decode() for row in front.facilities],
    }
