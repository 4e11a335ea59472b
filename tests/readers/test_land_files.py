"""Criteria, names and existing sites, from an upload and from JSON."""

import json

import numpy as np
import pytest
import shapely
from rasterio.io import MemoryFile

from service.limits import Limits, TooLargeError
from service.readers import Upload, inspect_files
from service.readers.land import from_raster
from service.readers.progress import listening
from service.schemas.inspection import Inspection
from tests.readers.extracts import SQUARE_KM2, shire
from tests.readers.files import SITES, geojson, geotiff, projected, sites, table, towns, written

AREA = geojson([shapely.box(7, 47.5, 8.5, 49)])
STUDY = {"clients": towns(), "facilities": sites(), "area": AREA}
# Heights that rise by 10.5 m in each 0.01° from 7° E.
HEIGHTS = np.tile(np.arange(150, dtype="f4") * 10.5, (150, 1))
CELLS = "lon,lat,people\n10.02,0.075,5\n10.08,0.025,7\n"


def rejected(read):
    return {site.id for site in read.instance.land.rejected}


def said(read):
    return {notice.code: notice.message for notice in read.instance.warnings}


def inspected(fields=(), **files):
    sent = {k: Upload(k, v.encode() if isinstance(v, str) else v) for k, v in files.items()}
    return Inspection.model_validate(
        inspect_files(sent, dict(fields), Limits()), from_attributes=True
    )


def test_one_raster_gives_a_height_and_a_slope(upload, codes):
    steps = HEIGHTS + 3000 * (np.arange(150) >= 40)
    read = upload(
        **STUDY,
        exclusion_high=geotiff(steps, 7, 49, 0.01),
        exclusion_high_values="3900-9000",
        exclusion_steep_from="exclusion_high",
        exclusion_steep_max_slope="10 deg",
    )
    causes = {site.id: site.layer for site in read.instance.land.rejected}
    assert causes == {"fen": "high", "tor": "high", "bog": "steep"}
    criteria = [layer.criterion for layer in read.instance.land.layers]
    assert criteria == ["values 3900 to 9000", "slopes above 10°"]
    assert codes(read) == ["facilities_rejected"]


@pytest.mark.parametrize(("unit", "steep"), [("metre", True), ("ft", False)])
def test_heights_are_in_the_unit_that_the_file_names(unit, steep):
    with MemoryFile() as made, MemoryFile(geotiff(HEIGHTS, 7, 49, 0.01)) as plain:
        with plain.open() as tif, made.open(**tif.profile) as copy:
            copy.write(tif.read())
            copy.units = [unit]
        parts = STUDY | {"exclusion_s": made.read()}
    found = inspected({"exclusion_s_max_slope": "1 %"}, **parts)
    assert (found.land.eligible_area == 0) == steep


def test_a_raster_past_the_limit_as_numbers_is_read_in_blocks_with_progress(upload, monkeypatch):
    monkeypatch.setattr(from_raster, "_BLOCK_BYTES", 3_000_000)
    heights = HEIGHTS.repeat(8, axis=0).repeat(8, axis=1)
    parts = {"exclusion_high": geotiff(heights, 7, 49, 0.00125, compress="deflate"), **STUDY}
    shares = []
    with listening(lambda _, share: shares.append(share)):
        read = upload(Limits(max_body_bytes=2_000_000), **parts, exclusion_high_values=">900")
    assert rejected(read) == {"fen", "tor"} and shares == sorted(shares) and shares[-1] == 1
    with pytest.raises(TooLargeError):
        upload(Limits(max_body_bytes=1_000_000), **parts, exclusion_high_values=">900")


def test_a_raster_of_many_values_without_a_choice_is_a_doubt(upload):
    heights = geotiff((HEIGHTS + HEIGHTS.T / 7) * (HEIGHTS > 500), 7, 49, 0.01)
    assert "exclusion_h_values" in said(upload(**STUDY, exclusion_h=heights))["classes_not_chosen"]
    assert "range_not_chosen" in said(
        upload(**STUDY, exclusion_h=heights, exclusion_h_values="900")
    )
    cover = STUDY | {"area": geotiff(np.array([[2, 44], [12, 44]], "u1"), 7, 49.5, 1)}
    assert "area_values" in said(upload(**cover))["classes_not_chosen"]
    assert rejected(upload(**cover, area_values="1-43")) == {"tor"}


