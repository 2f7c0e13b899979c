import pytest

import elicit
from elicit.analyses.tracing.zone_curves import MOST_NAMED, OTHER_ZONES
from tests.builders import box, count, pick, slope, write_panel


def test_the_curves_by_zone_add_up_to_the_pooled_mean_with_the_lesser_zones_as_one(tmp_path):
    row = [{"Zone": f"z{n:02}", "Geometry": box(-90 + n / 5, 35, -89.8 + n / 5, 35.2)} for n in range(13)]
    far = {"Zone": "far", "Geometry": box(-60, 35, -59, 36)}
    responses = {"A": {"Zones": [*row, far]}, "B": {"Zones": row[:1], "Recurrence": [count("all", 15), slope()]}}
    folder = write_panel(tmp_path, responses, weights="equal", fractiles=[], levels={"PGA": [0.07, 0.33]})
    results = elicit.aggregate(folder, jobs=1)

    printed = results.extras["zone_curves"]
    for by_zone, curves in ((printed, results.curves), (results.smooth_zone_curves, results.smooth_curves)):
        assert list(by_zone["zone"].unique()) == [*(one["Zone"] for one in row[:MOST_NAMED]), OTHER_ZONES]
        total = by_zone.groupby("level")["rate"].sum().to_numpy()
        assert total == pytest.approx(pick(curves, "rate", expert="panel", statistic="mean"), rel=1e-9)
    # B has three times A's earthquakes in the one zone that both drew.
    of_b = pick(results.curves, "rate", expert="B", statistic="mean")
    assert pick(printed, "rate", zone="z00") == pytest.approx((of_b + of_b / 3) / 2, rel=1e-6)
