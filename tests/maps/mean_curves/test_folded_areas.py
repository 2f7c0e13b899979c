"""Areas that share their folds, against the same places as sites."""

import numpy as np
import pytest

import elicit
from elicit.api.mapping import map_model
from elicit.maps.mean_curves.folds import shared
from tests.builders import box, count, slope, write_panel
from tests.maps.both_ways import assert_agree

# Inside, on an edge, just outside, and where the greatest distance cuts the zones.
PLACES = [(-90.2, 35.1, 400), (-90.5, 35, 400), (-90.8, 35, 400), (-91.1, 35.1, 400)]
SETTINGS = {"imts": ["SA(0.5)"], "return_periods": [500, 50_000], "max_distance": 80}


def responses(models, **columns):
    """Two experts whose zones have the same ruptures, but different distributions of size."""
    zones = [
        {"Zone": "west", "Geometry": box(-90.5, 34.6, -90, 35.4), **columns},
        {"Zone": "east", "Geometry": box(-90, 34.8, -89.6, 35.2), **columns},
    ]
    return {
        expert: {
            "Zones": zones,
            "Recurrence": [count("west", 30), count("east", 50), slope(best=b_value)],
            "Maximum": [{"Zone": "west", "Best": largest}, {"Zone": "east", "Best": 6.1}],
            "Ground motion": [{"Model": model, "Weight": 1 / len(models), "Truncation": 3} for model in models],
        }
        for expert, b_value, largest in (("A", 0.8, 6.9), ("B", 1.1, 6.4))
    }


@pytest.mark.parametrize(
    ("models", "columns"),
    [
        (["ChiouYoungs2014", "SadighEtAl1997"], {"Rupture": "finite", "Bottom": 15}),
        (["CampbellBozorgnia2014"], {"Rupture": "finite", "Bottom": 15, "Dip": 45, "Rake": 90}),
        (["AbrahamsonEtAl2014", "YoungsEtAl1997SSlab"], {"Depth": "3 (0.5); 7 (0.5)"}),
    ],
)
def test_nodes_agree_with_sites(tmp_path, models, columns):
    assert_agree(tmp_path, responses(models, **columns), PLACES, **SETTINGS)


def test_tables_that_find_no_room_give_the_same_values(tmp_path, monkeypatch):
    panel = write_panel(tmp_path, responses(["BooreEtAl2014"]), map={"sites": "nodes.csv"}, **SETTINGS)
    (panel / "nodes.csv").write_text("lon,lat,vs30\n" + "".join(f"-90.2,35,{vs30}\n" for vs30 in range(400, 800, 50)))

    def values():
        _, nodes, model, _ = map_model(elicit.load_panel(panel), None)
        return model.values(nodes)

    with_room = values()
    monkeypatch.setattr(shared, "FOLDED_BYTES", 0)
    assert np.isfinite(with_room).all() and np.array_equal(values(), with_room)
