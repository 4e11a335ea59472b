"""`biopm.solve`, here and on a server."""

import inspect
import json
import pickle
import signal
import warnings
from concurrent.futures import ThreadPoolExecutor

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import biopm
from benchmarks.stack import free_port
from service.schemas.upload import UploadForm
from tests.readers import files
from tests.requests import problem, searching, sited, villages

UTM = "EPSG:25832"
CODES = ["007", "008", "<b>9", "010", "011"]

pytestmark = pytest.mark.filterwarnings("error::biopm.InputWarning")


@pytest.fixture(params=["here", "on a server"])
def server(request):
    return None if request.param == "here" else request.getfixturevalue("service").url


@pytest.fixture
def towns():
    lon, lat = zip(*files.TOWNS.values(), strict=True)
    return pd.DataFrame({"lon": lon, "lat": lat, "population": files.PEOPLE}, list(files.TOWNS))


@pytest.fixture
def parcels():
    middles = shapely.points(files.projected(files.SITES.values(), UTM))
    squares = shapely.buffer(middles, 100, cap_style="square")
    index = pd.Index(CODES, name="parcel")
    return gpd.GeoDataFrame({"owner": list(files.SITES)}, index, geometry=squares, crs=UTM)


def test_frames_give_the_front_of_files_and_keep_their_system_and_index(
    service, server, towns, parcels, tmp_path
):
    question = {"p": 2, "objective": "distance-haul", "impact_radius": "40 km"}
    result = biopm.solve(clients=towns, facilities=parcels, server=server, **question)
    sent = {"clients": files.towns(), "facilities": files.sites()}
    job = service.http.post("/solve/upload?wait=60", files=sent, data=question).json()
    plans, frame = job["result"]["front"], result.to_frame()
    assert len(result) == len(plans) > 1 and result.proven_optimal
    assert list(frame["haul"]) == pytest.approx([plan["haul"] for plan in plans])
    assert frame["recommended"].idxmax() == result.plan().index == job["result"]["recommended"]

    sites = result.plan(-1).sites
    assert list(sites["owner"]) == plans[-1]["facilities"]
    assert (sites.crs, sites.index.name) == (UTM, "parcel")
    assert list(sites.index) == frame["facilities"].iloc[-1]
    assert sites.geometry.equals(parcels.geometry[sites.index])
    clients = result.plan(-1).clients
    assert clients.index.equals(towns.index) and clients.crs == UTM
    assert (clients["population"] * clients["haul_distance"]).sum() == pytest.approx(
        frame["haul"].iloc[-1]
    )
    assert list(result.plan(-1).assignment["facility"]) == list(clients["facility"])
    assert result.plan().routes is None
    written = result.to_geopackage(tmp_path / "plan.gpkg")
    assert list(gpd.read_file(written, layer="candidates")["id"]) == CODES


@pytest.mark.parametrize(
    ("change", "ids"),
    [
        (lambda f: f.reset_index(drop=True), ["fen", "lea"]),
        (lambda f: f.reset_index().rename(columns={"parcel": "id"}), ["008", "011"]),
        (lambda f: f.drop(columns="owner").set_axis([9, 4, 7, 1, 3]), [4, 3]),
        (lambda f: f.drop(columns="owner").set_axis([0, 0, 1, 1, 2]), [1, 4]),
        (lambda f: f.set_index("owner", append=True), ["008/fen", "011/lea"]),
        (
            lambda f: f.assign(parcel=1, tags=[[1], {}, None, "a", 2], middle=f.centroid),
            ["008", "011"],
        ),
        (lambda f: f.rename_geometry("shape").to_crs(4326), ["008", "011"]),
        (lambda f: f.geometry, ["008", "011"]),
    ],
    ids=["text", "id", "filtered", "repeated", "levels", "odd columns", "degrees", "series"],
)
def test_any_index_leads_back_to_the_frames_rows(towns, parcels, change, ids):
    given = change(parcels)
    plan = biopm.solve(clients=towns, facilities=given, p=2, required=pd.Series(ids)).plan()
    assert plan.facilities == ids
    assert plan.sites.index.equals(given.index[[1, 4]]) and plan.sites.crs == given.crs
    assert list(plan.sites.geometry) == list(given.geometry.iloc[[1, 4]])


