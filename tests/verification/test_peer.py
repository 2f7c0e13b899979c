"""The PEER verification cases, run as panels.

Every clone has the quadratures. The USGS program and the tables of 2010 are compared where ../shared has them.
"""

import numpy as np
import pandas as pd
import pyproj
import pytest

import elicit
from tests.builders import count, pick, slope, write_panel
from tests.differences import assert_close, assert_within, record_line
from tests.shared import figures, if_shared

# The centre, and the radius in km. The first area's site 3, at 37.099° N, is on its edge.
CIRCLES = {"area1": (-122, 38, 6371 * np.radians(38 - 37.099)), "area2": (-65, 0, 100)}


def fault(name, trace, top=0, **columns):
    sizing = {} if "Rupture" in columns else {"Scaling": "peer"}
    return {"Zone": name, "Type": "fault", "Geometry": trace, "Top": top, "Bottom": 12, "Rake": 0, **sizing, **columns}


def slip(law, rate=2, zone="all"):
    return {"Zone": zone, "Quantity": "slip rate", "Best": rate, "Distribution": law}


def area(file, depth):
    """With the instructions' 90 corners where they are at hand, and else with 90 on the circle that those follow."""
    if path := if_shared(f"reference/peer/{file}_polygon.csv"):
        lons, lats = pd.read_csv(path)[["lon", "lat"]].to_numpy().T
    else:
        lon, lat, radius_km = np.tile(CIRCLES[file], (90, 1)).T
        lons, lats, _ = pyproj.Geod(a=6371, b=6371).fwd(lon, lat, np.arange(0.0, 360, 4), radius_km)
    return {"Zone": "area", "Geometry": "; ".join(map("{} {}".format, lons, lats)), "Depth": depth}


def definition(case):
    """Zones, recurrence, maxima by zone, and the ground-motion row."""
    trace, north_south = "-122 38; -122 38.2248", "-65 0.38221; -65 -0.38221"
    one, single, b = [fault("f", trace)], [slip("single")], slope(best=0.9)
    median, own = {"Model": "SadighEtAl1997", "Sigma": 0}, {"Model": "SadighEtAl1997"}
    depths, rate = "; ".join(f"{km} ({1 / 6})" for km in range(5, 11)), count("area", 0.0395, years=1)
    bell = [
        {"Zone": "f", "Quantity": name, "Best": value} for name, value in (("magnitude", 6.2), ("magnitude sd", 0.25))
    ]
    west = {"Rake": 90, "Dip direction": "W"}
    two = [fault("B", "-65.38222 0.44966; -64.61778 0.44966"), fault("C", "-65.22484 -0.22483; -64.77516 -0.22483")]
    return {
        "1.1": ([fault("f", trace, Rupture="whole")], single, {"f": 6.5}, median),
        "1.2": (one, single, {"f": 6}, median),
        "1.3": ([fault("f", trace, Scatter=0.25, **{"Scatter limit": 2})], single, {"f": 6}, median),
        "1.4": ([fault("f", trace, 1, Dip=60, **west)], single, {"f": 6}, median),
        "1.5": (one, [slip("exponential"), b], {"f": 6.5}, median),
        "1.6": (one, [slip("normal"), *bell], {"f": 6.5}, median),
        "1.7": (one, [slip("characteristic"), b], {"f": 6.45}, median),
        "1.8a": (one, single, {"f": 6}, own),
        "1.8b": (one, single, {"f": 6}, {**own, "Truncation": 2, "Sides": "upper"}),
        "1.8c": (one, single, {"f": 6}, {**own, "Truncation": 3, "Sides": "upper"}),
        "1.8b-two-sided": (one, single, {"f": 6}, {**own, "Truncation": 2}),
        "1.10": ([area("area1", 5)], [rate, b], {"area": 6.5}, own),
        "1.11": ([area("area1", depths)], [rate, b], {"area": 6.5}, own),
        "1.10-sigma0": ([area("area1", 5)], [rate, b], {"area": 6.5}, median),
        "1.11-sigma0": ([area("area1", depths)], [rate, b], {"area": 6.5}, median),
        "2.1": (
            [area("area2", depths), *two],
            [rate, slip("characteristic", 2, "B"), slip("characteristic", 1, "C"), b],
            {"area": 6.5, "B": 7, "C": 6.75},
            own,
        ),
        "2.2b": ([fault("f", north_south)], [slip("exponential"), b], {"f": 7}, {"Model": "BooreEtAl2014"}),
        "2.3b": (
            [fault("f", north_south, 1, Dip=45, **west)],
            single,
            {"f": 7},
            {"Model": "BooreEtAl2014", "Sigma": 0},
        ),
    }[case]


