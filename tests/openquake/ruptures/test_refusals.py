"""What is refused among kites, listed ruptures and groups, and what gets a warning. The jobs are invented."""

import pytest

import elicit
from elicit.openquake.ruptures import rupture_lists
from tests.openquake.jobs import branch_set, fault, point, trace
from tests.openquake.ruptures.sources import grid, group, kite, listing, multi_fault, rupture, write_sections_job

CLUSTER = 'cluster="true" tom="PoissonTOM" occurrence_rate="0.004"'


def errors(folder, sources, **options):
    with pytest.raises(elicit.InputError) as raised:
        elicit.import_job(write_sections_job(folder, sources, **options), folder / "panel")
    assert not (folder / "panel").exists()
    return str(raised.value)


def test_one_run_names_every_fault_of_the_sources(tmp_path):
    sources = (
        listing("n", rupture("0.5 0.4"), rupture(magnitude=12), rupture(surface=trace(top=15)), "<pointRupture/>"),
        listing("empty"),
        multi_fault(("0.5 0.5", 7, "a,x")),
        fault("kite", kite((35, 10)), name="k").replace("WC1994", "Other").replace("<rake>", "<hypoList/><rake>"),
        fault("kite", kite((35, 10), (35, 10)), name="twice"),
        point("nb").replace('id="nb"', 'id="nb" tom="NegativeBinomialTOM" mu="1" alpha="2"'),
        point("high").replace("Depth>0<", "Depth>-1<"),
        group('src_interdep="mutex" srcs_weights="0.5 0.4" rup_interdep="some"', point("a"), point("b")),
        group('rup_interdep="mutex"', point("c"), listing("d", rupture())),
        group(CLUSTER, fault("simple", trace(), name="floats")),
        group('cluster="true"', listing("e", rupture())),
    )
    said = errors(tmp_path, "".join(sources))
    for words in (
        'model.xml, line 5: Source "n": probs_occur sums to 0.9',
        '<magnitude> cannot be "12"',
        "lower seismogenic depth is not below",
        "<pointRupture> in",
        '"model.hdf5" is missing',
        'sections are missing, or have an error: "x"',
        "needs two profiles",
        '"Other"',
        "<hypoList> in <kiteFaultSource>",
        "Two of its profiles are in one place",
        'tom="NegativeBinomialTOM" cannot be carried over',
        "above sea level",
        "srcs_weights sum to 0.9",
        'rup_interdep cannot be "some"',
        "and this is a pointSource",
        "has no rup_weights",
        "as many as its mesh makes",
        "has no occurrence_rate",
    ):
        assert words in said


def test_a_grid_is_refused_to_a_model_that_needs_its_edges(tmp_path):
    source = listing("g", rupture(surface=grid(), kind="gridded"))
    assert "no Rx, Ry0 or width, which ChiouYoungs2014 needs" in errors(tmp_path, source, model="ChiouYoungs2014")


def test_a_branch_cannot_change_a_group_or_a_list(tmp_path):
    sources = listing("n", rupture()) + group('grp_probability="0.5"', point())
    said = errors(tmp_path, sources, sets=branch_set("bGRRelative", {"0.1": 1}))
    assert '"n", which lists its ruptures' in said and '"p", which is in a group' in said


def test_too_many_ruptures_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(rupture_lists, "MOST_RUPTURES", 2)
    assert "over 2 ruptures" in errors(tmp_path, listing("n", rupture()) + multi_fault(*[("0 1", 7, "a")] * 2))


def test_probabilities_hold_for_their_own_time(tmp_path):
    job = write_sections_job(tmp_path, listing("n", rupture("0.5 0.5")))
    elicit.import_job(job, tmp_path / "panel")
    settings = tmp_path / "panel/panel.toml"
    settings.write_text(settings.read_text().replace("exposure = 50", "exposure = 30"))
    assert any("the study asks for 30" in problem.message for problem in elicit.load_panel(settings.parent).problems)
    with pytest.raises(elicit.InputError, match="hold for its own investigation_time"):
        elicit.export_jobs(settings.parent, tmp_path / "exported")

    model = tmp_path / "model.xml"
    model.write_text(model.read_text().replace("<sourceModel>", '<sourceModel investigation_time="1">'))
    with pytest.raises(elicit.InputError, match="are for 1 years, and the job is for 50"):
        elicit.import_job(job, tmp_path / "again")


def test_departures_from_openquake_get_warnings(tmp_path):
    both = 'src_interdep="mutex" rup_interdep="mutex" srcs_weights="1"'
    sources = (
        fault("kite", kite((34.8, 8), (35.2, 8))),
        group('grp_probability="0.5" clustre="true"', point()),
        group(both, listing("a:1", rupture(), attributes='rup_weights="1"')),
        group(CLUSTER, listing("b", rupture("0.9 0.1"))),
        multi_fault(("0.5 0.5", 7, "a")),
    )
    job = write_sections_job(tmp_path, "".join(sources), "AkkarEtAlRhyp2014", infer_occur_rates="true")
    said = " ".join(problem.message for problem in elicit.import_job(job, tmp_path / "panel"))
    assert "clustre of <sourceGroup> is ignored" in said
    assert "no room for a rupture of Mw 6.95" in said
    for words in ("gives it 0 km", "nothing is mutex", "as independent", "occurs once", "divide"):
        assert words in said