def test_a_plain_frames_numbers_stay_numbers(towns):
    sites = pd.DataFrame(files.SITES.values(), [9, 4, 7, 1, 3], ["lon", "lat"])
    plan = biopm.solve(clients=towns, facilities=sites, p=2, required=[4, 3]).plan()
    assert plan.facilities == list(plan.sites.index) == [4, 3]
    assert list(plan.sites.geometry.x) == list(sites["lon"][[4, 3]]) and plan.sites.crs == 4326


@pytest.mark.parametrize("shaped", [True, False], ids=["layer", "table"])
def test_rows_that_a_filter_drops_do_not_shift_the_others(towns, parcels, shaped):
    points = parcels.centroid.to_crs(4326).reset_index(drop=True)
    sites = (
        gpd.GeoDataFrame(geometry=points)
        if shaped
        else points.get_coordinates().set_axis(["lon", "lat"], axis=1)
    )
    sites = sites.assign(size=[1, 2, 3, 4, 5])
    plan = biopm.solve(clients=towns, facilities=sites, facilities_where="size>3", p=2).plan()
    assert plan.facilities == list(plan.sites.index) == [3, 4]
    assert list(plan.sites["size"]) == [4, 5] and list(plan.sites.geometry) == list(points[3:])


def test_roads_an_old_site_and_capacities_come_as_frames_and_series():
    def layer(shapes, **columns):
        moved = gpd.GeoSeries(shapes, crs=UTM).translate(500_000, 5_300_000)
        return gpd.GeoDataFrame(columns, geometry=moved)

    towns = layer(shapely.points([0, 3000], [0, 0]), population=[10, 4])
    result = biopm.solve(
        clients=towns,
        facilities=layer(shapely.points([3000, 0], [2000, 1000])),
        existing_sites=layer(shapely.points([0], [500]), room=[6]),
        existing_sites_capacity_column="room",
        roads=layer([shapely.LineString([(0, 0), (0, 2000), (3000, 2000), (3000, 0)])]),
        capacities=pd.Series({1: 0}),
        p=1,
        objective="haul",
    )
    sites = result.plan().sites
    assert (sites.index[0], list(sites["existing"]), sites.crs) == (0, [False, True], UTM)
    assert list(sites["demand"]) == [8, 6]
    assert result.plan().haul == pytest.approx(6 * 0.5 + 4 * 5 + 4 * 2, rel=1e-3)
    assert result.revise(p=2, capacities={np.int64(1): None}).plan().haul == pytest.approx(
        3 + 4 + 8, rel=1e-3
    )


def test_made_sites_are_in_the_system_of_the_area(towns, parcels, tmp_path):
    area = gpd.GeoSeries([parcels.union_all().envelope], crs=UTM)
    parcels.to_file(tmp_path / "homes.shp")
    land = {"area": area, "spacing": "25 km", "exclusion_homes": tmp_path / "homes.shp"}
    plan = biopm.solve(clients=towns, p=2, **land, exclusion_homes_buffer="10 km").plan()
    assert plan.sites.crs == UTM and list(plan.sites.index) == plan.facilities
    assert plan.sites.distance(parcels.union_all()).min() > 9_990
    assert plan.sites.within(plan.eligible_land.union_all().buffer(1_000)).all()


MATRIX = pd.DataFrame(files.ROADS, list(files.TOWNS), list(files.SITES))
PAIRS = MATRIX.stack().rename_axis(["origin", "destination"]).rename("distance").reset_index()


@pytest.mark.parametrize(
    ("distances", "best"),
    [
        (MATRIX, "rig"),
        (MATRIX.reset_index(drop=True), "rig"),
        (MATRIX.set_axis([7, 5, 3, 1]).set_axis([10, 20, 30, 40, 50], axis=1), "40"),
        (PAIRS.sample(frac=1, random_state=0), "rig"),
        (pd.DataFrame(files.ROADS), 3),
        (np.array(files.ROADS), 3),
        (files.ROADS, 3),
    ],
    ids=["labelled", "columns", "numbered", "pairs", "bare", "array", "lists"],
)
def test_distances_in_any_shape(distances, best):
    with warnings.catch_warnings(action="ignore"):  # without lists, which way round it lies
        plan = biopm.solve(client_distances=distances, p=1, objective="distance").plan()
    assert plan.distance == pytest.approx(np.sum(files.ROADS, axis=0)[3])
    assert list(plan.sites.index) == [best]


