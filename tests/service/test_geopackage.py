"""A plan as a GeoPackage, as other builds of GDAL read it."""

import json
import os
import shutil
import subprocess

import numpy as np
import pyogrio
import pyproj
import pytest
import shapely

from benchmarks.stack import BIOPM
from tests.readers import files
from tests.requests import ROOT, problem, sited

UTM = "EPSG:25832"
CUSTOM = pyproj.CRS("+proj=tmerc +lon_0=7.7 +x_0=90000 +ellps=GRS80").to_wkt()
IDS = ["007", "=1+1", "Žďár, 'x'", "010", "12"]
VALIDATOR = ["/usr/bin/python3", "-m", "osgeo_utils.samples.validate_gpkg"]


def study(crs=UTM):
    """The sites are in `crs`, and all else is in degrees. The lake rules out the first."""
    points = shapely.points(files.projected(files.SITES.values(), crs))
    (sites,) = files.written(".gpkg", {"sites": (points, {"id": IDS})}, crs).values()
    return {
        "clients": files.towns(),
        "facilities": sites,
        "area": files.geojson([shapely.box(7, 47.8, 8.4, 48.8)]),
        "exclusion_lake": files.geojson([shapely.box(7.3, 48.3, 7.5, 48.4)]),
    }


def download(service, job, path, index=0):
    reply = service.http.get(f"/jobs/{job['id']}/plans/{index}?format=gpkg").raise_for_status()
    assert reply.headers["content-type"] == "application/geopackage+sqlite3"
    assert reply.headers["content-disposition"].endswith('.gpkg"')
    path.write_bytes(reply.content)
    return path


def upload(service, sent, **fields):
    reply = service.http.post("/solve/upload", files=sent, data={"p": 2} | fields)
    return service.ended(reply.raise_for_status().json()["id"])


def layers(path):
    return {name: pyogrio.read_dataframe(path, layer=name) for name, _ in pyogrio.list_layers(path)}


def check_with_debians_gdal(path):
    missing = (
        not shutil.which("ogrinfo")
        or subprocess.run([*VALIDATOR[:1], "-c", "import osgeo"]).returncode
    )
    if missing and not os.environ.get("CI"):
        pytest.skip("gdal-bin and python3-gdal are not installed")
    strict = [*VALIDATOR, "--extra", "--warning-as-error", path]
    for command in (strict, ["ogrinfo", "-ro", "-al", path]):
        done = subprocess.run(command, capture_output=True, encoding="utf-8")
        assert (done.returncode, done.stderr) == (0, ""), done.stdout
    return done.stdout


@pytest.mark.parametrize("crs", [UTM, CUSTOM, "EPSG:4326"], ids=["coded", "custom", "degrees"])
def test_every_layer_is_in_the_planners_system(service, tmp_path, crs):
    job = upload(service, study(crs), existing="12", impact_radius="30 km")
    found = layers(path := download(service, job, tmp_path / "plan.gpkg"))
    assert set(found) == {"sites", "clients", "candidates", "front", "eligible_land"}
    front, plans = found.pop("front"), job["result"]["front"]
    assert all(layer.crs.equals(crs, ignore_axis_order=True) for layer in found.values())
    for name, places in (("candidates", files.SITES), ("clients", files.TOWNS)):
        sent = files.projected(places.values(), crs)
        assert shapely.get_coordinates(found[name].geometry) == pytest.approx(sent, abs=1e-6)

    sites, candidates, clients = (found[name] for name in ("sites", "candidates", "clients"))
    assert list(candidates["id"]) == IDS
    chosen = list(map(str, plans[0]["facilities"]))
    assert list(sites["id"]) == [*chosen, "12"] and list(sites["existing"]) == [False, False, True]
    status = dict.fromkeys(IDS, "candidate") | {"007": "rejected", "12": "existing"}
    assert list(candidates["status"]) == list((status | dict.fromkeys(chosen, "chosen")).values())
    assert candidates["rejected_by"][0] == "lake"
    (land,) = found["eligible_land"].geometry
    assert list(candidates.within(land)) == [False, True, True, True, True]
    assert (clients["demand"] * clients["haul_distance"]).sum() == pytest.approx(plans[0]["haul"])
    loads = clients.groupby("facility")["demand"].sum().reindex(sites["id"], fill_value=0)
    assert list(loads) == list(sites["demand"])
    assert list(map(json.loads, front["facilities"])) == [plan["facilities"] for plan in plans]
    assert list(front["exposed_weight"]) == [plan["exposed_weight"] for plan in plans]
    assert np.flatnonzero(front["recommended"]) == [job["result"]["recommended"]]

    listing = check_with_debians_gdal(path)
    assert all(f"id (String) = {name}\n" in listing for name in IDS)


