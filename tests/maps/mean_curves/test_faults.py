"""Maps of faults against the same places as sites."""

import numpy as np
import pytest

import elicit
from elicit.api.mapping import map_model
from elicit.maps.mean_curves.faults_by_distance import FaultsByDistance
from elicit.maps.mean_curves.faults_by_rupture import FaultsByRupture
from tests.builders import slope, write_panel

TRACE = "-90.3 34.8; -90.1 35; -90.05 35.25"
# On the trace, above the fault, by its end, on the footwall, far away, and at the greatest distance.
PLACES = [(-90.1, 35), (-90.04, 34.98), (-90.01, 35.3), (-90.2, 35.05), (-89.5, 34.6), (-90, 36.05)]
CASES = {
    "reverse": ({"Dip": 40, "Rake": 90}, ["ChiouYoungs2014", "CampbellBozorgnia2014", "BooreEtAl2014"]),
    "buried": ({"Dip": 60, "Top": 3, "Edge": "shifted"}, ["AbrahamsonEtAl2014", "SadighEtAl1997"]),
    "stepped": ({"Dip": 70, "Rake": -90}, ["BooreEtAl2014NSHMPMean"]),
    "whole": ({"Dip": 50, "Rupture": "whole"}, ["ChiouYoungs2014", "YoungsEtAl1997SInter"]),
    "deep": ({"Dip": 45, "Top": 20, "Bottom": 52}, ["ZhaoEtAl2006SInter", "AbrahamsonEtAl2015SSlab"]),
}


def differences(folder, columns, models, places=PLACES):
    """The relative differences of the map from the sites, [place, measure, return period, layer], and its methods."""
    zones = [
        {"Zone": "near", "Type": "fault", "Geometry": TRACE, "Bottom": 16, **columns},
        {"Zone": "far", "Type": "fault", "Geometry": "-89.6 35.6; -89.3 35.5", "Bottom": 12},
    ]
    sheets = {
        "Zones": zones,
        "Recurrence": [{"Zone": "all", "Quantity": "count", "Size": 5, "Years": 10, "Best": 1}, slope()],
        "Ground motion": [{"Model": model, "Weight": 1 / len(models), "Truncation": 3} for model in models],
        "Self-ranking": [
            {"Zone": zone, "Zonation": rank, "Maximum": rank, "Recurrence": rank}
            for zone, rank in (("near", 2), ("far", 9))
        ],
    }
    settings = {"imts": ["PGA", "SA(1.0)"], "return_periods": [200, 10000], "max_distance": 110}
    write_panel(folder, {"A": sheets, "B": {}}, map={"sites": "places.csv", "vs30": 500}, **settings)
    (folder / "places.csv").write_text("lon,lat\n" + "".join(f"{lon},{lat}\n" for lon, lat in places))
    _, nodes, model, _ = map_model(elicit.load_panel(folder), None)
    exact = model.exact_values(nodes.sites())
    model._site_by_site = lambda sites: np.full(
        (len(sites), *exact.shape[1:]), np.nan
    )  # so that no doubt hides an error
    without_spread = [index for index, (_, statistic) in enumerate(model.layers) if statistic != "spread"]
    return np.abs(model.values(nodes) / exact - 1)[..., without_spread], {type(one) for one in model.curves[0].methods}


@pytest.mark.parametrize("case", CASES)
def test_nodes_agree_with_sites(tmp_path, case):
    found, methods = differences(tmp_path, *CASES[case])
    assert methods <= {FaultsByDistance, FaultsByRupture}
    assert np.isfinite(found).mean() > 0.8
    assert np.nanmax(found) < 0.005