CASES = "1.1 1.2 1.3 1.4 1.5 1.6 1.7 1.8a 1.8b 1.8c 1.8b-two-sided 1.10 1.11 1.10-sigma0 1.11-sigma0 2.1 2.2b 2.3b"
UNTRUNCATED = ("1.8a", "1.10", "1.11", "2.1", "2.2b")
# Where the USGS values carry more than 5 % of their own discretisation error, as the reference lists them.
COARSE = {
    "1.2": "site in (1, 4, 6) and pga_g == 0.6",
    "1.3": "(site == 1 and pga_g == 0.6) or (site in (4, 6) and 0.5 <= pga_g <= 0.6)",
    "1.4": "site in (4, 6) and pga_g == 0.6",
    "1.7": "(site == 4 and pga_g == 0.7) or (site == 5 and pga_g == 0.3)",
    "1.11": "site == 4 and pga_g >= 0.2",
}


NOT_RUN_BY_USGS = ("1.8b-two-sided", "1.10-sigma0", "1.11-sigma0", "2.1")
TABLES_OF_2010 = ("1.2", "1.5", "1.10-sigma0", "1.11-sigma0")
LOW_IN_2010 = "case == '1.5' and site == 5 and pga_g == 0.3"  # that table is 12 % below the quadrature there
HEADERS = {"peer-quadrature": "Quadrature", "peer-usgs": "USGS", "peer-haz45": "HAZ45", "peer-2010": "Tables of 2010"}


def record_worst(case, row, differences):
    record_line("peer", {"Case": case, HEADERS[row.removesuffix("-3")]: f"{100 * np.abs(differences).max():.2f} %"})


def expected(path, case):
    return pd.read_csv(path, dtype={"case": str}).query("case == @case")


@pytest.mark.parametrize("case", CASES.split())
def test_the_fair_test(case, tmp_path):
    fine = expected(figures("reference/peer/expected_quadrature.csv"), case)
    zones, recurrence, maxima, model = definition(case)
    if any(row["Quantity"] == "b" or row.get("Distribution") == "normal" for row in recurrence):
        recurrence = [
            *recurrence,
            {"Zone": "all", "Quantity": "bin width", "Best": 0.01},
        ]  # part of each case's definition
    maximum = [{"Zone": zone, "Best": size} for zone, size in maxima.items()]
    sheets = {"Zones": zones, "Recurrence": recurrence, "Maximum": maximum, "Ground motion": [model]}
    places = fine[["site", "lon", "lat"]].drop_duplicates().itertuples(index=False)
    sites = [{"name": str(site), "lon": lon, "lat": lat, "vs30": 760} for site, lon, lat in places]
    levels = sorted(set(fine["pga_g"]))
    results = elicit.aggregate(write_panel(tmp_path, {"A": sheets}, sites=sites, exposure=1, levels={"PGA": levels}))
    ours = {s["name"]: pick(results.curves, "poe", expert="A", statistic="mean", site=s["name"]) for s in sites}

    def assert_agrees(name, table, allowed):
        poes = np.array([ours[str(row.site)][levels.index(row.pga_g)] for row in table.itertuples()])
        differences = (poes - table["poe"]) / np.maximum(table["poe"], 1e-12)
        assert_within(name, differences, allowed, relative=True)
        record_worst(case, name, differences)

    compared = fine if case in UNTRUNCATED else fine[fine["poe"] >= 0.01 * fine["poe"].max()]
    assert_agrees("peer-quadrature", compared, 0.02)
    if case not in NOT_RUN_BY_USGS and (path := if_shared("reference/peer/expected_usgs.csv")):
        usgs = expected(path, case)
        assert_agrees("peer-usgs", usgs.query(f"not ({COARSE[case]})") if case in COARSE else usgs, 0.05)
    if case in TABLES_OF_2010 and (path := if_shared("reference/peer/expected_peer2010.csv")):
        assert_agrees("peer-2010", expected(path, case).query(f"poe >= 1e-5 and not ({LOW_IN_2010})"), 0.05)


def test_the_means_of_case_2_1(tmp_path):
    zones, recurrence, maxima, model = definition("2.1")
    maximum = [{"Zone": zone, "Best": size} for zone, size in maxima.items()]
    sheets = {"Zones": zones, "Recurrence": recurrence, "Maximum": maximum, "Ground motion": [model]}
    printed = {1.071e-2: (6.017, 33.95, -0.521), 1e-3: (6.118, 22.19, 0.881), 1.208e-4: (5.980, 17.70, 1.705)}
    periods = [-1 / np.log1p(-poe) for poe in printed]
    site = {"name": "site", "lon": -65, "lat": 0, "vs30": 760}
    table = elicit.aggregate(write_panel(tmp_path, {"A": sheets}, sites=[site], return_periods=periods)).deaggregation
    for period, means in zip(periods, printed.values(), strict=True):
        rows = table[(table["expert"] == "panel") & (table["return_period"] == period)]
        found = rows["share"] @ rows[["magnitude", "distance", "epsilon"]]
        assert_close("peer-means", found, means, rtol=0.01)
