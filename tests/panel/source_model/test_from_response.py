import pytest

import elicit
from tests.builders import BOX, box, count, slope, write_panel

INNER, CROSSING = box(-90.5, 34.5, -89.5, 35.5), box(-90, 35, -89.2, 35.8)


def zone(name, geometry=INNER, **columns):
    return {"Zone": name, "Geometry": geometry, **columns}


def model(name="Campbell2003", weight=None, **columns):
    return {"Model": name, "Weight": weight, **columns}


HOSTED = [count("host", 50), count("all", 5), slope()]
FAULTS = {
    "sum to 0.9": ("Ground motion", "B2", {"Ground motion": [model(weight=0.5), model("ToroEtAl2002", 0.4)]}),
    'Did you mean "Campbell2003"': ("Ground motion", "A2", {"Ground motion": [model("Campbel2003")]}),
    "has no weight": ("Ground motion", "B3", {"Ground motion": [model(weight=1), model("ToroEtAl2002")]}),
    "no default": ("Ground motion", "", {"Ground motion": None}),
    'Did you mean "box"': ("Maximum", "A3", {"Maximum": [{"Zone": "all", "Best": 7}, {"Zone": "bax", "Best": 7}]}),
    "not above the minimum": ("Maximum", "B2", {"Maximum": [{"Zone": "all", "Best": 4.5}]}),
    "second maximum": ("Maximum", "A3", {"Maximum": [{"Zone": "all", "Best": 7}, {"Zone": "all", "Best": 6}]}),
    "no maximum size in numbers": ("Maximum", "A2", {"Maximum": [{"Zone": "box", "Rationale": "Large."}]}),
    "has no b": ("Zones", "A2", {"Recurrence": [count("box", 5)]}),
    "second b": ("Recurrence", "B4", {"Recurrence": [count("box", 5), slope(), slope()]}),
    "its maximum can be 7": ("Recurrence", "C2", {"Recurrence": [count("box", 5, size=7), slope()]}),
    "no Branch label": ("Recurrence", "F2", {"Recurrence": [count("box", 5, Weight=0.5), slope()]}),
    "sum to 0.6": ("Recurrence", "G2", {"Recurrence": [count("box", 5, Branch="x", Weight=0.6), slope()]}),
    "cycle": ("Zones", "C3", {"Zones": [zone("p", Within="q"), zone("q", Within="p")]}),
    "listed twice": ("Zones", "A3", {"Zones": [zone("p"), zone("p")]}),
    "cross": ("Zones", "B2", {"Zones": [zone("p", "-91 34; -89 36; -89 34; -91 36")]}),
    "no base map": ("Zones", "A2", {"Zones": [{"Zone": "p"}]}),
    "more than 1": ("Zones", "D2", {"Zones": [zone(name, Source="s", Weight=0.6) for name in "pq"]}),
    "both Credibility and Weight": ("Zones", "C2", {"Zones": [zone("p", Credibility=0.5, Weight=0.5)]}),
    "outside its host": (
        "Zones",
        "C3",
        {"Zones": [zone("host"), zone("p", CROSSING, Within="host")], "Recurrence": HOSTED},
    ),
    "overlap": (
        "Zones",
        "C4",
        {
            "Zones": [zone("host", BOX), zone("p", Within="host"), zone("q", CROSSING, Within="host")],
            "Recurrence": HOSTED,
        },
    ),
    "no room": ("Zones", "A2", {"Zones": [zone("host"), zone("p", Within="host")], "Recurrence": HOSTED}),
    "negative remainder": (
        "Recurrence",
        "E2",
        {"Zones": [zone("host", BOX), zone("p", Within="host")], "Recurrence": [count("host", 4), *HOSTED[1:]]},
    ),
    "no conversion": ("Expert", "B3", {"Scale": "Ms"}),
}


@pytest.fixture(scope="module")
def errors(tmp_path_factory):
    responses = {f"E{index}": sheets for index, (_, _, sheets) in enumerate(FAULTS.values())}
    with pytest.raises(elicit.InputError) as raised:
        elicit.load_panel(write_panel(tmp_path_factory.mktemp("faults"), responses, exposur=50))
    return [problem for problem in raised.value.problems if problem.severity == "error"]


@pytest.mark.parametrize("words", FAULTS)
def test_one_run_locates_every_fault_and_invents_none(errors, words):
    found = [error for error in errors if error.where.file == f"responses/E{list(FAULTS).index(words)}.xlsx"]
    assert {(error.where.sheet, error.where.cell) for error in found} == {FAULTS[words][:2]}
    assert words in str(found[0])


def test_the_same_run_names_the_unknown_key(errors):
    assert 'Did you mean "exposure"' in str(errors[0])


def test_credibilities_give_the_1979_existence(tmp_path):
    zones = [
        zone("1", Source="s", Alternative="first", Credibility=0.6),
        zone("2", Source="s", Alternative="second", Credibility=0.85),
        zone("23", Source="s", Alternative="second", Credibility=0.8),
        zone("none", None, Credibility=0),
    ]
    (opinion,) = elicit.load_panel(write_panel(tmp_path, {"A": {"Zones": zones}})).opinions
    assert [opinion.existence(name) for name in opinion.zones] == pytest.approx(
        [0.93 * share / 1.425 for share in (0.6, 0.825, 0.825)]
    )


def test_the_longest_horizon_is_used(tmp_path):
    maxima = [{"Zone": "box", "Horizon": years, "Best": size} for years, size in [(150, 6), (None, 7.2), (1000, 6.8)]]
    (opinion,) = elicit.load_panel(write_panel(tmp_path, {"A": {"Maximum": maxima}})).opinions
    assert opinion.zones["box"].maximum.distribution.mean == 7.2


def test_a_period_beyond_a_model_is_an_error(tmp_path):
    with pytest.raises(elicit.InputError, match=r"does not cover SA\(5.0\)"):
        elicit.load_panel(write_panel(tmp_path, imts=["SA(5)"]))


def test_ground_beyond_a_model_is_a_warning(tmp_path):
    panel = elicit.load_panel(write_panel(tmp_path, sites=[{"name": "soil", "lon": -90, "lat": 35, "vs30": 300}]))
    assert any(p.severity == "warning" and "soil (300 m/s)" in p.message for p in panel.problems)


def test_a_model_that_needs_vs30_asks_for_it(tmp_path):
    sheets = {"Ground motion": [model("AtkinsonBoore2006")]}
    with pytest.raises(elicit.InputError, match="Give vs30"):
        elicit.load_panel(write_panel(tmp_path, {"A": sheets}, sites=[{"name": "s", "lon": -90, "lat": 35}]))
