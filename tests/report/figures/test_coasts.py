import pytest
import shapely

from elicit.report.figures.charts import coasts


@pytest.mark.parametrize(
    ("bounds", "at_sea", "on_land"),
    [
        ((-119, 33, -117, 35), [(-118.7, 33.7)], [(-118.2, 34.1), (-118.42, 33.38)]),  # Los Angeles and Santa Catalina
        ((-95, 25, -80, 48), [(-90, 27)], [(-90, 35), (-87, 43)]),  # Lake Michigan counts as land
        ((172, -42, 186, -35), [(181, -39), (185, -36)], [(176, -39)]),  # across the antimeridian
    ],
)
def test_the_sea_is_where_an_atlas_has_it(bounds, at_sea, on_land):
    sea = coasts.sea(bounds)
    assert shapely.contains_xy(sea, [*at_sea, *on_land]).tolist() == [True] * len(at_sea) + [False] * len(on_land)


def test_a_study_s_own_outline_is_the_land():
    assert coasts.sea((0, 0, 4, 4), [shapely.box(1, 1, 2, 9)]).area == 13
