import math
import tomllib

import numpy as np
import tomli_w

import elicit
from tests.differences import assert_close
from tests.openquake.jobs import fault, point, trace, write_job

IMTS = ["SA(0.01)", "SA(0.1)", "SA(0.2)", "SA(0.5)", "SA(1.0)", "SA(2.0)"]
# Computed for this project by OpenQuake 3.26.2, from the job below with postproc_func = conditional_spectrum.main,
# cross_correlation = BakerJayaram2008 and imt_ref = SA(1.0). The rows are for 10 % and 2 % in 50 years.
MEANS_G = [
    [0.1231582, 0.2857541, 0.2913057, 0.1387460, 0.05434743, 0.02129549],
    [0.2740982, 0.5481828, 0.6372581, 0.4175003, 0.2226939, 0.08076139],
]
SIGMAS = [
    [0.5704153, 0.7429515, 0.6436907, 0.4644331, 0.0003084, 0.5832904],
    [0.5122391, 0.6578689, 0.5771553, 0.4375094, 0.0001494, 0.4774300],
]


def test_an_imported_job_has_the_spectra_of_openquake(tmp_path):
    one_size = '<incrementalMFD minMag="7.0" binWidth="0.1"><occurRates>0.001</occurRates></incrementalMFD>'
    levels = ", ".join(f'"{imt}": logscale(0.01, 4, 200)' for imt in IMTS)
    job = write_job(
        tmp_path / "job",
        point(planes=((0.5, 0, 90, 0), (0.5, 40, 45, 90))) + fault("characteristic", trace(), one_size),
        motion={"A": {"BooreEtAl2014": 0.4, "ChiouYoungs2014": 0.6}},
        intensity_measure_types_and_levels=f"{{{levels}}}",
        reference_vs30_type="measured",
        reference_depth_to_1pt0km_per_sec=40,
        reference_depth_to_2pt5km_per_sec=1,
        rupture_mesh_spacing=0.5,
        poes="0.1 0.02",
    )
    elicit.import_job(job, tmp_path / "panel")
    path = tmp_path / "panel/panel.toml"
    options = {"conditioned_on": ["SA(1.0)"], "return_periods": [-50 / math.log1p(-poe) for poe in (0.1, 0.02)]}
    path.write_text(tomli_w.dumps(tomllib.loads(path.read_text("utf-8")) | {"conditional_spectra": options}), "utf-8")
    table = elicit.aggregate(path.parent).extras["conditional_spectra"]
    assert_close("conditional-openquake-mean", table["value"], np.ravel(MEANS_G), rtol=1e-3)
    assert_close("conditional-openquake-sigma", table["sigma"], np.ravel(SIGMAS), atol=1e-3)
