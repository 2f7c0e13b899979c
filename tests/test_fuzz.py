import pytest

import elicit
from tests.builders import count, slope, write_panel
from tests.fuzz.targets import TARGETS, try_seed
from tests.openquake.jobs import write_job


@pytest.mark.parametrize("target", [name for name in TARGETS if name != "drawing_page"])
def test_mutated_input_gives_a_result_or_a_located_error(target):
    """A target whose input is always refused, or never, would test little."""
    if target == "hdf5":
        pytest.importorskip("h5py")
    outcomes = set()
    for seed in range(50):
        outcomes.add(try_seed(target, seed)[1])
        if len(outcomes) == 2:
            break
    assert outcomes == {True, False}


@pytest.mark.slow
def test_the_drawing_page_saves_only_what_can_be_read():
    assert try_seed("drawing_page", 0)[1]


@pytest.mark.parametrize(("number", "severity"), [(1e5, None), (2e5, "warning"), (1e97, "error")])
def test_more_earthquakes_than_the_whole_earth_has(tmp_path, number, severity):
    found = elicit.check(write_panel(tmp_path, {"A": {"Recurrence": [count("all", number), slope()]}}))
    assert found[found["message"].str.contains("whole Earth")]["severity"].tolist() == [severity] * bool(severity)


def test_a_stray_corner_of_a_plane_is_refused_before_it_fills_the_memory(tmp_path):
    edges = "MULTILINESTRING ((-90.2 34.8, -90.2 35.3), (-90.1 34.8, -50 35.3))"
    zones = [{"Zone": "slab", "Type": "plane", "Geometry": edges, "Depth": "1; 12"}]
    with pytest.raises(elicit.InputError, match="1,000 km wide"):
        elicit.load_panel(write_panel(tmp_path, {"A": {"Zones": zones}}))


@pytest.mark.parametrize("error", ["#DIV/0!", "#N/A", "#NAME?"])
def test_a_row_that_starts_with_a_spreadsheet_error_is_not_dropped_as_a_comment(tmp_path, error):
    panel = write_panel(tmp_path, map={"sites": "nodes.csv"})
    (panel / "nodes.csv").write_text(f"lon,lat\n# a comment\n-90,35\n{error},35.5\n")
    with pytest.raises(elicit.InputError, match="line 4, column lon"):
        elicit.write_map(panel, tmp_path / "map")


def test_a_time_too_short_to_divide_by_is_refused(tmp_path):
    sheets = {"Recurrence": [count("all", 5, years="1e-320"), slope()]}
    found = elicit.check(write_panel(tmp_path, {"A": sheets}, return_periods=[1e-320])).query("severity == 'error'")
    assert found["cell"].tolist() == ["line 4, key return_periods[1]", "D2"]


def test_the_notation_of_a_job_is_refused_with_no_warning_from_python(tmp_path, recwarn):
    with pytest.raises(elicit.InputError, match="maximum_distance"):
        elicit.import_job(write_job(tmp_path / "job", maximum_distance="1if 2 else 3"), tmp_path / "panel")
    assert not recwarn


def test_a_vanishing_sigma_is_nearly_none(tmp_path):
    tiny, none = (
        elicit.aggregate(write_panel(tmp_path / s, {"A": {"Ground motion": [{"Model": "Campbell2003", "Sigma": s}]}}))
        for s in ("1e-320", "0")
    )
    assert tiny.spectra["value"].tolist() == pytest.approx(none.spectra["value"].tolist(), rel=0.005)


def test_a_vanishing_median_count_gives_no_warning_from_python(tmp_path, recwarn):
    problems = elicit.check(write_panel(tmp_path, {"A": {"Recurrence": [count("all", "1e-319 ± 0.2"), slope()]}}))
    assert problems["message"].str.contains("far ends").any() and not recwarn
