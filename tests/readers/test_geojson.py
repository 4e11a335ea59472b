"""GeoJSON, inline or as a file."""

import json

import pytest

SITES = [{"lon": -1.0, "lat": 52.0}, {"lon": -2.0, "lat": 53.0}]
BRITISH_GRID = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::27700"}}


def feature(coordinates, kind="Point", **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features, **members):
    return {"type": "FeatureCollection", "features": list(features), **members}


def request(clients, facilities=SITES, **more):
    return {"instance": {"p": 1, "clients": clients, "facilities": facilities, **more}}


def test_points_drop_their_height_and_keep_their_properties(post, upload, codes):
    towns = collection(
        feature([-1.5, 52.5, 120], Name="Alder", POPULATION=1200, note={"any": ["thing"]}),
        feature([[-1.2, 52.1]], "MultiPoint", Name="Birch", POPULATION="30"),
    )
    sites = collection({**feature([-1, 52], group=3), "id": 7})
    inline = post(request(towns, sites))
    for submission in (inline, upload(clients=json.dumps(towns), facilities=json.dumps(sites))):
        instance = submission.instance
        assert instance.client_points.tolist() == [[-1.5, 52.5], [-1.2, 52.1]]
        assert (instance.client_ids, instance.weights.tolist()) == (["Alder", "Birch"], [1200, 30])
        assert (instance.facility_ids, instance.groups) == ([7], ["3"])
        assert (instance.metric, codes(submission)) == ("haversine", [])


def square(west, east, south=52, north=54):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


@pytest.mark.parametrize(
    ("kind", "coordinates", "centre"),
    [
        ("Polygon", [square(-2, 0)], [-1, 53]),
        ("Polygon", [square(0, 4), square(0, 2)], [3, 53]),
        ("MultiPolygon", [[square(0, 1)], [square(2, 5)]], [2.75, 53]),
        ("Polygon", [square(179, -177)], [-179, 53]),
        ("MultiPolygon", [[square(177, 180)], [square(-180, -179)]], [179, 53]),
    ],
)
def test_polygons_count_by_their_centroid(post, codes, kind, coordinates, centre):
    submission = post(request(collection(feature(coordinates, kind))))
    assert submission.instance.client_points[0].tolist() == pytest.approx(centre)
    assert "centroids_used" in codes(submission)


def test_a_projected_crs_is_converted(post, codes):
    """The grid's true origin is 49°N 2°W, which WGS 84 puts about 130 m away."""
    submission = post(request(collection(feature([400_000, -100_000]), crs=BRITISH_GRID)))
    assert submission.instance.client_points[0].tolist() == pytest.approx([-2, 49], abs=0.002)
    assert "crs_converted" in codes(submission)


def test_a_projected_crs_stays_planar_beside_planar_places(post, codes):
    towns = collection(feature([400_000, 300_000]), crs=BRITISH_GRID)
    submission = post(request(towns, [[410_000, 300_000]]))
    assert submission.instance.client_points.tolist() == [[400_000, 300_000]]
    assert (submission.instance.metric, codes(submission)) == ("euclidean", ["crs_planar"])


def test_two_projections_are_not_mixed(post, refused):
    towns = collection(feature([400_000, 300_000]), crs=BRITISH_GRID)
    sites = {**towns, "crs": {"type": "EPSG", "properties": {"code": 3857}}}
    fault = refused(post, request(towns, sites, metric="euclidean"))
    assert "EPSG:27700 but the facilities in EPSG:3857" in fault.msg


@pytest.mark.parametrize(
    ("towns", "message"),
    [
        (collection(feature([400_000, 300_000])), "projected metres"),
        (collection(feature([35.7, 139.7])), "look swapped"),
        (collection(feature([1, 2]), {"geometry": None}), "feature 2: There is no geometry"),
        (collection(feature([[1, 2], [3, 4]], "LineString")), "Use points or polygons"),
        (collection(feature(["1", "2"])), "not those of a Point"),
        (collection(feature([1, "\ud800"])), "not those of a Point"),
        (collection(feature([1, float("nan")])), "must be finite"),
        (collection(feature([1, 2], weight=True)), '"weight" holds "true"'),
        (collection(feature([1, 2], pop=3), feature([1, 3])), 'feature 2: "pop" is empty'),
        (collection(feature([1, 2]), crs={"properties": {"name": "EPSG:1"}}), "is not known"),
        (collection(feature([1, 2]), crs={"properties": {"name": "+init=x"}}), "an EPSG code"),
        (collection(), "no features"),
    ],
)
def test_faults_are_named(post, refused, towns, message):
    fault = refused(post, request(towns))
    assert fault.loc[:2] == ("instance", "clients") and message in fault.msg