def test_the_routes_add_up_to_the_haul(service, tmp_path):
    folder = ROOT / "examples/liechtenstein"
    sent = {"clients": "census.csv", "facilities": "census.csv", "roads": "liechtenstein.osm.pbf"}
    sent = {field: (folder / name).read_bytes() for field, name in sent.items()}
    job = upload(service, sent, objective="haul", time_limit=5, max_iterations=1)
    found = layers(path := download(service, job, tmp_path / "plan.gpkg"))
    routes, (plan,) = found["routes"], job["result"]["front"]
    on_the_ground = routes.to_crs(UTM).length / 1000
    assert (routes["demand"] * routes["length"]).sum() == pytest.approx(plan["haul"])
    assert (routes["demand"] * on_the_ground).sum() == pytest.approx(plan["haul"], rel=0.005)
    assert set(routes["facility"]) == set(found["sites"]["id"])
    check_with_debians_gdal(path)


def test_planar_places_and_their_revision_keep_their_system(service, tmp_path):
    sent = {name: study()["facilities"] for name in ("clients", "facilities")}
    parent = upload(service, sent, metric="euclidean")
    job = service.http.post(f"/jobs/{parent['id']}/revise?wait=60", json={"instance": {"p": 3}})
    sites = layers(download(service, job.json(), tmp_path / "plan.gpkg"))["sites"]
    assert (sites.crs, len(sites), set(sites["unit"])) == (UTM, 3, {"m"})


def test_bare_coordinates_claim_no_system_and_a_split_client_shows_its_share(service, tmp_path):
    job = service.solve(sited(constraints={"existing": ["marsh"], "capacity": 8}))
    found = layers(path := download(service, job, tmp_path / "plan.gpkg"))
    assert found["sites"].crs is None
    assert list(found["candidates"]["id"]) == ["quarry", "7", "pit", "marsh"]
    assert list(found["clients"]["share"]) == [0.8, 1]
    check_with_debians_gdal(path)


def test_a_job_without_coordinates_has_none(service):
    request = {"p": 1, "client_distances": files.ROADS}
    job = service.solve({"instance": request, "settings": {"objective": "distance"}})
    reply = service.http.get(f"/jobs/{job['id']}/plans/0?format=gpkg")
    assert "no coordinates" in problem(reply, 409)["detail"]


@pytest.mark.thorough
def test_the_command_writes_the_same_here_and_from_a_server(service, tmp_path):
    for name in ("clients", "facilities"):
        content = study()[name]
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    solve = [*BIOPM, "solve", "--clients", "clients", "--facilities", "facilities", "-p", "2"]
    for name, where in (("here.gpkg", []), ("there.gpkg", ["--server", service.url])):
        subprocess.run([*solve, "-o", name, "--plan", "1", *where], cwd=tmp_path, check=True)
    here, there = layers(tmp_path / "here.gpkg"), layers(tmp_path / "there.gpkg")
    assert here["sites"].crs == UTM and np.flatnonzero(here["front"]["shown"]) == [1]
    assert here.keys() == there.keys() and all(here[name].equals(there[name]) for name in here)
