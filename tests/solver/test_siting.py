"""The siting model before any search: what is refused, and the figures of one plan."""

from dataclasses import asdict

import numpy as np
import pytest
import shapely

from solver import (
    Constraints,
    Exclusion,
    InputError,
    Land,
    Places,
    Settings,
    make_instance,
    revise_instance,
)
from solver.checks.lengths import checked_length
from solver.constraints import DECLARATIONS
from solver.plans.evaluation import evaluate
from solver.rules import RULES, violations
from solver.validation import check_settings

RULE = ("instance", "constraints")


def road(p=2, costs=(5, 1, 2, 3, 4), demands=None, rules=None, **more):
    """Towns at 0, 30 and 100 on a line, and the sites a to e."""
    towns = Places([[0, 0], [30, 0], [100, 0]], weights=[10, 0, 1], demands=demands)
    spots = [[5, 0], [10, 0], [50, 0], [80, 0], [200, 0]]
    sites = Places(spots, list("abcde"), groups=list("wwmme"), costs=costs)
    return make_instance(p, towns, sites, constraints=Constraints(**rules or {}), **more)


def broken(instance, names):
    assignment = evaluate(instance, instance.positions_of(names))
    return {found.rule: found.facilities for found in violations(instance, assignment)}


def refusal(make):
    with pytest.raises(InputError) as raised:
        make()
    (fault,) = raised.value.faults
    return fault


def test_every_declared_rule_has_a_meaning():
    assert set(DECLARATIONS) == {rule.name for rule in RULES} - {"p", "land"}


def test_the_figures_of_a_plan_count_existing_sites_but_not_their_cost():
    by_road = [[9, 9, 4, 9, 9], [7, 9, 9, 9, 9], [9, 9, 9, 6, 1]]
    instance = road(
        demands=[2, 3, None], rules={"existing": ["a"]}, impact_radius=20, haul_distances=by_road
    )
    assert asdict(evaluate(instance, [2, 3]).figures) == {
        "distance": 10 * 5 + 1 * 20,
        "dispersion": 45 + 30 + 30,
        "haul": 2 * 4 + 3 * 7 + 1 * 6,
        "exposed_weight": 10,  # the town at exactly the radius is not
        "nearest_client_distance": 5,
        "farthest_client_distance": 20,
        "cost": 2 + 3,
        "longest_haul": 7,
    }
    assert evaluate(instance, [0, 2, 3]).figures == evaluate(instance, [2, 3]).figures


def test_by_default_the_haul_is_the_distance_without_the_radius():
    figures = evaluate(road(costs=None, impact_radius=20), [2, 4]).figures
    assert (figures.distance, figures.haul, figures.cost) == (11 * 20, 11 * 50, None)
    assert evaluate(road(), [2, 4]).figures.exposed_weight is None


def test_no_rule_rejects_an_existing_site_but_new_ones_keep_their_distance():
    rules = {"existing": ["a", "b"], "min_client_distance": 15, "min_separation": 41}
    instance = road(rules=rules | {"group_limits": {"w": 1}, "budget": 7})
    assert broken(instance, "de") == broken(instance, "ade") == {}
    assert broken(instance, "ce") == {"min_separation": ["c", "b"]}
    instance = road(rules={"existing": ["c"], "group_limits": {"m": 1}, "budget": 7})
    assert broken(instance, "ad") == {"group_limits": ["d", "c"], "budget": ["a", "d"]}


def test_a_budget_is_not_broken_by_rounding():
    instance = road(costs=[0.1, 0.2, 1, 1, 1], rules={"budget": 0.3})
    assert broken(instance, "ab") == {}


@pytest.mark.parametrize(
    ("given", "loc", "words"),
    [
        ({"impact_radius": 0}, ("instance", "impact_radius"), "of 0"),
        ({"impact_radius": -1}, ("instance", "impact_radius"), "from 0"),
        ({"impact_radius": "2 km"}, ("instance", "impact_radius"), "unit of these distances"),
        ({"costs": [1, -1, 1, 1, 1]}, ("instance", "facilities", 1, "cost"), "-1"),
        ({"demands": [1, 1, np.inf]}, ("instance", "clients", 2, "demand"), "inf"),
        ({"demands": [1, 1]}, ("instance", "clients"), "2 demands"),
        ({"haul_distances": np.ones((5, 3))}, ("instance", "haul_distances"), "transposed"),
        ({"costs": None, "rules": {"budget": 9}}, (*RULE, "budget"), "needs costs"),
        ({"costs": [1, None, 1, 1, 1], "rules": {"budget": 9}}, (*RULE, "budget"), '"b"'),
        ({"rules": {"budget": 2.9}}, (*RULE, "budget"), "costs 3."),
        ({"rules": {"budget": 5, "required": ["a"]}}, (*RULE, "budget"), "costs 6"),
        ({"rules": {"budget": 4, "existing": ["b"]}}, (*RULE, "budget"), "costs 5"),
        ({"rules": {"budget": 4, "excluded": ["b"]}}, (*RULE, "budget"), "costs 5"),
        ({"rules": {"existing": ["a"], "excluded": ["a"]}}, (*RULE, "existing"), "and excluded"),
        ({"rules": {"existing": ["a"], "required": ["a"]}}, (*RULE, "existing"), "and required"),
        ({"rules": {"existing": ["f"]}}, (*RULE, "existing", 0), "Unknown"),
        ({"rules": {"existing": [*"abc"], "excluded": ["d"]}}, ("instance", "p"), "1 of 5"),
        (
            {"rules": {"existing": ["a"], "required": ["b"], "group_limits": {"w": 1}}},
            (*RULE, "group_limits"),
            "beside 1 existing",
        ),
        (
            {"rules": {"existing": ["a", "c"], "group_limits": {"w": 1, "m": 1}}},
            (*RULE, "group_limits"),
            "at most 1 facility",
        ),
    ],
)
def test_a_refusal_names_the_field(given, loc, words):
    fault = refusal(lambda: road(**given))
    assert fault.loc == loc
    assert words in fault.msg


