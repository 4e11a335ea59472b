"""JSON bodies, and the form fields of an upload."""

import gzip
import json

import numpy as np
import pytest

from service.limits import Limits
from service.readers import read_evaluation
from service.schemas.requests import EvaluateRequest, SolveRequest
from solver.errors import InputError

BODY = """{"name": "Zürich", "instance": {"p": 2,
"clients": [{"id": "A", "weight": 3}, {"id": 7}],
"client_distances": [[1.5, 2, 3],
                     [4, 5, 6]],
"facility_distances": [[0, 5, 7], [5, 0, 3], [7, 3, 0]]},
"settings": {"seed": 1}}"""
FILES = {"clients": "x,y\n0,0\n9,1\n", "facilities": "id,x,y\n007,4,7\n7,12,8\npit,1,9\n"}


@pytest.mark.parametrize(
    "body",
    [
        BODY,
        BODY.encode("utf-8-sig"),
        BODY.encode("utf-16"),
        BODY.encode("utf-16-le"),
        BODY.encode("cp1252"),
        gzip.compress(BODY.encode()),
        json.dumps(json.loads(BODY), indent="\t"),
        BODY.replace("client_distances", "client\\u005fdistances"),
        BODY.replace('"p": 2', '"p": 2.0, "metric": null, "constraints": {"required": null}'),
        BODY.replace('"seed": 1', '"seed": 1.0, "time_limit": null, "initial_plans": null'),
    ],
)
def test_spellings_give_the_same_job(post, body):
    submission = post(body)
    instance = submission.instance
    assert (submission.name, instance.p, instance.client_ids) == ("Zürich", 2, ["A", 7])
    assert instance.client_distances.tolist() == [[1.5, 2, 3], [4, 5, 6]]
    assert instance.weights.tolist() == [3, 1]
    assert (submission.settings.seed, submission.settings.time_limit) == (1, 10)


def test_matrix_values_arrive_to_the_last_bit(post):
    matrix = np.random.default_rng(1).random((30, 20)) * 10.0 ** np.arange(-11, 9)
    instance = {"p": 1, "client_distances": matrix.tolist()}
    submission = post({"instance": instance, "settings": {"objective": "distance"}})
    assert np.array_equal(submission.instance.client_distances, matrix)


def test_text_that_looks_like_a_matrix_stays_text(post):
    name = '"client_distances": [[9]]'
    assert post({**json.loads(BODY), "name": name}).name == name


@pytest.mark.parametrize("cell", ["NaN", "Infinity", "-Infinity", "1e999", "true", '"5"', "[5]"])
def test_only_finite_numbers_are_numbers(post, refused, cell):
    for old, new, loc in (
        ("[4, 5,", f"[4, {cell},", ("instance", "client_distances", 1, 1)),
        ('"weight": 3', f'"weight": {cell}', ("instance", "clients", 0, "weight")),
        ('"seed": 1', f'"time_limit": {cell}', ("settings", "time_limit")),
        ('"p": 2', f'"p": {cell}', ("instance", "p")),
    ):
        assert refused(post, BODY.replace(old, new)).loc == loc