def test_a_revision_changes_and_drops_what_it_names(server):
    first = biopm.solve(
        villages(), server=server, excluded={"pit"}, group_limits={"north": 1}, seed=np.int64(3)
    )
    assert all("marsh" in plan["facilities"] for plan in first.front)
    second = first.revise(p=3, excluded=None, required="quarry")
    assert (second.plan().facilities, second.seed) == (["quarry", "pit", "marsh"], 3)
    with pytest.raises(biopm.InputError, match="keeps its data"):
        first.revise(spacing="1 km")
    assert (first.url is None) == (server is None)


def test_errors_have_the_apis_messages(service, server):
    for fields in ({"p": 9}, {"impact_radios": 5}):
        reply = service.http.post(
            "/solve/upload", files={"instance": json.dumps(villages())}, data=fields
        )
        with pytest.raises(biopm.InputError) as refusal:
            biopm.solve(villages(), server=server, **fields)
        assert str(refusal.value) == problem(reply, 422)["detail"]
    with pytest.raises(biopm.NoPlanError, match="No plan of 2") as failure:
        biopm.solve(villages(), server=server, min_separation=9999)
    assert failure.value.code == "infeasible"


def test_what_is_missing_raises_pythons_own_errors():
    with pytest.raises(FileNotFoundError):
        biopm.solve("missing.json")
    with pytest.raises(IndexError, match="from 0 to"):
        biopm.solve(villages()).plan(99)
    with pytest.raises(biopm.ServerError, match="Cannot reach"):
        biopm.solve(villages(), server=f"127.0.0.1:{free_port()}")


def test_a_doubt_is_a_warning_at_the_users_line_and_a_note_is_not(server, towns, parcels, capfd):
    unweighted = towns.rename(columns={"population": "v17"})
    with pytest.warns(biopm.InputWarning, match="weight 1") as caught:
        result = biopm.solve(clients=unweighted, facilities=parcels, p=2, server=server)
    assert [(it.filename, it.message.loc) for it in caught] == [(__file__, ("clients",))]
    assert {notice.level for notice in result.warnings} == {"doubt", "note"}
    assert "weight 1" in repr(result) and capfd.readouterr() == ("", "")


def test_a_result_shows_draws_and_reports_itself(server, tmp_path):
    request = sited()
    request["instance"]["facilities"][0]["id"] = "<i>[red]"
    result = biopm.solve(request, server=server)
    assert "<i>[red]" in repr(result) and "people within 550" in " ".join(
        result._repr_html_().split()
    )
    for shown in (result, result.plan(1)):
        assert "&lt;i&gt;[red]" in shown._repr_html_() and "<i>" not in shown._repr_html_()
    assert "People within 550: 12" in repr(result.plan(1))
    assert len(result.plot(tmp_path / "front.svg").axes) == 2
    assert "<svg" in (tmp_path / "front.svg").read_text()
    assert "&lt;i&gt;[red]" in result.report(tmp_path / "report.html", plan=1).read_text("utf-8")


def test_a_search_leaves_the_interrupt_as_it_was_and_runs_in_any_thread():
    handler, request = signal.getsignal(signal.SIGINT), searching(60, max_iterations=1, seed=1)
    result = biopm.solve(request)
    assert signal.getsignal(signal.SIGINT) is handler
    with ThreadPoolExecutor() as pool:
        assert pool.submit(biopm.solve, request).result().front == result.front
    assert pickle.loads(pickle.dumps(result)).plan().to_dict() == result.plan().to_dict()


def test_help_knows_every_field_of_the_form():
    assert set(UploadForm.model_fields) < set(inspect.signature(biopm.solve).parameters)
    assert "impact_radius: " in biopm.solve.__doc__
