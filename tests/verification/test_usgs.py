"""A study of Memphis and Charleston from USGS data, from questionnaire to map. The three experts are invented."""

import json
import shutil

import openpyxl
import pandas as pd
import pytest

import elicit
from tests.builders import count, pick, slope, write_panel, write_response
from tests.differences import assert_within, record_line
from tests.shared import shared

MAXIMA = "6.8 (0.1); 7.2 (0.3); 7.6 (0.5); 8.0 (0.1)"
CHARLESTON = {"Charleston Local Zone": 0.5, "Charleston Narrow Zone": 0.3, "Charleston Regional Zone": 0.2}
RIFT, TRACE = "New Madrid (Reelfoot rift)", "New Madrid central"
ZONES = ["Craton", "Extended Margin", RIFT, TRACE, *CHARLESTON]


def write_study(folder):
    data = shared("reference/catalog")
    cities = pd.read_csv(data / "usgs_pga_benchmarks.csv").query("hazard_model == 2014").set_index("site")
    cities = cities.loc[["Memphis", "Charleston"]]
    write_panel(
        folder,
        {},
        title="Memphis and Charleston",
        imts=["PGA", "SA(0.2)", "SA(1.0)"],
        return_periods=[475, 2475],
        sites=[{"name": c.Index, "lon": c.longitude, "lat": c.latitude, "vs30": 760} for c in cities.itertuples()],
        experts=["A", "B", "C"],
        base_map="zones.geojson",
        catalog="ceus_2014_declustered.csv",
        catalog_options={
            "decluster": False,
            "completeness_file": "completeness_years.csv",
            "completeness_zones": "completeness_zones.geojson",
        },
        ground_motion={"AtkinsonBoore2006": 0.4, "ToroEtAl1997MwNSHMP2008": 0.3, "SilvaEtAl2002MwNSHMP2008": 0.3},
        map={"bounds": [-92, 31, -78, 38], "spacing": 0.5},
    )
    for name in ("ceus_2014_declustered.csv", "completeness_years.csv", "completeness_zones.geojson"):
        shutil.copyfile(data / name, folder / name)
    files = ("zones_usgs.geojson", "zones_special.geojson", "large_earthquake_sources.geojson")
    features = [feature for name in files for feature in json.loads((data / name).read_text())["features"]]
    chosen = [feature for feature in features if feature["properties"]["name"] in ZONES]
    (folder / "zones.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": chosen}))
    return cities["pga_mapped_g"]


def type_over(blank, sheets, path):
    """Clears the questionnaire's tables, and types the rows under its headers."""
    book = openpyxl.load_workbook(blank)
    for name, rows in sheets.items():
        columns = {cell.value: cell.column for cell in book[name][4]}
        for cells in book[name].iter_rows(min_row=5):
            for cell in cells:
                cell.value = cell.value if cell.column == columns.get("Check") else None
        for number, row in enumerate(rows, 5):
            for column, value in row.items():
                book[name].cell(number, columns[column], value)
    book.save(path)


def interval(zone, **answer):
    return {"Zone": zone, "Quantity": "interval", **answer}


def answer(folder, blanks, rupture):
    """A leaves the counts to the catalogue, B gives fractiles, and C writes a workbook of rough ranges afresh."""
    regions = [{"Zone": "Craton"}, {"Zone": "Extended Margin"}]
    great = [{"Zone": TRACE, "Type": "fault", "Bottom": "15"}]
    great += [
        {"Zone": zone, "Source": "Charleston", "Alternative": zone, "Weight": weight, "Rupture": rupture}
        for zone, weight in CHARLESTON.items()
    ]
    first = {
        "Expert": [{"Field": "Expert", "Value": "A"}, {"Field": "Scale", "Value": "Mw"}],
        "Zones": regions + great,
        "Recurrence": [slope("Craton"), slope("Extended Margin"), interval(TRACE, Best="500")]
        + [interval(zone, Best="530", Rationale="The USGS rate") for zone in CHARLESTON],
        "Maximum": [{"Zone": "all", "Branches": MAXIMA}] + [{"Zone": zone, "Best": "7.1 ± 0.2"} for zone in CHARLESTON],
        "Self-ranking": [{"Zone": "all", "Zonation": 7, "Maximum": 5, "Recurrence": 8}],
    }
    type_over(blanks / "A.xlsx", first, folder / "responses/A.xlsx")
    second = first | {
        "Expert": [{"Field": "Expert", "Value": "B"}, {"Field": "Scale", "Value": "Mw"}],
        "Zones": [*regions, {"Zone": RIFT, "Credibility": "80%"}, *great[:2]],
        "Recurrence": [
            *(slope(zone["Zone"], "1 ± 0,05") for zone in [*regions, {"Zone": RIFT}]),
            count(RIFT, **{"5%": "1", "50%": "2,6", "95%": "6"}),
            *(interval(zone["Zone"], **{"5%": "250", "50%": "550", "95%": "1200"}) for zone in great[:2]),
        ],
        "Maximum": [{"Zone": "all", "5%": "6.9", "50%": "7.3", "95%": "7.8"}],
    }
    type_over(blanks / "B.xlsx", second, folder / "responses/B.xlsx")
    third = {
        "Scale": "mbLg",
        "Zones": [
            {"Zone": "madrid", "Geometry": "-91 35.2; -90.2 35; -88.8 36.8; -89.6 37.2"},
            {"Zone": "coast", "Geometry": "-80.6 32.5; -79.6 32.5; -79.6 33.4; -80.6 33.4"},
        ],
        "Recurrence": [count("madrid", Low=6, High=14), count("coast", Low=1, High=4), slope(best=0.9)],
        "Maximum": [{"Zone": "all", "Low": 6.8, "Best": 7.2, "High": 7.4}],
        "Ground motion": None,
    }
    write_response(folder / "responses/C.xlsx", "C", third)


@pytest.mark.slow
def test_the_synthesis_is_within_a_factor_of_two_of_the_national_maps(tmp_path):
    panel = tmp_path / "panel"
    mapped_g = write_study(panel)
    (panel / "responses").mkdir()
    elicit.write_questionnaires(panel, tmp_path / "blanks")
    answer(panel, tmp_path / "blanks", None)
    assert elicit.check(panel)["message"].str.contains("taken as points").sum() == 4
    of_points = elicit.aggregate(panel).spectra
    answer(panel, tmp_path / "blanks", "finite")
    spectra = elicit.aggregate(panel).spectra
    for city, theirs in mapped_g.items():
        (ours,) = pick(spectra, "value", site=city, imt="PGA", return_period=2475, statistic="synthesis")
        (as_points,) = pick(of_points, "value", site=city, imt="PGA", return_period=2475, statistic="synthesis")
        ratios = {"Ours over the USGS's": f"{ours / theirs:.2f}", "With points only": f"{as_points / theirs:.2f}"}
        record_line("cities", {"City": city, "USGS, g": f"{theirs:.3f}", "Our synthesis, g": f"{ours:.3f}"} | ratios)
        assert_within("usgs-cities", max(ours / theirs, theirs / ours), 2)
