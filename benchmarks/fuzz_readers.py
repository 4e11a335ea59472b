"""Feed damaged files to the readers: each must give a sound instance or an `InputError`.

python -m benchmarks.fuzz_readers --seconds 60 --seed 1
"""

import argparse
import gzip
import io
import json
import random
import re
import sys
import time
import traceback
import warnings
import zipfile
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import msgspec
import numpy as np

from service.limits import Limits
from service.readers import Upload, inspect_files, read_evaluation, read_files, read_request
from service.schemas.inspection import Inspection
from service.schemas.upload import is_file_field
from solver.errors import InputError
from solver.instance import Instance

_FIELDS = {"p": "1", "unreachable_distance": "9"}
_SLOW_SECONDS = 2.0
_LONGEST_MESSAGE = 2000
_TOKEN = re.compile(rb'"[^"\n]*"|[\w.+-]+|.', re.DOTALL)
_WORDS = (
    "null true NaN inf 1e999 1e308 1e-320 -1 0 1 2 0.5 1,234 1.234 2147483647 "
    '[] {} [[]] [1,2] "" "\\ud800" Total id x lon from é ² '
    "° W S min -0 Average POINT EMPTY ( ) SRID=1; * pop_2021 demand cost name Name Shape_Length"
)
_SPLICES = [
    *_WORDS.encode().split(),
    *(bytes([byte]) for byte in b'",;\t\r\n []{}:\\\0\xff\x81'),
    *(b"", b"9" * 400, b"sep=;\n", b"\xef\xbb\xbf"),
]

_TOWNS = "id,lon,lat,pop\nA,8.5,47.3,1200\nB,6.1,46.2,850\nTotal,,,2050\n"
_SITES = 'name;lon;lat;group\nq;8,1;47;n\n"m";7,2;46,5;n\np;9;46,9;\n'
_WIDE = ",q,m,p\nA,1.5,20,3\nB,4,5,6\n"
_BETWEEN = "0 5 7\n5 0 3\n7 3 0\n"
_PAIRS = "from,to,km\nA,q,1\nA,m,2\nA,p,3\nB,q,4\nB,m,5\nB,p,\n"
_OPM = "type=table\nn=2\nm=2\np=1\nclients = {a, b}\nfacilities = {c, d}\ntable = {{1,2},{3,4}}"
_GEOJSON = """{"type": "FeatureCollection", "crs": {"properties": {"name": "EPSG:4258"}},
"features": [{"type": "Feature", "id": "A", "properties": {"pop": 3},
"geometry": {"type": "Point", "coordinates": [8, 47, 1]}},
{"type": "Feature", "id": "B", "properties": {"pop": "4"}, "geometry": {"type": "Polygon",
"coordinates": [[[7, 46], [8, 46], [8, 47], [7, 46]]]}}]}"""
_INSTANCE = """{"p": 2, "clients": [[0, 0], {"id": "B", "x": 9, "y": 1, "weight": 2}],
"facilities": [{"id": "q", "group": "n"}, {"id": "m"}, {"id": 7}], "unreachable_distance": 9,
"client_distances": [[1, 2, null], [4, 5, 6]], "facility_distances": [[0,5,7],[5,0,3],[7,3,0]],
"constraints": {"required": ["q"], "group_limits": {"n": 1}, "min_separation": 1}}"""
_REQUEST = f'{{"name": "a", "instance": {_INSTANCE}, "settings": {{"initial_plans": [["q", 7]]}}}}'
_ANGLES = "name,lat,,Longitude (°W),pop 1990,pop 2020\n,deg,min,,,\nA,47,18.5,8°30'15'',1.200,7\n"
_WKT = ',no,cost,WKT\n0,2,5,POINT (8 47)\n1,1,,"SRID=4326;POLYGON ((7 46,8 46,8 47,7 46))"\n'
_RECORDS = '{"name": "A", "x": 1, "y": 2, "demand": 3}\n{"name": "B", "x": 4, "y": 5, "demand": 6}'
_AVERAGED = f"{_WIDE}C,1,2,3\nAverage,2.2,9,4\n"
_LINES = "Name,OriginID,DestinationID,km,min,demand\n" + "".join(
    f"{town} - {site},{i},{j},{i + 2 * j},{i * j},{i + 5}\n"
    for i, town in enumerate("AB")
    for j, site in enumerate("qmp")
)
_OSRM = '{"code": "Ok", "durations": [[1, 2, 3], [4, 5, 6]], "distances": [[7, 8, 9], [1, 2, 3]]}'
_VALHALLA = '{"sources_to_targets": [[{"distance": 0, "time": 0, "to_index": 0, "from_index": 0}]]}'
_LOCATED = """{"code": "Ok", "distances": [[1, 2], [3, 4], [5, 6]], "sources": [{"location":
[8.1, 47], "distance": 3}, {"location": [7.2, 46.5]}, {"lon": 9, "lat": 46.9}], "destinations":
[{"location": [6.1, 46.2]}, {"location": [8.5, 47.3], "snapped_distance": 2}]}"""
_KEYED = (
    '{"A": {"at": {"lon": 8, "lat": 47}, "pop": 3}, "B": {"at": {"lon": 7, "lat": 4}, "pop": 5}}'
)
_BY_COLUMN = '{"lon": {"q": 8, "m": 7}, "lat": {"q": 47, "m": 46}, "E/W": {"q": "E", "m": "W"}}'
_WEIGHED = "town,pop,q,m,p\nA,7,1.5,20,3\nMean of all,8,2.8,12.5,4.5\nB,9,4,5,6\n"
_PANDAS = '{"index": ["A", "B"], "columns": [0, 1, 2], "data": [[1, 2, 3], [4, 5, 6]]}'
_PROJECTED = "X,Y,pop\n462000,5238000,12\n276000,5120000,8\n"
_AREA = 'WKT\n"POLYGON ((6 46,10 46,10 48,6 48,6 46))"\n'
_KML = """<?xml version="1.0"?><kml><Document><Placemark id="a.1"><name>A</name><description>
<![CDATA[<tr><td>pop</td><td>12</td></tr><tr><th>id</th><td>7</td></tr>]]></description>
<Point><coordinates>8.5,47.3</coordinates></Point></Placemark></Document></kml>"""

