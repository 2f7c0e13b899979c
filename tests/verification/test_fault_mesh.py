import numpy as np
import pytest
from scipy.ndimage import minimum_filter
from scipy.special import ndtr

import elicit
from elicit import Ground, Measure, Scenario
from elicit.hazard.ground_motion.registry import MODELS
from tests.differences import assert_close
from tests.openquake import jobs


@pytest.mark.parametrize("model", ["SadighEtAl1997", "BooreEtAl2014"])
def test_a_site_by_the_end_of_a_bent_fault_against_a_fine_mesh(tmp_path, model):
    """The place in the benchmark of faults where OpenQuake's mesh of 2 km differs from us most."""
    corners = np.array([[-118.8638, 34.3507], [-118.6582, 34.5447], [-118.4455, 34.7307], [-118.2459, 34.9307]])
    site, step_km, dip = np.array([-118.172, 34.892]), 0.05, np.radians(60)
    layer = "<dip>60</dip><upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>15</lowerSeismoDepth>"
    geometry = (
        f"<simpleFaultGeometry>{jobs.positions(' '.join(map(str, corners.ravel())))}{layer}</simpleFaultGeometry>"
    )
    rates = '<incrementalMFD minMag="5.2" binWidth="0.5"><occurRates>1e-2 3e-3 1e-3 3e-4</occurRates></incrementalMFD>'
    source = jobs.fault("simple", geometry, rates).replace("<rake>90", "<rake>-90")
    keys = {"sites": "-118.172 34.892", "intensity_measure_types_and_levels": '{"PGA": [0.05, 0.3, 0.6, 1.0]}'}
    elicit.import_job(jobs.write_job(tmp_path / "job", source, motion={"A": {model: 1}}, **keys), tmp_path / "panel")
    ours = elicit.aggregate(tmp_path / "panel").curves.query("expert == 'panel' and statistic == 'mean'")

    trace = (
        np.radians(corners - site) * 6371 * np.column_stack([np.cos(np.radians(corners[:, 1] + site[1]) / 2), [1] * 4])
    )
    lengths = np.append(0, np.hypot(*np.diff(trace, axis=0).T).cumsum())
    along, down = np.arange(0, lengths[-1], step_km), np.arange(0, 15 / np.sin(dip), step_km)[:, None]
    east, north = (trace[-1] - trace[0]) / np.hypot(*(trace[-1] - trace[0]))
    x, y = (
        np.interp(along, lengths, axis) + down * np.cos(dip) * side
        for axis, side in zip(trace.T, (north, -east), strict=True)
    )
    mesh_km = np.sqrt(x**2 + y**2 + (down * np.sin(dip) * (MODELS[model].metric == "Rrup")) ** 2)
    expected = np.zeros(4)
    for size, rate in zip((5.2, 5.7, 6.2, 6.7), (1e-2, 3e-3, 1e-3, 3e-4), strict=True):
        area_km2 = 10 ** (-2.87 + 0.82 * size)
        width_km = min(np.sqrt(area_km2 / 1.5), down.max())
        rows, columns = (round(km / step_km) + 1 for km in (width_km, area_km2 / width_km))
        least = minimum_filter(mesh_km, (rows, columns))[rows // 2 :, columns // 2 :]
        least = least[: len(down) - rows + 1, : len(along) - columns + 1].ravel()
        median, sigma = MODELS[model].predict(Measure("PGA"), Scenario(np.array([size]), least, Ground(760), 10, -90))
        scores = np.clip((median - np.log(ours["level"].to_numpy())[:, None]) / sigma, -3, 3)
        expected += rate * np.mean((ndtr(scores) - ndtr(-3)) / (ndtr(3) - ndtr(-3)), axis=1)
    assert_close("fault-mesh", ours["rate"], expected, rtol=0.005)