def test_a_raster_that_runs_past_180_counts_on_both_sides(upload):
    read = upload(
        clients="lon,lat\n179.9,0.1\n",
        facilities="id,lon,lat\na,179.85,0.1\nb,179.95,0.1\nc,-179.95,0.1\nd,-179.85,0.1\n",
        area=geojson([shapely.box(179.8, 0, 180, 0.2), shapely.box(-180, 0, -179.8, 0.2)]),
        exclusion_x=geotiff(np.array([[0, 1, 1, 0]] * 2, "u1"), 179.8, 0.2, 0.1),
    )
    assert rejected(read) == {"b", "c"} and "layer_covers_part" not in said(read)


def test_a_layer_without_a_usable_crs_is_refused_with_the_field_that_names_one(upload, refused):
    ((x, y),) = projected([SITES["bog"]], 3035)
    raster = geotiff(np.ones((3, 3), "u1"), x - 150, y + 150, 100, crs='LOCAL_CS["Unknown"]')
    assert "exclusion_x_crs" in refused(upload, **STUDY, exclusion_x=raster).msg
    assert rejected(upload(**STUDY, exclusion_x=raster, exclusion_x_crs="EPSG:3035")) == {"bog"}


@pytest.mark.parametrize("area_in", ["degrees", "metres"])
def test_plain_geojson_beside_projected_places_is_in_degrees_where_it_can_be(upload, area_in):
    points = projected(SITES.values(), 25832)
    planar = table(["id", "x", "y"], [(k, *p) for k, p in zip(SITES, points, strict=True)])
    metres = geojson([shapely.multipoints(points).envelope.buffer(900)])
    read = upload(
        **dict.fromkeys(["clients", "facilities"], planar),
        **dict.fromkeys(["clients_crs", "facilities_crs"], "EPSG:25832"),
        metric="euclidean",
        area=AREA if area_in == "degrees" else metres,
        exclusion_x=geojson([shapely.Point(SITES["bog"]).buffer(0.01)]),
        exclusion_y=geotiff(HEIGHTS, 7, 49, 0.01),
        exclusion_y_values=">1200",
        existing_sites="name,lon,lat\ndump,7.4,48.35\n",
    )
    assert rejected(read) == {"bog", "tor"}
    assert read.instance.facility_points[-1] == pytest.approx(points[0])


def test_a_whole_study_comes_from_one_extract(upload):
    layers = ("area", "near_road", "exclusion_lake", "existing_sites")
    instance = upload(
        clients=CELLS,
        roads=shire().pbf(),
        **{f"{name}_from": "roads" for name in layers},
        area_where="name=Shire",
        area_group_column="name",
        near_road_where="highway=primary",
        near_road_within="3317 m",
        exclusion_lake_where="natural=water",
        existing_sites_where="amenity=waste_transfer_station",
        min_site_area="200 ha",
        spacing="1 km",
    ).instance
    removed = {layer.name: layer.removes / SQUARE_KM2 for layer in instance.land.layers}
    assert removed == pytest.approx({"lake": 12, "road": 40, "min_site_area": 0}, abs=0.1)
    assert list(instance.constraints.existing) == ["Old yard"]
    assert instance.client_labels == ["near Upton", "near Downton"]
    assert instance.facility_labels[0] is None
    assert set(instance.facility_labels[1:]) == {"near Upton", "near Downton"}
    assert set(instance.groups[1:]) == {"Shire"}


def test_json_takes_the_same_criteria(post):
    halves = [shapely.box(10, 0, 10.05, 0.1), shapely.box(10.05, 0, 10.1, 0.1)]
    named = [{"properties": {"name": name}} for name in ("West", "East")]
    land = {
        "area": json.loads(geojson(halves, named)),
        "near": [
            {"name": "quay", "shapes": shapely.Point(10.05, 0).__geo_interface__, "within": 3}
        ],
        "min_site_area": "1 km2",
        "area_group_column": "name",
    }
    given = {"p": 1, "clients": [{"lon": 10.01, "lat": 0}], "land": land, "names": land["area"]}
    instance = post({"instance": given}).instance
    assert instance.land.eligible_area == pytest.approx(4.5 * np.pi, rel=5e-3)
    sides = ["West" if lon < 10.05 else "East" for lon in instance.facility_points[:, 0]]
    assert instance.groups == sides
    assert instance.facility_labels == [f"near {side}" for side in sides]


