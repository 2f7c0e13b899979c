"""Slips that leave the input valid, and the hazard far from what was meant."""

import pytest

import elicit
from tests.builders import BOX, count, great_rows, slope, write_panel

FAULT = {"Zone": "extra", "Type": "fault", "Geometry": "-90.2 34.7; -90.2 35.3", "Bottom": 15}
DATED = [*great_rows(float)[:-1], great_rows(float)[-1] | {"Value": "1707; 1854"}]
CHANCE = {"Zone": "box", "Quantity": "will occur", "Size": 6, "Best": 0.3}
DEEP = {"Zones": [{"Zone": "slab", "Geometry": BOX, "Depth": 300}], "Ground motion": [{"Model": "ToroEtAl2002"}]}


@pytest.mark.parametrize(
    ("severity", "words", "sheets"),
    [
        ("error", "100,000 km²", {"Zones": [FAULT | {"Scaling": "area = 4.07 + 0.98 M"}]}),
        ("warning", "doubles back", {"Zones": [FAULT | {"Geometry": "-90.2 34.7; -90.2 35.3; -90.2 35"}]}),
        ("warning", "but no Dip", {"Zones": [FAULT | {"Dip direction": "W"}]}),
        ("warning", "wait of 1854", {"Zones": [FAULT], "Great earthquakes": DATED}),
        ("warning", "not as a probability", {"Recurrence": [count("all", 5), slope(), CHANCE]}),
        ("warning", "no account of depth", DEEP),
    ],
)
def test_in_a_workbook(tmp_path, severity, words, sheets):
    found = elicit.check(write_panel(tmp_path, {"A": sheets}))
    assert found[found["message"].str.contains(words)]["severity"].tolist() == [severity]


@pytest.mark.parametrize(
    ("c4", "unit", "sigma", "words"),
    [(-1, "cm/s2", 0.6, None), (-1, "g", 0.6, "over 20 g"), (1, "cm/s2", 0.6, "grows"), (-1, "cm/s2", 0, "sigma of 0")],
)
def test_in_a_model(tmp_path, c4, unit, sigma, words):
    own = {"name": "Ours", "form": "tera-1979", "file": "ours.csv", "scale": "Mw", "reference": "Invented"}
    (write_panel(tmp_path, models=[own]) / "ours.csv").write_text(
        f"imt,unit,c1,c2,c3,c4,sigma\nPGA,{unit},2,1,0,{c4},{sigma}"
    )
    said = elicit.check(tmp_path).query("file == 'ours.csv'")["message"]
    assert [words in message for message in said] == [True] * bool(words)


def test_in_the_study(tmp_path):
    site = {"name": "a", "lon": -90, "lat": 35, "amplification": "soil.csv"}
    (write_panel(tmp_path, sites=[site]) / "soil.csv").write_text("imt,level,factor\nPGA,49,2\nPGA,490,1\n")
    with pytest.raises(elicit.InputError, match="cannot be 49 g"):
        elicit.load_panel(tmp_path)
    structures = [{"name": "tower", "modes": [{"period": 1, "participation": 90}]}]
    results = elicit.aggregate(write_panel(tmp_path, imts=["SA(1.0)"], structures=structures))
    assert any("not percentages" in problem.remedy for problem in results.problems)
