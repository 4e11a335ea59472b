"""The map of a plan."""

import math

import pytest
from playwright.sync_api import expect

COLOUR_AT = """([selector, x, y]) => {
    const canvas = document.querySelector(`#map ${selector}`);
    const [own, map] = [canvas, canvas.closest(".map")].map((it) => it.getBoundingClientRect());
    const at = [x + map.left - own.left, y + map.top - own.top];
    return [...canvas.getContext("2d").getImageData(...at, 1, 1).data];
}"""


def pixels_per_unit(page):
    bar = page.locator("#map .scale-bar")
    return bar.bounding_box()["width"] / float(bar.inner_text().split()[0])


@pytest.mark.parametrize(
    ("axes", "corner", "east", "north", "sides"),
    [
        (("x", "y"), (5000, 100), (5400, 100), (5400, 250), (400, 150)),
        # Across the 180th meridian, where a degree of longitude is half one of latitude.
        (("lon", "lat"), (179, 60), (-179, 60), (-179, 60.5), (111.2, 55.6)),
    ],
)
@pytest.mark.thorough
def test_the_map_keeps_true_proportions(planner, axes, corner, east, north, sides):
    page = planner.page
    places = [dict(zip(axes, point, strict=True)) for point in (corner, east, north)]
    planner.show({"instance": {"p": 3, "clients": places[:1], "facilities": places}})

    west, *others = planner.open_sites()
    upper, lower = sorted(others, key=lambda pixel: pixel[1])
    drawn = [math.dist(west, lower), math.dist(lower, upper)]
    assert [side / pixels_per_unit(page) for side in drawn] == pytest.approx(sides, rel=0.015)
    assert drawn[0] > 300
    expect(page.get_by_role("button", name="GeoJSON")).to_be_visible(visible="lon" in axes)
    expect(page.locator("#plan-title")).to_have_text("The best plan found")
    expect(page.locator("#trade-off")).to_be_hidden()

    page.locator("#map .map").hover(position={"x": upper[0], "y": upper[1]})
    expect(page.locator("#map .tip")).to_have_text("2: new site")
    before = pixels_per_unit(page)
    page.locator("#map .map").press("+")
    assert pixels_per_unit(page) > 1.5 * before


def test_coasts_and_the_radius_lie_where_they_are_on_the_ground(planner):
    page = planner.page
    # Both are on Fiji's two large islands, whose country the 180th meridian cuts.
    sites = [{"lon": 178.0, "lat": -17.8}, {"lon": 179.2, "lat": -16.6}]
    clients = [{"lon": -178.8, "lat": -18.2}]
    instance = {"p": 2, "impact_radius": "30 km", "clients": clients, "facilities": sites}
    planner.show({"instance": instance})
    expect(page.locator("#map")).to_contain_text("Natural Earth")

    def painted(selector, x, y):
        return page.evaluate(COLOUR_AT, [selector, x, y])[3] > 0

    (x, y), other = planner.open_sites()
    land, km = ".ground", pixels_per_unit(page)
    assert painted(land, x + 20 * km, y)
    assert painted(land, other[0] + 8 * km, other[1])
    assert not painted(land, x + 100 * km, y + 30 * km)
    for across, down in [(-1, 0), (0, 1), (0, -1)]:
        assert painted(".marks", x + 28 * km * across, y + 28 * km * down)
        assert not painted(".marks", x + 33 * km * across, y + 33 * km * down)
    expect(page.locator("#map .legend")).to_contain_text("Within 30 km")
