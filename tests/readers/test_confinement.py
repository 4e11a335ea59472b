"""An upload reaches no other file or address, and unpacks to no more than the limit."""

import json
import pickle
import select
import socket
import sqlite3
import struct
import subprocess
import sys
import zipfile

import numpy as np
import pyogrio
import pytest
import shapely

from solver.errors import InputError
from tests.readers.files import empty_geotiff, geojson, sites, towns, written, zipped

SECRET = "Hidden"


@pytest.fixture
def secret(tmp_path):
    path = tmp_path / "secret.geojson"
    path.write_text(geojson([shapely.Point(7.5, 48.5)], [{"properties": {"name": SECRET}}]))
    return path


@pytest.fixture
def address():
    """A loopback port that nobody may have called by the end of the test."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"http://127.0.0.1:{server.getsockname()[1]}/a.json"
        assert not select.select([server], [], [], 0)[0]


def virtual(target):
    layer = f'<OGRVRTLayer name="secret"><SrcDataSource>{target}</SrcDataSource></OGRVRTLayer>'
    return f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>".encode()


def outcome(upload, content):
    try:
        instance = upload(clients=content, facilities=sites()).instance
    except InputError as error:
        return str(error)
    return f"{instance.client_ids} {instance.warnings}"


def test_files_that_point_elsewhere_lead_nowhere(upload, secret, address):
    assert pyogrio.raw.read(virtual(secret))[3][0].tolist() == [SECRET]  # as GDAL would have it
    link = "<NetworkLink><Link><href>{}</href></Link></NetworkLink>"
    mark = f"<Placemark><name>&name;</name><styleUrl>{address}#a</styleUrl>"
    mark += "<Point><coordinates>7,48</coordinates></Point></Placemark>"
    links = link.format(secret) + link.format(address) + mark.replace("&name;", "a")
    entity = f'<!DOCTYPE kml [<!ENTITY name SYSTEM "file://{secret}">]>'
    pipeline = {
        "type": "gdal_streamed_alg",
        "command_line": f"gdal vector pipeline ! read {secret}",
    }
    linked = {"type": "link", "properties": {"href": address, "type": "proj4"}}
    for content in (
        virtual(secret),
        virtual(f"/vsicurl/{address}"),
        json.dumps(pipeline),
        geojson([shapely.Point(7, 48)], crs=linked),
        f"<kml><Document>{links}</Document></kml>",
        f"{entity}<kml><Document>{mark}</Document></kml>",
        b"<kml><!--" + virtual(secret) + b"--></kml>",
        b"fgb\x03" + virtual(secret),
        zipped({"a.shp": virtual(secret), "a.shx": "", "a.vrt": virtual(address)}),
        b"II*\0<VRTDataset><SourceFilename>/vsicurl/%b</SourceFilename></VRTDataset>"
        % address.encode(),
    ):
        assert SECRET not in outcome(upload, content)


def test_a_crs_that_names_a_file_never_reaches_proj(upload, secret, tmp_path):
    path = tmp_path / "a.gpkg"
    path.write_bytes(written(".gpkg", {"a": ([shapely.Point(1, 2)], {})}, "EPSG:3035")["data.gpkg"])
    base = 'GEOGCS["a",DATUM["b",SPHEROID["c",6378137,298]],PRIMEM["G",0],UNIT["degree",0.0174533]]'
    grid = f'EXTENSION["PROJ4","+proj=merc +nadgrids={secret}"]'
    wkt = f'PROJCS["d",{base},PROJECTION["custom_proj4"],UNIT["m",1],{grid}]'
    with sqlite3.connect(path) as database:
        change = "SET definition = ?, organization = 'NONE' WHERE srs_id = 3035"
        database.execute(f"UPDATE gpkg_spatial_ref_sys {change}", [wkt])
    database.close()
    assert "refers to another file" in outcome(upload, path.read_bytes())


def test_a_confined_process_can_open_nothing(secret, address):
    program = f"""
import socket
from service.sandbox.confinement import take_order
take_order()
for attempt in (lambda: open({str(secret)!r}), socket.socket, lambda: bytearray(2**28)):
    try:
        attempt()
    except (OSError, MemoryError):
        print("refused")
"""
    order = json.dumps({"memory": 2**26}) + "\n"
    done = subprocess.run(
        [sys.executable, "-c", program], input=order, text=True, capture_output=True
    )
    assert done.stdout.split() == ["refused"] * 3


CAPPED = """
import pickle, resource, sys
import pyproj, shapely, solver.land.cells, solver.land.reach, solver.land.screening
from service.limits import Limits
from service.readers import Upload, read_files
from solver.errors import InputError

uploads = pickle.load(sys.stdin.buffer)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**27, resource.RLIM_INFINITY))
for files, fields in uploads:
    files = {name: Upload(name, content) for name, content in files.items()}
    try:
        read = read_files(files, {"p": "1"} | fields, Limits(max_body_bytes=2**25))
        print(len(read.instance.client_ids))
    except InputError as error:
        print(type(error).__name__, error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
@pytest.mark.thorough
def test_what_a_zip_or_a_raster_unpacks_to_is_limited_under_a_memory_cap():
    bomb = zipped({"a.csv": bytes(2**28)}, zipfile.ZIP_DEFLATED)
    understated = bomb.replace(struct.pack("<I", 2**28), struct.pack("<I", 100))
    world = empty_geotiff(60_000, 7, 49, 0.001, patch=np.ones((3, 3), "f4"))  # 14 GB of cells
    area = geojson([shapely.box(7, 48.99, 7.01, 49)]).encode()
    uploads = [
        ({"clients": bomb}, {}),
        ({"clients": understated}, {}),
        ({"clients": bomb.replace(b"a.csv", b"a.kml")}, {}),
        ({"clients": world}, {}),
        ({"clients": towns().encode(), "area": world}, {}),
        ({"clients": world, "area": area}, {"impact_radius": "1 km", "spacing": "300 m"}),
    ]
    done = subprocess.run(
        [sys.executable, "-c", CAPPED], input=pickle.dumps(uploads), capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()
    zip_, lying, kmz, grid, land, window = done.stdout.decode().splitlines()
    for line in (zip_, kmz, grid, land):
        assert line.startswith("TooLargeError") and "BIOPM_MAX_BODY_BYTES" in line
    assert "damaged" in lying
    assert "With an area and an impact_radius" in grid and window == "9"
