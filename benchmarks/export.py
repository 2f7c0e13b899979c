"""Runs the export of a panel in OpenQuake, and compares the means: python benchmarks/export.py OQ [PANEL]"""

import sys
import tempfile
from pathlib import Path

from peer import REFERENCE, differences, openquake

import elicit

TOLERANCE = 0.03

if __name__ == "__main__":
    program, panel = sys.argv[1], Path(sys.argv[2]) if sys.argv[2:] else REFERENCE / "panels/tiny"
    worst = 0.0
    with tempfile.TemporaryDirectory() as scratch:
        for job in elicit.export_jobs(panel, scratch):
            cost, curves = openquake(program, job, job.parent / "out")
            found = differences(curves, panel, job.parent.name).abs()
            print(
                f"{job.parent.name}: worst {found.max():.2%} of {len(found)} points; OpenQuake took {cost}", flush=True
            )
            worst = max(worst, found.max())
    sys.exit(int(worst > TOLERANCE))
