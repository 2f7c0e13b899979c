"""Answers that are valid but doubtful draw a warning at their cell, and sound ones like them draw none."""

import pytest

import elicit
from tests.builders import BOX, SHEETS, box, count, slope, write_panel, write_response

FAULT = {"Zone": "f", "Type": "fault", "Geometry": "-90.3 34.6; -90.3 35.4", "Bottom": 14}
HALVES = [{"Zone": "south", "Geometry": box(-91, 34, -89, 35)}, {"Zone": "north", "Geometry": box(-91, 35, -89, 36)}]
RIVALS = [zone | {"Source": "s", "Weight": 0.5} for zone in HALVES]
TWICE = [{"Zone": "one", "Geometry": BOX}, {"Zone": "two", "Geometry": "-89 36; -89 34; -91 34.001; -91 36"}]
BOTH_COUNTED = [count("one", 4), count("two", 3), slope()]
MODEL = {"Model": "Campbell2003"}
RANKS = {"Zone": "all", "Zonation": 6, "Maximum": 6, "Recurrence": 6}


def answer(quantity, best, zone="all", **columns):
    return {"Zone": zone, "Quantity": quantity, "Best": best, **columns}


def on_fault(*rows, **columns):
    return {"Zones": [FAULT | columns], "Recurrence": list(rows)}


def complaints(folder):
    found = elicit.check(folder).query("severity != 'note'")
    return [(f"{row.sheet} {row.cell}".strip(), row.message) for row in found.itertuples()]


@pytest.mark.parametrize(
    ("place", "words", "sheets"),
    [
        ("Recurrence C2", "250 earthquakes a year", on_fault(answer("interval", 0.004, Size=6.8))),
        ("Recurrence C2", "faster than any plate", on_fault(answer("interval", 6, Size=7), Bottom=5)),
        ("Recurrence E2", "15 earthquakes a year", {"Recurrence": [count("box", 15, years=1), slope()]}),
        ("Recurrence C2", "a year of size 5", {"Recurrence": [answer("a", 6.5), slope()]}),
        ("Recurrence C2", "0.003 mm a year", on_fault(answer("slip rate", 0.003), slope())),
        ("Recurrence C2", "in cm", on_fault(answer("slip rate", 0.4, Rationale="GPS: 0.4 cm/yr"), slope())),
        ("Zones C2", "need about 759 km²", on_fault(count("f", 1), slope(), Geometry="-90.3 35; -90.3 35.05")),
        ("Recurrence A2", "10 earthquakes in 100 years", {"Zones": HALVES}),
        ("Recurrence A2", "in 200 years", {"Zones": HALVES, "Recurrence": [answer("interval", 400, Size=6)]}),
        ("Recurrence A2", "an a of 3.3", {"Zones": HALVES, "Recurrence": [answer("a", 3), slope()]}),
        ("Recurrence A2", "2e+23", {"Zones": HALVES, "Recurrence": [answer("moment rate", 1e23), slope()]}),
        ("Zones B3", 'same geometry as "one"', {"Zones": TWICE, "Recurrence": BOTH_COUNTED}),
        ("Maximum B2", "for all time", {"Maximum": [{"Zone": "all", "Horizon": 100, "Best": 6}]}),
        ("Ground motion B2", "Sigma of 0", {"Ground motion": [MODEL | {"Sigma": 0}]}),
        ("Ground motion B2", "Truncation of 0", {"Ground motion": [MODEL | {"Truncation": 0}]}),
        ("Self-ranking C2", "0.7 out of 10", {"Self-ranking": [RANKS | {"Maximum": 0.7}]}),
    ],
)
def test_a_doubtful_answer_is_warned_of_at_its_cell(tmp_path, place, words, sheets):
    found = complaints(write_panel(tmp_path, {"A": sheets}))
    assert [where for where, message in found if words in message] == [place], found


