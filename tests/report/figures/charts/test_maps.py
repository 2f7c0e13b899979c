import pytest
import shapely

from elicit.report.figures.charts.maps import blank_map, label_points, near


def test_halves_cut_at_the_antimeridian_are_joined():
    halves = shapely.box(178, 0, 180, 1) | shapely.box(-180, 0, -177, 1)
    assert near(halves, 179).equals(shapely.box(178, 0, 183, 1))


def test_a_degree_of_longitude_is_half_as_long_at_sixty_north():
    plot = blank_map([shapely.box(0, 55, 10, 65)])
    assert (plot.across(1) - plot.across(0)) / (plot.down(60) - plot.down(61)) == pytest.approx(0.5)


def test_the_title_of_latitude_gives_way_to_long_labels():
    assert blank_map([shapely.box(0, 35, 10, 45)]).y.title == "Latitude"
    assert blank_map([shapely.box(0, 39.2, 0.6, 39.8)]).y.title == ""


def test_labels_of_nested_and_equal_zones_stay_apart():
    host, core = shapely.box(0, 0, 10, 10), shapely.box(3, 3, 7, 7)
    outer, first, second = label_points([host, core, core], [], clearance_deg=1)
    assert (host - core).contains(outer) and core.contains(first) and core.contains(second)
    assert first.distance(second) > 0.9