@pytest.mark.parametrize(
    ("fields", "loc"),
    [
        ({"near_x": towns(), "near_x_within": "4 leagues"}, "near_x_within"),
        ({"near_x": towns()}, "near_x"),
        ({"near_x_within": "1 km"}, "near_x_within"),
        ({"exclusion_x": towns(), "exclusion_x_max_slope": "5 deg"}, "exclusion_x_max_slope"),
        ({"min_site_area": "20"}, "min_site_area"),
        ({"area_group_column": "district"}, "area"),
        ({"names": "lon,lat,size\n7,48,1\n"}, "names"),
        ({"existing_sites": "name,lon,lat\nbog,8,48\n"}, "existing_sites"),
        ({"existing_sites": "name,x,y\ndump,400000,5300000\n"}, "existing_sites"),
    ],
)
def test_a_fault_names_its_field(upload, refused, fields, loc):
    assert refused(upload, **STUDY, **fields).loc == (loc,)


def test_existing_sites_join_the_facilities_once_with_their_capacities(upload):
    old = "name,lon,lat,room\nbog,7.4,48.35,70\ndump,9,48,30\n"
    fields = {"existing_sites_capacity_column": "room", "existing": "fen"}
    instance = upload(**STUDY, existing_sites=old, **fields).instance
    assert instance.facility_ids == [*SITES, "dump"] and not instance.land.rejected
    assert set(instance.constraints.existing) == {"fen", "bog", "dump"}
    assert np.nan_to_num(instance.capacities).tolist() == [70, 0, 0, 0, 0, 30]
    for bare in ("lon,lat\n9,48\n", '[{"lon": 9, "lat": 48}]'):
        assert upload(**STUDY, existing_sites=bare).instance.facility_ids[-1] == "existing-1"


def test_inspection_offers_an_extracts_tags_and_usual_layers_which_then_work(upload):
    reading = inspected(area=shire().pbf()).files["area"]
    tags = {one.name: {v.value: v.count for v in one.values} for one in reading.values}
    assert tags["natural"] == {"water": 1, "wood": 1} and tags["admin_level"] == {"6": 2}
    assert [(one.title, one.count) for one in reading.usual_layers] == [
        ("Shire", 1),
        ("Homes", 1),
        ("Water", 1),
        ("Protected areas", 0),
        ("Airports", 0),
    ]
    fields = {"area_where": reading.usual_layers[0].where}
    for one in reading.usual_layers[1:3]:
        options = {"from": "area", "where": one.where, "buffer": one.buffer}
        fields |= {f"{one.field}_{name}": text for name, text in options.items()}
    instance = upload(clients=CELLS, area=shire().pbf(), **fields).instance
    assert all(layer.removes for layer in instance.land.layers) and not instance.warnings


def test_inspection_counts_values_before_the_filter_and_names_corines_classes():
    columns = {"Code_18": ["112", "112", "523"], "ha": [1.5, 2.0, 9.0]}
    layer = written(".fgb", {"a": ([shapely.box(7, 48, 8, 49)] * 3, columns)})["data.fgb"]
    raster = geotiff(np.array([[2, 44]], "u1"), 7, 49, 1)
    fields = {"area_where": "Code_18=523"}
    found = inspected(fields, area=layer, exclusion_clc2018=raster, exclusion_x=raster).files
    codes, sizes = found["area"].values
    assert [(v.value, v.count, v.name) for v in codes.values] == [
        ("112", 2, "Discontinuous urban fabric"),
        ("523", 1, "Sea and ocean"),
    ]
    assert (sizes.low, sizes.high, found["area"].count) == (1.5, 9, 1)
    assert found["exclusion_clc2018"].classes[1].name == "Sea and ocean"
    assert found["exclusion_x"].classes[1].name is None
