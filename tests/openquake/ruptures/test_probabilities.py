"""Listed ruptures and groups, against closed forms. q is the chance that one earthquake exceeds a level."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

import elicit
from elicit.logic_tree.listed_rates import MOST_EXACT
from elicit.openquake.ruptures.zoning import MAGNITUDES_IN_ZONE
from tests.builders import pick
from tests.openquake.jobs import branch_set, fault, nrml, point, trace
from tests.openquake.ruptures.sources import (
    SECTIONS,
    grid,
    group,
    listing,
    mean_poes,
    multi_fault,
    rupture,
    write_sections_job,
)

YEARS = 50
LARGE = {"magnitude": 7.2, "surface": SECTIONS["a"], "kind": "multiPlanes", "rake": 0}
CLUSTER = 'cluster="true" tom="PoissonTOM" occurrence_rate="0.004"'


def characteristic(rate, name="f"):
    rates = f"<arbitraryMFD><occurRates>{rate}</occurRates><magnitudes>6.5</magnitudes></arbitraryMFD>"
    return fault("characteristic", trace(), rates, name)


@pytest.fixture(scope="module")
def poes(tmp_path_factory):
    def of(sources, **keys):
        return mean_poes(write_sections_job(tmp_path_factory.mktemp("job"), sources, **keys))

    return of


@pytest.fixture(scope="module")
def q(poes):
    """Of the usual rupture, and of the large one."""
    return poes(listing("n", rupture())), poes(listing("n", rupture(**LARGE)))


def test_a_sure_rupture_is_one_earthquake_of_a_characteristic_fault(poes, q):
    assert_allclose(-np.log1p(-poes(characteristic(0.01))) / (0.01 * YEARS), q[0], rtol=1e-3)


def test_each_rupture_has_its_own_counts(poes, q):
    source = listing("n", rupture("0.5 0.3 0.2"), rupture("0.9 0.1"), rupture("0.6 0.4", **LARGE))
    none = (0.5 + 0.3 * (1 - q[0]) + 0.2 * (1 - q[0]) ** 2) * (1 - 0.1 * q[0]) * (1 - 0.4 * q[1])
    assert_allclose(poes(source), 1 - none, rtol=1e-6)


def test_exclusive_sources_mix_their_chances(poes, q):
    sources = listing("s:1", rupture("0.2 0.8"), rupture("0.5 0.5", **LARGE)), characteristic(0.02, "s:2")
    attributes = 'src_interdep="mutex" srcs_weights="0.25 0.75" grp_probability="0.6"'
    first, second = 1 - (1 - 0.8 * q[0]) * (1 - 0.5 * q[1]), 1 - np.exp(-0.02 * YEARS * q[0])
    assert_allclose(poes(group(attributes, *sources)), 0.6 * (0.25 * first + 0.75 * second), rtol=1e-3)


def test_a_cluster_has_one_rupture_of_each_source(poes, q):
    either = listing("a", rupture(), rupture(**LARGE), attributes='rup_weights="0.3 0.7"')
    other = listing("b", rupture("0.5 0.5"), attributes='rup_weights="1"')
    in_cluster = 1 - (1 - 0.3 * q[0] - 0.7 * q[1]) * (1 - 0.5 * q[0])
    sources = group(f'{CLUSTER} rup_interdep="mutex"', either, other)
    assert_allclose(poes(sources), 1 - np.exp(-0.004 * YEARS * in_cluster), rtol=1e-6)


def test_in_any_other_cluster_every_rupture_occurs_once(poes, q):
    sources = group(CLUSTER, characteristic(1e-5), listing("b", rupture("0.9 0.1", **LARGE)))
    assert_allclose(poes(sources), 1 - np.exp(-0.004 * YEARS * (1 - (1 - q[0]) * (1 - q[1]))), rtol=1e-3)


def test_inferred_rates_keep_the_chance_of_no_earthquake(poes):
    sure = poes(multi_fault(("0 1", 7, "a b")))
    assert_allclose(poes(multi_fault(("0.4 0.6", 7, "a b")), infer_occur_rates="true"), 1 - 0.4**sure, rtol=1e-6)


def test_rare_ruptures_share_a_zone_and_keep_their_hazard(tmp_path, poes):
    """More of one magnitude than fill a row, under a distance that depends on magnitude."""
    keys = {"model": "AbrahamsonEtAl2014", "maximum_distance": "[(5, 1), (8, 30)]"}
    kinds = [(6, "a"), (6, "b"), (7, "a,b"), (7, "b,c"), (7.5, "c")]
    rare = [("0.9999 0.0001", *kind) for kind in kinds for _ in range(40)]
    pooled = mean_poes(write_sections_job(tmp_path, multi_fault(*rare), **keys))
    assert list(elicit.load_panel(tmp_path / "panel").opinions[0].zones) == ["m"]
    apart = [(f"{0.9999**40} {1 - 0.9999**40}", *kind) for kind in kinds]
    assert_allclose(pooled, poes(multi_fault(*apart), **keys), rtol=3e-3)
    assert MAGNITUDES_IN_ZONE <= MOST_EXACT


def test_many_rakes_and_magnitudes_are_rounded_and_keep_their_styles(tmp_path):
    rakes = [30, 30.01, 29.99, *range(-170, 180, 10)]
    sizes = zip(np.linspace(6, 7.5, 320), itertools.cycle(rakes))
    ruptures = (rupture("0.9999 0.0001", f"{magnitude:.4f}", rake=rake) for magnitude, rake in sizes)
    notes = elicit.import_job(write_sections_job(tmp_path, listing("n", *ruptures)), tmp_path / "panel")
    assert sum("rounded to 0.01" in note.message or "steps of 7.5°" in note.message for note in notes) == 2
    zones = elicit.load_panel(tmp_path / "panel").opinions[0].zones.values()
    assert {26.25, 30, 33.75} <= {zone.row.rake_deg for zone in zones}
    assert sum(sum(zone.recurrence[0].table[1]) for zone in zones) == pytest.approx(320 * 0.0001 / YEARS)


def test_a_group_goes_through_every_analysis(tmp_path, q):
    """On one branch of the tree, beside Poisson earthquakes."""
    sources = listing("s:1", rupture()), listing("s:2", rupture(**LARGE))
    exclusive = group('src_interdep="mutex" srcs_weights="0.25 0.75" grp_probability="0.5"', *sources)
    job = write_sections_job(tmp_path / "job", exclusive, quantiles="0.1 0.9")
    (job.parent / "other.xml").write_text(nrml("sourceModel", characteristic(0.001)))
    (job.parent / "tree.xml").write_text(
        nrml("logicTree", branch_set("sourceModel", {"model.xml": 0.8, "other.xml": 0.2}))
    )
    panel = tmp_path / "panel"
    elicit.import_job(job, panel)
    with (panel / "panel.toml").open("a") as file:
        file.write('[[what_if]]\nname = "less"\nzones = ["s:2"]\nrate_factor = 0\n')
        file.write("[map]\nbounds = [-90, 35, -89.75, 35.25]\nspacing = 0.25\n")
    results = elicit.aggregate(panel, jobs=1)

    of_group, of_other = 0.5 * (0.25 * q[0] + 0.75 * q[1]), 1 - np.exp(-0.001 * YEARS * q[0])
    for statistic, expected in (("mean", 0.8 * of_group + 0.2 * of_other), ("0.1", of_other)):
        assert_allclose(pick(results.curves, "poe", expert="panel", statistic=statistic), expected, rtol=1e-3)
    assert results.panel.is_time_dependent
    for table in (results.contributions, results.deaggregation):
        assert_allclose(table.groupby(["expert", "return_period"])["share"].sum(), 1)
    bands = results.extras["band_curves"].groupby("level")["rate"].sum()
    assert_allclose(bands, pick(results.curves, "rate", expert="panel", statistic="mean"), rtol=1e-6)
    node = elicit.write_map(panel, tmp_path / "map", jobs=1, report=False).table().query("lon == -90 and lat == 35")
    both = node.merge(results.spectra, on=["expert", "return_period", "statistic"])
    assert len(both) and np.allclose(both["value_x"], both["value_y"], rtol=0.01)


def test_a_what_if_case_changes_the_models_of_a_whole_group(tmp_path):
    sources = group('src_interdep="mutex" srcs_weights="0.5 0.5"', point("p:1"), point("p:2"))
    elicit.import_job(write_sections_job(tmp_path, sources), tmp_path / "panel")
    with (tmp_path / "panel/panel.toml").open("a") as file:
        file.write('[[what_if]]\nname = "other"\nzones = ["p:1"]\nground_motion = { SadighEtAl1997 = 1 }\n')
    with pytest.raises(elicit.InputError, match='Zone "p:2" is in a group'):
        elicit.sensitivity(tmp_path / "panel", jobs=1)


def test_tables_in_hdf5_are_the_ruptures_of_the_xml(tmp_path, poes):
    h5py = pytest.importorskip("h5py")
    job = write_sections_job(tmp_path, listing("g") + multi_fault())
    points = np.array(grid().split(">")[2].split("<")[0].split(), float).reshape(-1, 3)
    tables = {
        "g": {"magnitude": [6.5], "hypocenter": [[-90.15, 35.1, 9]], "mesh3d": points, "slice": [[0, len(points)]]},
        "m": {"mag": [7.0], "rupture_idxs": ["a b"]},
    }
    with h5py.File(tmp_path / "model.hdf5", "w") as file:
        for source, columns in tables.items():
            for name, values in (columns | {"rake": [90], "probs_occur": [[0.7, 0.3]]}).items():
                file[f"{source}/{name}"] = values
    in_xml = listing("g", rupture("0.7 0.3", 6.5, grid(), "gridded")) + multi_fault(("0.7 0.3", 7, "a,b"))
    assert_allclose(mean_poes(job), poes(in_xml), rtol=1e-9)

    with h5py.File(tmp_path / "model.hdf5", "a") as file:
        del file["m/rake"]
        file["m/rake"] = [90 + 1j]
        file["g/probs_occur"][0] = [0.7, 0.2]
    with pytest.raises(elicit.InputError, match=r"(?s)probs_occur sums to 0\.9.*has no table rake"):
        elicit.import_job(job, tmp_path / "again")
