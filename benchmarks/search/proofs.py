"""How soon the fronts of real studies are proven, and the gap where they are not."""

from pathlib import Path

from benchmarks.bench import Bench, Report, table
from service.limits import Limits
from service.readers import Upload, read_files, read_request
from solver import Instance, revise_instance

_EXAMPLES = Path(__file__).parents[2] / "examples"
_SECONDS = 60


def proofs(bench: Bench) -> Report:
    """`auto` on two threads. The seconds include the search and building the bounds."""
    island = read_request((_EXAMPLES / "sao-miguel.json").read_bytes(), Limits()).instance
    rules, radius = island.constraints, island.impact_radius
    studies = [
        ("São Miguel", revise_instance(island, p, impact_radius=radius, constraints=rules))
        for p in (3, 4, 5, 6)
    ]
    if bench.data is not None:
        studies.append(("Liechtenstein by road", _liechtenstein(bench.data / "gis/liechtenstein")))
    rows = []
    for name, instance in studies:
        result = bench.solve(instance, _SECONDS, 2, objective="distance-haul")
        gap = "none" if result.gap is None else f"{result.gap:.2%}"
        size = f"{len(instance.client_ids):,} × {len(instance.facility_ids):,}"
        outcome = "proven" if result.proven_optimal else gap
        rows.append([name, size, instance.p, len(result.front), outcome, f"{result.elapsed:.1f}"])
    yield table(["`distance-haul`", "Size", "p", "Plans", "Gap", "Seconds"], rows)


def _liechtenstein(folder: Path) -> Instance:
    names = {"clients": "census-2021.csv", "area": "area.geojson", "roads": "liechtenstein.osm.pbf"}
    files = {field: Upload(name, (folder / name).read_bytes()) for field, name in names.items()}
    fields = {"p": "3", "impact_radius": "1.5 km", "cell_size": "1 km"}
    return read_files(files, fields, Limits()).instance