# Sound inputs. "request" and "evaluation" are bodies; the others are an upload's files and fields.
SAMPLES = [
    {"request": _REQUEST},
    {"evaluation": f'{{"instance": {_INSTANCE}, "plans": [["q", 7]]}}'},
    {"instance": _REQUEST},
    {"instance": _OPM},
    {"clients": _TOWNS, "facilities": _SITES},
    {"clients": _GEOJSON, "facilities": _SITES},
    {"client_distances": _WIDE, "facility_distances": _BETWEEN},
    {"client_distances": _PAIRS, "facility_distances": "[[0, 5, 7], [5, 0, 3], [7, 3, 0]]"},
    {"clients": _TOWNS, "facilities": _SITES, "client_distances": _WIDE},
    {"clients": _TOWNS, "facilities": _SITES, "client_distances": _PAIRS},
    {"clients": _ANGLES, "facilities": _WKT},
    {"clients": _RECORDS, "facilities": "[[1, 2], [3, 4]]"},
    {"client_distances": _AVERAGED, "haul_distances": _AVERAGED, "facility_distances": _BETWEEN},
    {"client_distances": _LINES, "facilities": _SITES},
    {"clients": _TOWNS, "facilities": _SITES, "haul_distances": _OSRM},
    {"client_distances": _PANDAS, "facilities": _SITES},
    {"clients": _TOWNS, "facilities": _SITES, "client_distances": _LOCATED},
    {"clients": _KEYED, "facilities": _BY_COLUMN},
    {"client_distances": _WEIGHED, "facilities": _SITES},
    {"client_distances": '[{"0": 1, "1": 2, "2": 3}]', "facilities": _SITES},
    {"client_distances": _VALHALLA, "facility_distances": _VALHALLA},
    {"clients": _PROJECTED, "clients_crs": "EPSG:25832", "facilities": _SITES},
    {"clients": _TOWNS, "facilities": _SITES, "area": _AREA, "exclusion_a": _GEOJSON},
]
# Each of these starts a process, so they are drawn seldom.
_GIS_SHARE = 0.01


def gis_samples() -> list[dict[str, str | bytes]]:
    from rasterio import Affine
    from rasterio.io import MemoryFile

    place = {"crs": "EPSG:4326", "transform": Affine(1, 0, 7, 0, -1, 48)}
    with MemoryFile() as file:
        with file.open("GTiff", 2, 2, 1, dtype="uint8", **place) as raster:
            raster.write(np.array([[1, 2], [0, 4]], np.uint8), 1)
        grid = bytes(file.read())
    land = {"area": _AREA, "exclusion_a_values": "1, 3-5"}
    return [
        {"clients": _KML, "facilities": _SITES},
        {"clients": grid, "facilities": _SITES},
        {"clients": _TOWNS, "facilities": _SITES, "exclusion_a": grid, **land},
    ]


@dataclass
class Report:
    """How many cases ended each way, and the first case of each distinct failure."""

    outcomes: Counter[str]
    failures: dict[str, dict[str, bytes]]


