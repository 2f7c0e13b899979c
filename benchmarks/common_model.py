"""Times a panel that weighs Australia's job, against that job alone: python benchmarks/common_model.py"""

import tempfile
from pathlib import Path

import numpy as np
from peer import ELICIT, REFERENCE, measure

import elicit
from elicit.workbook.plain import plain_workbook

JOB = REFERENCE / "reference/australia/job.ini"
EXPERTS = 15


def write_experts(panel: Path) -> None:
    """Invented experts, whose weights are drawn at random."""
    generator = np.random.default_rng(0)
    (panel / "responses/0.xlsx").write_bytes(plain_workbook({"Expert": [{"Field": "Expert", "Value": "0"}]}))
    common = elicit.load_panel(panel).common
    assert common
    for expert in map(str, range(EXPERTS)):
        rows = [
            {"Topic": one.topic, "Subject": one.subject, "Branch": branch, "Weight": f"{weight:.8f}"}
            for one in common.weight_sets
            for branch, weight in zip(one.branches, generator.dirichlet(np.ones(len(one.branches))), strict=True)
        ]
        workbook = plain_workbook({"Expert": [{"Field": "Expert", "Value": expert}], "Weights": rows})
        (panel / f"responses/{expert}.xlsx").write_bytes(workbook)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        alone, weighed, out = (Path(folder, name) for name in ("alone", "weighed", "out"))
        elicit.import_job(JOB, alone)
        elicit.import_job(JOB, weighed, common=True)
        write_experts(weighed)
        costs = [measure([*ELICIT, "aggregate", panel, "--no-report", "--out", out]) for panel in (alone, weighed)]
    print(f"The job alone: {costs[0]}")
    print(f"{EXPERTS} experts and their one tree: {costs[1]}, {costs[1].wall_s / costs[0].wall_s:.1f} times as long")
