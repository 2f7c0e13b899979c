"""The PEER cases of sets 2 and 3 whose models need whole ruptures.

Every clone has the quadratures. The curves of HAZ45 and the USGS program are compared too where ../shared has them.
"""

import numpy as np
import pandas as pd
import pytest

import elicit
from tests.builders import box, count, slope, write_panel
from tests.differences import assert_within
from tests.shared import figures, if_shared
from tests.verification.test_peer import fault, record_worst, slip

GROUND = {"vs30": 760, "vs30_measured": True, "z1pt0": 48, "z2pt5": 0.607}
NGA_WEST2 = {"a": "AbrahamsonEtAl2014", "c": "CampbellBozorgnia2014", "d": "ChiouYoungs2014"}
LONG, SHORT = "-65 0.38221; -65 -0.38221", "-65 0.1124; -65 -0.1124"
BENT = "-65 0; -65 -0.16188; -64.90498 -0.36564; -64.80164 -0.45236; -64.78365 -0.45236"
BINS = {"Zone": "all", "Quantity": "bin width", "Best": 0.01}
SLAB_SURFACES = {
    "3.3b1": ((-65.50625, 25), (-65.0, 57.5), (-64.5866, 103.46)),
    "3.3b2": ((-65.53435, 30.41), (-65.03975, 61.92), (-64.62635, 107.88)),
}


def sheets(zones, recurrence, maximum, *models):
    maxima = maximum if isinstance(maximum, list) else [{"Zone": "all", "Best": maximum}]
    return {"Zones": zones, "Recurrence": recurrence, "Maximum": maxima, "Ground motion": list(models)}


def set_2(case):
    chiou_youngs, single = {"Model": "ChiouYoungs2014"}, [slip("single")]
    if case.startswith("2.2"):
        return sheets(
            [fault("f", LONG)], [slip("exponential"), slope(best=0.9), BINS], 7, {"Model": NGA_WEST2[case[3]]}
        )
    if case.startswith("2.3"):
        zone = fault("f", LONG, 1, Dip=45, Rake=90, **{"Dip direction": "W"})
        return sheets([zone], single, 7, {"Model": NGA_WEST2[case[3]], "Sigma": 0})
    if case.startswith("2.4"):
        zone = fault("f", SHORT, Bottom=30, Depth="triangular 10" if case == "2.4b" else None)
        return sheets([zone], single, 6, {**chiou_youngs, "Sigma": 0})
    sigmas = [0.65] if case == "2.5a" else [0.52, 0.78]
    models = [{**chiou_youngs, "Sigma": sigma, "Weight": 1 / len(sigmas)} for sigma in sigmas]
    return sheets([fault("f", SHORT)], single, 6, *models)


def logic_tree():
    laws = {"characteristic": (0.6, 0.25), "exponential": (0.4, 0)}
    zones = [fault(law, LONG, Source="fault", Weight=weight) for law, (weight, _) in laws.items()]
    slip_rates = [{**slip(law, None, law), "Branches": "1 (0.2); 3 (0.6); 10 (0.2)"} for law in laws]
    maxima = [
        {"Zone": law, "Branches": f"{6.5 + more} (0.3); {6.75 + more} (0.4); {7 + more} (0.3)"}
        for law, (_, more) in laws.items()
    ]
    models = [{"Model": name, "Weight": 0.5} for name in ("AbrahamsonEtAl2014", "SadighEtAl1997")]
    return sheets(zones, [*slip_rates, slope(best=0.9), BINS], maxima, *models)


def slab(case):
    if case in SLAB_SURFACES:
        edges = ", ".join(f"({lon} -0.44967, {lon} 0.44967)" for lon, _ in SLAB_SURFACES[case])
        depths = "; ".join(str(km) for _, km in SLAB_SURFACES[case])
        zone = {"Zone": "slab", "Type": "plane", "Geometry": f"MULTILINESTRING ({edges})", "Depth": depths}
        zones, counts = [{**zone, "Scaling": "peer"}], [count("slab", 0.013, years=1)]
    else:
        zones, counts = [], []
        for west, east, tops_km, height_km, rate in (
            (-65.50625, -65, np.linspace(26.25, 56.25, 13), 14.43, 0.0005),
            (-65, -64.6184, np.linspace(59.27, 98.16, 12), 17.68, 0.00054),
        ):
            lons = np.linspace(west, east, len(tops_km) + 1)
            for index, top_km in enumerate(tops_km.tolist()):
                name, outline = f"strip {len(zones)}", box(lons[index], -0.44967, lons[index + 1], 0.44967)
                layer = {"Top": top_km, "Bottom": top_km + height_km}
                zones.append({"Zone": name, "Type": "volume", "Geometry": outline, **layer})
                counts.append(count(name, rate, years=1))
    return sheets(zones, [*counts, slope(best=0.8)], 7, {"Model": "ZhaoEtAl2006SSlab"})