@pytest.mark.parametrize(
    ("old", "new", "loc", "message"),
    [
        ('"seed"', '"timelimit"', "settings.timelimit", 'nearest known field is "time_limit"'),
        ('"weight"', '"wieght"', "instance.clients.0.wieght", 'known field is "weight"'),
        ('"p": 2', '"p": 2, "seed": 1', "instance.seed", "It belongs in settings"),
        ('"p": 2,', "", "instance.p", "p is required"),
        ('"p": 2', '"p": 2, "p": 3', "", 'The key "p" appears twice'),
        ('"p": 2', '"p": 2, "client_distances": [[1]]', "", '"client_distances" appears twice'),
        ("[4, 5, 6]", "[4, 5]", "instance.client_distances.1", "ragged: row 1 has 2 values"),
        ("[4, 5, 6]", "[4, null, 6]", "instance.client_distances.1.1", "7 to 1"),
        ("[4, 5, 6]", "4", "instance.client_distances", "a list of rows"),
        ('"id": 7', '"id": 7.5', "instance.clients.1.id", "a string or an integer, not 7.5"),
        ('"id": 7', '"id": "\\ud800"', "instance.clients.1.id", "Unicode"),
        ("Zürich", "\\ud800", "name", "Unicode"),
        ('"seed"', '"\\ud800"', "settings", "Unicode"),
        ('"id": 7', '"x": 7', "instance.clients.1", "This place has x."),
        ('"id": 7', '"x": 7, "y": 1', "instance.clients.1", "the first has no coordinates"),
        ('{"id": 7}', "[1, 2, 3]", "instance.clients.1", "a pair of numbers"),
        ('"seed": 1', '"initial_plans": [[0, 9]]', "settings.initial_plans.0.1", "Unknown"),
        ('"seed": 1', '"seed": 1,', "", "line 6"),
        ('"seed": 1}}', '"seed": 1', "", "cut short"),
    ],
)
def test_faults_name_their_place(post, refused, old, new, loc, message):
    fault = refused(post, BODY.replace(old, new))
    assert ".".join(map(str, fault.loc)) == loc
    assert message in fault.msg
    assert fault.msg.encode()


def test_errors_are_few_and_short(post):
    clients = [{"x": "9" * 10_000, "y": [1] * 1000, "z" * 10_000: 1}] * 100
    with pytest.raises(InputError) as caught:
        post({"instance": {"p": 1, "clients": clients}})
    assert len(caught.value.faults) == 20
    assert len(str(caught.value)) < 5000


def test_the_examples_of_the_schemas_are_accepted(post):
    for example in SolveRequest.model_json_schema()["examples"]:
        SolveRequest.model_validate(example)
        assert len(post(example).instance.facility_ids) == 3
    (example,) = EvaluateRequest.model_json_schema()["examples"]
    assert read_evaluation(json.dumps(example).encode(), Limits()).plans == [[1, 2]]


@pytest.mark.parametrize(("plan", "loc"), [([0, "0"], ()), ([0, 3], (1,)), ([], ())])
def test_a_plan_to_score_names_known_facilities_once(refused, plan, loc):
    body = json.dumps({"instance": json.loads(BODY)["instance"], "plans": [[1], plan]})
    assert refused(read_evaluation, body.encode(), Limits()).loc == ("plans", 1, *loc)


def test_form_fields_become_settings_and_rules(upload):
    submission = upload(
        **FILES,
        p=" 2 ",
        name="north",
        metric="manhattan",
        seed="",
        time_limit="2.5",
        settings='{"time_limit": 9, "threads": 2}',
        constraints='{"required": ["007"], "excluded": [7]}',
    )
    instance, settings = submission.instance, submission.settings
    assert (submission.name, instance.p, instance.metric) == ("north", 2, "manhattan")
    assert (settings.time_limit, settings.threads, settings.seed) == (2.5, 2, None)
    assert (instance.constraints.required, instance.constraints.excluded) == (("007",), ("7",))


@pytest.mark.parametrize(
    ("fields", "loc", "message"),
    [
        ({"p": ""}, ("p",), "p is required"),
        ({"p": "4"}, ("p",), "from 1 to 3"),
        ({"p": "two"}, ("p",), 'a whole number, not "two"'),
        ({"time_limit": "nan"}, ("time_limit",), "Must be a number"),
        ({"time_limit": "0"}, ("time_limit",), "greater than 0"),
        ({"time_limit": "1e9"}, ("time_limit",), "BIOPM_MAX_TIME_LIMIT"),
        ({"timelimit": "1"}, ("timelimit",), '"time_limit"'),
        ({"settings": '{"sed": 1}'}, ("settings", "sed"), '"seed"'),
        ({"constraints": "{required}"}, ("constraints",), "Not valid JSON"),
        ({"constraints": '{"required": ["07"]}'}, ("constraints", "required", 0), "Did you mean"),
        ({"client_distances_sheet": "a"}, ("client_distances_sheet",), "was not sent"),
        ({"instance": BODY}, ("instance",), "Send no other file"),
    ],
)
def test_a_bad_form_field_is_named(upload, refused, fields, loc, message):
    fault = refused(upload, **FILES, **fields)
    assert fault.loc == loc and message in fault.msg


