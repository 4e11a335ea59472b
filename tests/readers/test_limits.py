"""Past a limit the refusal names the limit, and comes before the memory is taken."""

import gzip
import json
import tracemalloc

import pytest

from service.limits import Limits, TooLargeError
from solver.errors import InputError

POINTS = [[k, k * k % 7] for k in range(10)]
REQUEST = {"instance": {"p": 2, "clients": POINTS[:2], "facilities": POINTS}}


def peak_of_refusal(variable, read, *args, **kwargs):
    tracemalloc.start()
    try:
        with pytest.raises(TooLargeError, match=variable):
            read(*args, **kwargs)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("limit", "enough"),
    [
        ("max_body_bytes", len(json.dumps(REQUEST))),
        ("max_cells", 100),
        ("max_places", 10),
        ("max_nesting", 4),
        ("max_json_values", 40),
    ],
)
def test_each_limit_is_exact(post, limit, enough):
    assert post(REQUEST, **{limit: enough}).instance.p == 2
    with pytest.raises(TooLargeError, match=f"BIOPM_{limit.upper()}"):
        post(REQUEST, **{limit: enough - 1})


def test_facilities_squared_count_only_for_dispersion(post):
    submission = post({**REQUEST, "settings": {"objective": "distance"}}, max_cells=20)
    assert len(submission.instance.facility_ids) == 10


def test_the_solvers_tables_are_limited(post):
    with pytest.raises(TooLargeError, match="BIOPM_MAX_TABLE_BYTES"):
        post(REQUEST, max_table_bytes=100)


@pytest.mark.parametrize("setting", ["time_limit", "threads"])
def test_time_and_threads_are_plain_input_errors(post, setting):
    with pytest.raises(InputError, match=f"BIOPM_MAX_{setting.upper()}") as caught:
        post({**REQUEST, "settings": {setting: 3}}, **{f"max_{setting}": 2})
    assert not isinstance(caught.value, TooLargeError)


def test_the_default_time_limit_gives_way_to_a_lower_maximum(post):
    assert post(REQUEST, max_time_limit=4).settings.time_limit == 4


def test_endless_nesting_is_refused(post):
    with pytest.raises(TooLargeError, match="BIOPM_MAX_NESTING"):
        post("[" * 100_000)


def test_gzip_is_measured_before_it_is_kept(post):
    body = gzip.compress(b" " * 2**20) * 100
    assert peak_of_refusal("MAX_BODY_BYTES", post, body, max_body_bytes=50 * 2**20) < 8 * 2**20


def test_a_sparse_list_of_pairs_is_refused_before_it_is_spread(upload):
    pairs = "from,to,km\n" + "".join(f"c{k},f{k},1\n" for k in range(5000))
    limits = Limits(max_cells=10**7)
    assert peak_of_refusal("MAX_CELLS", upload, limits, client_distances=pairs) < 8 * 2**20


def test_files_share_the_size_limit(upload):
    table = gzip.compress(b"x,y\n" + b"1,2\n" * 150)
    with pytest.raises(TooLargeError, match="BIOPM_MAX_BODY_BYTES"):
        upload(Limits(max_body_bytes=1000), clients=table, facilities=table)


def test_a_workbook_is_measured_unpacked(upload, workbook):
    content = workbook(Data=[["a" * 30_000 + str(k)] for k in range(10)])
    with pytest.raises(TooLargeError, match="Unpacked, the workbook"):
        upload(Limits(max_body_bytes=100_000), client_distances=content)


@pytest.mark.parametrize("far", ["XFD1048576", "CV1000000"])
def test_a_far_cell_in_a_workbook_does_not_take_the_process_down(upload, workbook, far):
    with pytest.raises(TooLargeError):
        upload(Limits(max_cells=10**6), client_distances=workbook(Data={"A1": 1, far: 1}))
