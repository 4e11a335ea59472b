"""What `make_instance` accepts, repairs, doubts and refuses."""

import numpy as np
import pytest

from solver.errors import InputError
from solver.instance import Constraints
from solver.settings import Settings
from solver.validation import Places, check_settings, make_instance, plan_positions

TOWNS = [[0, 0], [9, 1]]
POINTS = [[4, 7], [12, 8], [1, 9]]
SITES = Places(POINTS, ids=["q", "m", 7], groups=["north", "north", None])
MATRIX = [[1, 2, 3], [4, 5, 6]]
SWISS = np.array([[8.55, 47.37], [6.14, 46.2], [7.59, 47.56], [9.53, 46.85]])
BRAZIL = np.array([[-46.6, -23.5], [-38.5, -3.7], [-60.0, -3.1], [-51.2, -30.0], [-47.9, -15.8]])


def refusal(p=2, clients=TOWNS, facilities=SITES, **more):
    with pytest.raises(InputError) as caught:
        make_instance(p, clients, facilities, **more)
    return caught.value.faults[0]


def codes(instance):
    return [notice.code for notice in instance.warnings]


def degrees(points):
    return Places(points, geographic=True)


def test_plain_arrays_get_the_defaults():
    instance = make_instance(np.int64(2), np.array(TOWNS), np.array(POINTS))
    assert (instance.client_ids, instance.facility_ids) == ([0, 1], [0, 1, 2])
    assert instance.weights.tolist() == [1, 1]
    assert instance.facility_points.dtype == np.float64
    assert (instance.metric, instance.warnings) == ("euclidean", ())


def test_numpy_ids_become_plain_ones():
    instance = make_instance(1, Places(TOWNS, np.array([5, 6])), Places(POINTS, np.array([*"abc"])))
    assert [type(instance.client_ids[0]), type(instance.facility_ids[0])] == [int, str]


@pytest.mark.parametrize(
    ("given", "loc", "message"),
    [
        ({"p": 0}, ("p",), "from 1 to 3"),
        ({"p": 4}, ("p",), "from 1 to 3"),
        ({"p": True}, ("p",), "whole number"),
        ({"clients": None}, ("clients",), "missing"),
        ({"clients": []}, ("clients",), "empty"),
        ({"clients": Places(ids=["a"])}, ("clients",), "no coordinates"),
        ({"clients": [[0, 0], [1]]}, ("clients",), "equal length"),
        ({"clients": [["0", "1"]]}, ("clients",), "numbers only"),
        ({"clients": [[0, 1, 2], [3, 4, 5]]}, ("clients",), "transposed"),
        ({"clients": [[0, 0], [1, np.nan]]}, ("clients", 1, "y"), "finite"),
        ({"clients": [[1e200, 0]]}, ("clients", 0, "x"), "at most 1e+15"),
        ({"clients": Places(TOWNS, weights=[1, -1])}, ("clients", 1, "weight"), "-1"),
        ({"clients": Places(TOWNS, weights=[1e308, 1])}, ("clients", 0, "weight"), "1e+308"),
        ({"clients": Places(TOWNS, weights=[1])}, ("clients",), "2 points, 1 weights"),
        ({"clients": Places(TOWNS, ids=[7, "7"])}, ("clients", 1, "id"), 'Duplicate id "7"'),
        ({"clients": Places(TOWNS, ids=["a", "\ud800"])}, ("clients", 1, "id"), "surrogate"),
        ({"clients": degrees([[35.7, 139.7]])}, ("clients", 0, "lat"), "swapped"),
        ({"clients": degrees(SWISS)}, ("facilities",), "in degrees (lon, lat)"),
        ({"clients": SWISS, "facilities": SWISS * 1e5}, ("facilities",), "projected metres"),
        ({"metric": "haversine"}, ("metric",), "needs longitude and latitude"),
        ({"client_distances": np.transpose(MATRIX)}, ("client_distances",), "transposed"),
        ({"client_distances": [1, 2, 3]}, ("client_distances",), "rows of distances"),
        ({"client_distances": [[1, 2, 3], [4, -1, 6]]}, ("client_distances", 1, 1), '1 to "m"'),
        ({"client_distances": [[1, 2, 3], [4, 5, 2**31]]}, ("client_distances", 1, 2), "no route"),
        ({"facility_distances": MATRIX}, ("facility_distances",), "must be 3 by 3"),
        ({"unreachable_distance": np.inf}, ("unreachable_distance",), "from 0 to"),
    ],
)
def test_bad_input_is_named(given, loc, message):
    fault = refusal(**given)
    assert fault.loc == ("instance", *loc) and message in fault.msg


def test_a_transposed_matrix_is_noticed_without_lists():
    matrices = {"client_distances": np.transpose(MATRIX), "facility_distances": 1 - np.eye(3)}
    assert "transposed" in refusal(clients=None, facilities=None, **matrices).msg


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_sound_matrix_is_not_copied(dtype):
    matrix = np.array(MATRIX, dtype=dtype)
    assert make_instance(1, client_distances=matrix).client_distances is matrix


def test_repairs_leave_the_callers_arrays_alone():
    to_clients = np.array([[1, np.inf, 3]], dtype=np.float32)
    between = np.array([[-9, 5, np.nan], [6, np.nan, np.inf], [7, np.nan, 9]])
    before = to_clients.copy(), between.copy()
    instance = make_instance(
        1, client_distances=to_clients, facility_distances=between, unreachable_distance=10.1
    )
    assert instance.client_distances.tolist() == [[1, 10.1, 3]]
    assert instance.facility_distances.tolist() == [[0, 5, 7], [5, 0, 10.1], [7, 10.1, 0]]
    assert set(codes(instance)) == {
        "unreachable_pairs",
        "one_way_pairs",
        "asymmetric_distances",
        "site_without_route",
    }
    np.testing.assert_array_equal(to_clients, before[0])
    np.testing.assert_array_equal(between, before[1])