def test_form_fields_override_an_instance_file(upload):
    whole = upload(instance=BODY, p="1", settings='{"threads": 1}')
    assert (whole.name, whole.instance.p) == ("Zürich", 1)
    assert (whole.settings.seed, whole.settings.threads) == (1, 1)
    alone = upload(instance=json.dumps(json.loads(BODY)["instance"]))
    assert alone.instance.client_distances.tolist() == [[1.5, 2, 3], [4, 5, 6]]


def test_faults_in_an_instance_file_point_to_that_file(upload, refused):
    fault = refused(upload, instance=BODY.replace('"seed": 1', '"seed": -1'))
    assert fault.loc == ("instance", "settings", "seed")
    assert fault.msg.startswith("instance.dat: ")


@pytest.mark.parametrize(("lead", "cause"), [("```json", "code fence"), ("// ours", "comments")])
def test_a_json_file_below_a_remark_is_refused_as_json(upload, refused, lead, cause):
    assert cause in refused(upload, instance=f"{lead}\n{BODY}").msg


def test_warnings_point_to_the_file_and_the_row(upload):
    submission = upload(clients=FILES["clients"], facilities=FILES["facilities"] + "twin,4,7\n")
    (notice,) = submission.instance.warnings
    assert notice.loc[0] == "facilities"
    assert notice.message.startswith("facilities.dat, row 5: Facilities share")


LONG_LISTS = {
    "objects": lambda k: {"id": f"t{k}", "lon": k / 1e3, "lat": 4, "weight": k % 9},
    "gaps": lambda k: {"x": k, "y": 0.5} | ({"id": k, "demand": 2} if k % 3 else {}),
    "pairs": lambda k: [k * 1.5, -k],
    "awkward ids": lambda k: {"id": f"}}, {{{k}: }}]", "x": k, "y": 1},
}
BLEMISHES = [
    ("", ""),
    ('"lat": 4,', '"lat": 4, "lat": 5,'),
    ('"lat": 4,', '"lat": true,'),
    ('"lat": 4,', ""),
    ('"weight": 0', '"weight": -1'),
    ('"weight": 0', '"cost": 0'),
    ('"demand": 2', '"demand": null'),
    ("-7]", "-7, 1]"),
    ('"p": 1', '"p": 1,'),
]


@pytest.mark.parametrize("kind", LONG_LISTS)
def test_the_quick_way_for_long_lists_changes_nothing(post, monkeypatch, kind):
    def outcome(body, least):
        for name in ("json_list.LEAST_BYTES", "json_text.LEAST_BYTES", "json_list._PIECE_BYTES"):
            monkeypatch.setattr(f"service.readers.formats.{name}", least)
        try:
            read = post(body).instance
        except InputError as error:
            return error.faults
        arrays = read.client_points, read.facility_points, read.weights, read.demands
        return read.client_ids, [None if array is None else array.tolist() for array in arrays]

    places = [json.dumps(LONG_LISTS[kind](k)) for k in range(40)]
    sites = '[{"lon": 1, "lat": 4}]' if kind == "objects" else "[[1, 2], [3, 4]]"
    body = (
        '{"instance": {"clients": [' + ",\n".join(places) + f'], "facilities": {sites}, "p": 1}}}}'
    )
    for old, new in BLEMISHES:
        damaged = body.replace(old, new, 1)
        assert outcome(damaged, 10) == outcome(damaged, 10**9)
    assert len(outcome(body, 10)[0]) == 40