def damage(content: bytes, rng: random.Random) -> bytes:
    tokens = _TOKEN.findall(content)
    for _ in range(rng.choice([1, 1, 1, 1, 2, 4])):
        values = [k for k, token in enumerate(tokens) if token[-1:].isalnum()]
        start = rng.choice(values if values and rng.random() < 0.5 else range(len(tokens) + 1))
        end = start + rng.choice([0, 1, 1, 1, 1, 1, 1, 2, 7, 1000])
        copied = b"".join(tokens[rng.randrange(len(tokens) + 1) :][: rng.randint(1, 9)])
        tokens[start:end] = [rng.choice([*rng.sample(_SPLICES, 6), copied, rng.randbytes(2)])]
    damaged = b"".join(tokens)
    if rng.random() < 0.03:
        damaged = gzip.compress(damaged, mtime=0)[: rng.choice([20, 10_000])]
    elif rng.random() < 0.03:
        damaged = damaged.decode("latin-1").encode("utf-16")[: rng.choice([21, 10_000])]
    elif rng.random() < 0.05:
        damaged = _damaged_zip(damaged, rng)
    return damaged


def _damaged_zip(content: bytes, rng: random.Random) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(zipfile.ZipInfo("a/b.csv"), content, zipfile.ZIP_DEFLATED)
    packed = bytearray(buffer.getvalue())
    for _ in range(rng.randrange(3)):
        packed[rng.randrange(len(packed))] = rng.randrange(256)
    return bytes(packed)


def make_case(
    rng: random.Random, samples: Sequence[Mapping[str, str | bytes]] = SAMPLES
) -> dict[str, bytes]:
    case = {k: v.encode() if isinstance(v, str) else v for k, v in rng.choice(samples).items()}
    name = rng.choice(list(case))
    return case | {name: damage(case[name], rng)}


def try_case(case: dict[str, bytes], inspected: bool = True) -> str:
    """The outcome, "accepted" or "refused". An inspection must agree. Anything else is raised."""
    try:
        instance = _read(case)
    except InputError as error:
        outcome, said = "refused", [(fault.loc, fault.msg) for fault in error.faults]
    else:
        _check_instance(instance)
        outcome, said = "accepted", [(notice.loc, notice.message) for notice in instance.warnings]
    json.dumps(said, ensure_ascii=False).encode()
    assert all(0 < len(message) < _LONGEST_MESSAGE for _, message in said)
    if inspected and not {"request", "evaluation"} & set(case):
        reply = msgspec.json.encode(inspect_files(*_form(case), Limits()))
        assert Inspection.model_validate_json(reply).ready == (outcome == "accepted")
    return outcome


def _read(case: dict[str, bytes]) -> Instance:
    if "request" in case:
        return read_request(case["request"], Limits()).instance
    if "evaluation" in case:
        return read_evaluation(case["evaluation"], Limits()).instance
    return read_files(*_form(case), Limits()).instance


def _form(case: dict[str, bytes]) -> tuple[dict[str, Upload], dict[str, str]]:
    files = {name: Upload(name, part) for name, part in case.items() if is_file_field(name)}
    fields = {k: part.decode(errors="replace") for k, part in case.items() if k not in files}
    return files, _FIELDS | fields


def _check_instance(instance: Instance) -> None:
    clients, facilities = len(instance.client_ids), len(instance.facility_ids)
    assert 1 <= instance.p <= facilities == len(instance.facility_positions)
    json.dumps([instance.client_ids, instance.facility_ids], ensure_ascii=False).encode()
    for array, shape in (
        (instance.weights, (clients,)),
        (instance.client_points, (clients, 2)),
        (instance.facility_points, (facilities, 2)),
        (instance.client_distances, (clients, facilities)),
        (instance.facility_distances, (facilities, facilities)),
    ):
        assert array is None or (array.shape == shape and np.isfinite(array).all())
    if (between := instance.facility_distances) is not None:
        assert (between == between.T).all() and between.min() == between.trace() == 0


def fuzz(seconds: float, seed: int) -> Report:
    rng, report = random.Random(seed), Report(Counter(), {})
    gis, deadline = gis_samples(), time.monotonic() + seconds
    while time.monotonic() < deadline:
        case = make_case(rng, gis if rng.random() < _GIS_SHARE else SAMPLES)
        started = time.process_time()
        try:
            outcome = try_case(case)
        except Exception as error:
            outcome, frame = "failed", traceback.extract_tb(error.__traceback__)[-1]
            report.failures.setdefault(f"{type(error)} at {frame.filename}:{frame.lineno}", case)
        if time.process_time() - started > _SLOW_SECONDS:
            report.failures.setdefault("slow", case)
        report.outcomes[outcome] += 1
    return report


def main() -> None:
    parser = argparse.ArgumentParser(description="Feed damaged files to the readers.")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    warnings.simplefilter("error", RuntimeWarning)
    report = fuzz(options.seconds, options.seed)
    for failure, case in report.failures.items():
        print(failure, case, sep="\n  ")
    print(dict(report.outcomes))
    sys.exit(bool(report.failures))


if __name__ == "__main__":
    main()
