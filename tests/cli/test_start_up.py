"""The command loads little that it does not use, and its short cuts change nothing."""

import subprocess
import sys

import elicit
from tests.builders import contents, count, slope, write_panel

PROGRAM = """
import dataclasses, pickle, sys
from elicit.cli import main
try:
    main()
except SystemExit as ending:
    assert not ending.code
assert not {"pandas", "scipy.stats", "jinja2", "numpy.f2py", "unittest"} & set(sys.modules)

import numpy
numpy.testing.assert_equal(numpy.polynomial.Polynomial([1, 2])(3), 7)
assert numpy.ma.is_masked(numpy.ma.masked_less([1, 2], 2))
assert numpy.testing is sys.modules["numpy.testing"]

from elicit.hazard.sites import Ground
assert {Ground(760), Ground(760), Ground(400)} == {Ground(400), pickle.loads(pickle.dumps(Ground(760)))}
assert repr(Ground(760)).startswith("Ground(vs30_m_s=760, ")
try:
    Ground(760).vs30_m_s = 400
except dataclasses.FrozenInstanceError:
    print("still frozen")
"""


def test_a_sampled_study_needs_no_pandas_and_has_the_bytes_that_the_api_writes(tmp_path):
    sheets = {"Recurrence": [count("all", Low=2, High=8), slope()]}
    panel = write_panel(tmp_path / "panel", {"A": sheets}, max_distance=60)
    arguments = ["aggregate", panel, "--no-report", "--out", tmp_path / "command"]
    done = subprocess.run([sys.executable, "-c", PROGRAM, *arguments], capture_output=True, text=True, check=False)
    assert done.stdout.endswith("still frozen\n"), done.stderr
    results = elicit.aggregate(panel)
    assert set(results.sampling["method"]) == {"sampled"}
    elicit.write_results(results, tmp_path / "api", report=False)
    assert contents(tmp_path / "command") == contents(tmp_path / "api")


def test_an_imported_job_of_areas_needs_no_scipy(tmp_path):
    panel = write_panel(tmp_path / "panel", {"A": {"Ground motion": [{"Model": "ToroEtAl2002", "Truncation": 3}]}})
    elicit.export_jobs(panel, tmp_path / "jobs")
    elicit.import_job(next((tmp_path / "jobs").rglob("job.ini")), tmp_path / "imported")
    command = [sys.executable, "-X", "importtime", "-m", "elicit", "aggregate", tmp_path / "imported", "--no-report"]
    done = subprocess.run([*command, "--out", tmp_path / "out"], capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numpy" in imported
    assert not {"scipy", "numpy.ma"} & imported