def set_3(case):
    if case.startswith("3.1"):
        zone = fault("f", BENT, Dip=60, Rake=90, **{"Dip direction": "E" if case == "3.1a" else "W"})
        return sheets(
            [zone], [{"Zone": "f", "Quantity": "interval", "Best": 1 / 0.003334}], 6.75, {"Model": "ChiouYoungs2014"}
        )
    return logic_tree() if case == "3.2" else slab(case)


def expected(name, case):
    table = pd.read_csv(figures(f"reference/peer/expected_{name}.csv"), dtype={"case": str, "site": str})
    return table.query("case == @case").assign(**{"source": name} if name == "usgs" else {})


def misses(reference, response, folder):
    """The reference's rows, with our relative difference from each. PEER's mean is that of the rates."""
    places = reference[["site", "lon", "lat"]].drop_duplicates().itertuples(index=False)
    sites = [{"name": site, "lon": lon, "lat": lat, **GROUND} for site, lon, lat in places]
    reference = reference.assign(statistic=reference.get("statistic", "mean"))
    reference["statistic"] = reference["statistic"].str.removeprefix("q").str.rstrip("0")
    fractiles = sorted(float(name) for name in set(reference["statistic"]) - {"mean"})
    settings = {"sites": sites, "levels": {"PGA": sorted(set(reference["pga_g"]))}, "fractiles": fractiles}
    curves = elicit.aggregate(write_panel(folder, {"A": response}, **settings)).curves.query("expert == 'A'")
    ours = curves.rename(columns={"level": "pga_g"})[["site", "pga_g", "statistic", "rate"]]
    both = reference.merge(ours, on=["site", "pga_g", "statistic"])
    assert len(both) == len(reference)
    return both.assign(miss=np.abs(-np.expm1(-both["rate"]) - both["poe"]) / np.maximum(both["poe"], 1e-15))


# Where the two codes' own meshes put them over 5 % from the quadrature, as the reference lists it.
COARSE = "case == '2.3c' and site == '6' and pga_g == 0.4 and source != 'quadrature'"
OTHER_MODEL = "case == '2.3a' and source == 'usgs'"  # it tapers the hanging wall by Rjb, not Ry0


@pytest.mark.parametrize("case", ["2.2a", "2.2c", "2.2d", "2.3a", "2.3c", "2.3d", "2.4a", "2.4b", "2.5a", "2.5b"])
def test_set_2(case, tmp_path):
    names = ["set2", "usgs"] if if_shared("reference/peer/expected_usgs.csv") else ["set2"]
    table = misses(pd.concat([expected(name, case) for name in names]), set_2(case), tmp_path)
    table = table.query(f"not (({COARSE}) or ({OTHER_MODEL}))")
    assert "quadrature" in set(table["source"])
    for source, rows in table.groupby("source"):
        assert_within(f"peer-{source}", rows["miss"], 0.02 if source == "quadrature" else 0.05, relative=True)
        record_worst(case, f"peer-{source}", rows["miss"])


@pytest.mark.parametrize("case", ["3.1a", "3.1b", "3.2", "3.3a", "3.3b1", "3.3b2"])
def test_set_3(case, tmp_path):
    table = misses(expected("set3", case), set_3(case), tmp_path)
    assert set(table["source"]) == ({"quadrature", "haz45"} if if_shared("reference/peer") else {"quadrature"})
    for source, rows in table.groupby("source"):
        assert_within(f"peer-{source}-3", rows["miss"], 0.02, relative=True)
        record_worst(case, f"peer-{source}-3", rows["miss"])