@pytest.mark.parametrize(
    "sheets",
    [
        on_fault(answer("interval", 100, Size=7)),
        on_fault(answer("slip rate", 0.003, Rationale="3 m in a million years is 0.003 mm a year"), slope()),
        {
            "Zones": [{"Zone": "arc", "Geometry": BOX, "Region": "Subduction"}],
            "Recurrence": [count("arc", 1500), slope()],
        },
        {"Zones": RIVALS},
        {"Zones": [zone | {"Source": "s", "Weight": 0.5} for zone in TWICE], "Recurrence": BOTH_COUNTED},
        {"Zones": [TWICE[0], TWICE[1] | {"Depth": 25}], "Recurrence": BOTH_COUNTED},
        {"Maximum": [{"Zone": "all", "Horizon": 1000, "Best": 6.5}]},
        {"Ground motion": [MODEL | {"Sigma": 0, "Rationale": "Median only, for a test of geometry."}]},
        {"Self-ranking": [RANKS | {"Zonation": 0, "Maximum": 1, "Recurrence": 7.5}]},
    ],
)
def test_a_sound_answer_is_not(tmp_path, sheets):
    assert complaints(write_panel(tmp_path, {"A": sheets})) == []


@pytest.mark.parametrize(
    ("rule", "levels", "warnings"),
    [("printed-poe", [0.02, 0.2, 2], 1), ("rate", [0.02, 0.2, 2], 0), ("printed-poe", [1e-4, 0.01, 0.02, 0.05], 0)],
)
def test_sparse_levels_matter_where_spectra_are_read_from_them(tmp_path, rule, levels, warnings):
    found = complaints(write_panel(tmp_path, spectrum_rule=rule, levels={"PGA": levels}))
    assert ["key levels" in where for where, _ in found] == [True] * warnings


FIRST_ROUND = {
    "Zones": [{"Zone": "box", "Geometry": BOX, "Depth": 6}],
    "Recurrence": [*SHEETS["Recurrence"], count("box", 9), slope("box", 0.9)],
    "Maximum": [{"Zone": "all", "Best": 6.2}, {"Zone": "box", "Best": 7.4}],
    "Ground motion": [MODEL | {"Truncation": 3}],
    "Self-ranking": [RANKS, RANKS | {"Zone": "box"}],
}


@pytest.mark.parametrize(
    ("sheet", "rows", "places"),
    [
        ("Maximum", [{"Zone": "box"}, {"Zone": "all", "Best": 6.2}], ["Maximum A2"]),
        ("Maximum", [{"Zone": "all", "Best": 6.2}], ["Maximum"]),
        ("Maximum", [{"Zone": "box", "Best": 7.1}], []),
        ("Recurrence", [*SHEETS["Recurrence"], answer("count", None, "box"), slope("box", 0.9)], ["Recurrence A4"]),
        ("Recurrence", [*SHEETS["Recurrence"], count("box", 9), slope("box", None)], ["Recurrence A5"]),
        (
            "Recurrence",
            [*SHEETS["Recurrence"], answer("count", None, "box"), answer("a", 3.5, "box"), slope("box", 0.9)],
            [],
        ),
        ("Self-ranking", [RANKS, {"Zone": "box"}], ["Self-ranking A3"]),
        ("Ground motion", None, ["Ground motion"]),
        ("Ground motion", [MODEL | {"Truncation": None}], ["Ground motion B2"]),
        ("Zones", [{"Zone": "box", "Geometry": BOX, "Depth": None}], ["Zones C2"]),
        ("Zones", [{"Zone": "box", "Geometry": BOX, "Rationale": "The usual depth will do."}], []),
    ],
)
def test_an_answer_that_a_later_round_drops(tmp_path, sheet, rows, places):
    write_panel(tmp_path, {"A": FIRST_ROUND}, ground_motion={"Campbell2003": 1})
    write_response(tmp_path / "responses" / "round-2" / "A.xlsx", "A", FIRST_ROUND | {sheet: rows})
    assert [where for where, _ in complaints(tmp_path)] == places


def test_the_warnings_reach_the_results(tmp_path):
    results = elicit.aggregate(write_panel(tmp_path, {"A": {"Zones": HALVES}}))
    assert ["not shared out" in p.message for p in results.problems if p.severity == "warning"] == [True]