def test_the_shorter_direction_counts_across_blocks():
    matrix = np.random.default_rng(1).uniform(1, 9, (700, 700))
    expected = np.minimum(matrix, matrix.T) * (1 - np.eye(700))
    instance = make_instance(1, client_distances=matrix[:2], facility_distances=matrix)
    assert np.array_equal(instance.facility_distances, expected)
    assert f"{700 * 699 // 2:,} pairs" in instance.warnings[0].message


def test_one_wild_value_among_many_is_named():
    matrix = np.random.default_rng(1).uniform(1, 500, (600, 600))
    assert codes(make_instance(1, client_distances=matrix)) == []
    matrix[555, 3] = 99999
    (notice,) = make_instance(1, client_distances=matrix).warnings
    assert notice.code == "distance_out_of_scale" and "555 to 3 (99999)" in notice.message


@pytest.mark.parametrize(
    ("clients", "facilities", "expected"),
    [
        (degrees(SWISS), degrees(SWISS + 0.1), []),
        (degrees(SWISS), degrees(SWISS[:, ::-1]), ["coordinates_swapped"]),
        (degrees(SWISS), degrees([*SWISS, [0, 0]]), ["point_at_zero"]),
        (degrees(SWISS), degrees([*SWISS, [-84.4, 33.7]]), ["point_far_away"]),
        (degrees(SWISS), degrees([*SWISS, SWISS[1]]), ["shared_coordinates"]),
        (degrees([[179.5, -17], [-179.5, -17]]), degrees([[-179.9, -16], [178.9, -18]]), []),
        (degrees(BRAZIL), degrees(BRAZIL[:, ::-1]), ["coordinates_swapped"]),
        (degrees([*SWISS, [47.1, 8.2]]), degrees(SWISS), ["coordinates_swapped"]),
        ([[1e5, 5e4], [6e5, 3e5], [0, 0]], [[3e5, 9e5], [4e5, 1e5]], ["point_at_zero"]),
        (SWISS, SWISS + 0.1, ["looks_like_degrees"]),
        (SWISS * 1e5, [*(SWISS * 1e5), [0, 0]], ["point_at_zero"]),
        (SWISS * 1e5, SWISS * 1e2, ["lists_far_apart"]),
        (Places(TOWNS, weights=[0, 0]), POINTS, ["all_weights_zero"]),
    ],
)
def test_doubtful_places_are_warned_of(clients, facilities, expected):
    assert codes(make_instance(1, clients, facilities)) == expected


@pytest.mark.parametrize("scale", [1e-6, 1, 100, 1e9])
def test_random_planar_points_raise_no_doubt(scale):
    clients, facilities = np.random.default_rng(1).random((2, 40, 2)) * scale
    assert codes(make_instance(3, clients, facilities)) == []


def test_a_flat_metric_on_degrees_is_warned_of():
    instance = make_instance(1, degrees(SWISS), degrees(SWISS), metric="euclidean")
    assert codes(instance) == ["planar_metric_on_degrees"]


def test_rules_come_back_with_the_ids_as_sent():
    rules = Constraints(required=["7", 7], excluded=["m"], group_limits={"north": 1})
    checked = make_instance(2, TOWNS, SITES, constraints=rules).constraints
    assert checked == Constraints((7,), ("m",), group_limits={"north": 1})


@pytest.mark.parametrize(
    ("rules", "field", "message"),
    [
        ({"required": ["q", "Q"]}, "required", 'Unknown facility id: "Q"'),
        ({"required": ["q"], "excluded": ["q"]}, "excluded", 'Both required and excluded: "q"'),
        ({"required": ["q", "m", 7]}, "required", '("q", "m", 7), but p is 2'),
        ({"excluded": ["q", 7]}, "excluded", 'Excluding "q", 7 leaves 1 facility'),
        ({"group_limits": {"nort": 1}}, "group_limits", 'Did you mean "north"?'),
        ({"group_limits": {"north": 0}}, "group_limits", "at most 1 facility"),
        ({"group_limits": {"north": 1}, "excluded": [7]}, "group_limits", "at most 1 facility"),
        ({"group_limits": {"north": 1}, "required": ["q", "m"]}, "group_limits", '"q", "m"'),
        ({"min_separation": -1}, "min_separation", "from 0"),
    ],
)
def test_contradictions_name_the_ids(rules, field, message):
    fault = refusal(constraints=Constraints(**rules))
    assert fault.loc[:3] == ("instance", "constraints", field) and message in fault.msg


def test_dispersion_and_separation_need_facility_distances():
    instance = make_instance(2, client_distances=MATRIX)
    check_settings(instance, Settings(objective="distance", initial_plans=[[0, 0, 1]]))
    with pytest.raises(InputError, match="Dispersion needs"):
        check_settings(instance, Settings())
    with pytest.raises(InputError, match="min_separation: This rule needs"):
        make_instance(2, client_distances=MATRIX, constraints=Constraints(min_separation=1))


def test_plans_are_matched_by_the_text_of_ids():
    instance = make_instance(2, TOWNS, SITES)
    assert plan_positions(instance, ["7", "q"], ("plan",)) == [2, 0]
    with pytest.raises(InputError, match="repeats 7"):
        plan_positions(instance, ["7", 7], ("plan",))