def test_the_paper_has_no_haul():
    settings = Settings(algorithm="pbm", objective="haul")
    assert refusal(lambda: check_settings(road(), settings)).loc == ("settings", "algorithm")


def test_distance_against_haul_needs_them_to_differ():
    settings, matrix = Settings(objective="distance-haul"), np.arange(15.0).reshape(3, 5)
    alike = [{}, {"demands": [5, 0, 0.5]}, {"client_distances": matrix, "haul_distances": matrix}]
    for given in alike:
        with pytest.raises(InputError, match=r"settings\.objective: .*every plan would be optimal"):
            check_settings(road(**given), settings)
    for given in ({"impact_radius": 20}, {"demands": [1, 1, 1]}, {"haul_distances": matrix}):
        check_settings(road(**given), settings)


def test_a_missing_cost_matters_only_where_a_plan_could_incur_it():
    costs = [None, 1, 2, 3, 4]
    closed = road(costs=costs, rules={"existing": ["a"], "budget": 3})
    assert (closed.warnings, evaluate(closed, [1, 2]).figures.cost) == ((), 3)
    for instance in (road(costs=costs), revise_instance(closed, 2)):
        assert (instance.costs, [w.code for w in instance.warnings]) == (None, ["missing_costs"])


@pytest.mark.parametrize(
    ("text", "km"),
    [("500 m", 0.5), ("2km", 2), (" 1 Mile ", 1.609344), ("300 ft", 0.09144), ("2.5", 2.5)],
)
def test_a_length_as_text(text, km):
    assert checked_length(text, "km", ()) == pytest.approx(km, rel=1e-15)


@pytest.mark.parametrize("text", ["", "km", "1,500 m", "2 min", "-1 m", "nan", "1e999 m", "٥ m"])
def test_text_that_is_no_length(text):
    assert refusal(lambda: checked_length(text, "km", ("here",))).loc == ("here",)


def test_each_length_is_in_the_unit_of_its_own_distances():
    rules = {"min_client_distance": "0.004 km", "min_separation": "10 m"}
    instance = road(rules=rules, impact_radius="0.02 km", unit="m")
    kept = instance.constraints
    assert (instance.impact_radius, kept.min_client_distance, kept.min_separation) == (20, 4, 10)
    fault = refusal(lambda: road(rules=rules, unit="m", facility_distances=1 - np.eye(5)))
    assert fault.loc == (*RULE, "min_separation")


def test_a_radius_that_was_meant_as_metres_is_doubted():
    lists = [Places([[lon, 50], [lon, 50.1]], geographic=True) for lon in (10, 10.1)]
    (notice,) = make_instance(1, *lists, impact_radius=2000).warnings
    assert (notice.code, '"2000 m"' in notice.message) == ("radius_covers_all", True)
    assert make_instance(1, *lists, impact_radius="2000 m").warnings == ()


def test_a_mask_in_place_of_ids_is_doubted():
    rules = Constraints(required=[0, 0, 0, 1, 0])
    (notice,) = make_instance(2, client_distances=np.ones((2, 5)), constraints=rules).warnings
    assert (notice.code, notice.loc) == ("repeated_ids", (*RULE, "required"))
    assert notice.message.endswith("would mean: 3.")


def test_land_bars_listed_sites_and_names_the_layer():
    land = Land(shapely.box(-10, -10, 150, 10), [Exclusion("lake", shapely.Point(8, 0), 4)])
    instance = road(land=land, rules={"existing": ["a"]})
    assert instance.ids_of(instance.closed_positions) == ["a", "b", "e"]
    assert broken(instance, "bc") == {"land": ["b"]}
    fault = refusal(lambda: revise_instance(instance, 2, constraints=Constraints(required=["b"])))
    assert (fault.loc, '"lake"' in fault.msg) == ((*RULE, "required"), True)
    assert revise_instance(instance, 2).warnings[0].code == "site_not_screened"
    rules = instance.constraints
    assert "2 are ruled out" in refusal(lambda: revise_instance(instance, 3, constraints=rules)).msg


def test_made_sites_have_no_column_in_a_matrix():
    land = Land(shapely.box(-10, -10, 150, 10), spacing=10)
    assert len(road(land=land, costs=None).facility_ids) > 20
    fault = refusal(lambda: road(land=land, haul_distances=np.ones((3, 5))))
    assert fault.loc == ("instance", "land", "spacing")
