"""Chooses from ../shared the figures that every clone carries. tests/fixtures/README.md gives their origins.

    python -m tests.selection

writes tests/fixtures/selection/ afresh. No rule looks at a result of this project.
"""

import csv
import shutil
import zlib
from collections import defaultdict

from tests.shared import SELECTION, SHARED


def whole(header, rows):
    return [header, *rows]


def one_in(step, of_each):
    """Keeps that part of the rows for each value of a column, and a row of any measure that would be left without.

    The rows are ranked by a checksum, because every n-th row would fall in step with the table's own cycles.
    """

    def rule(header, rows):
        groups = defaultdict(list)
        ranked = sorted(range(len(rows)), key=lambda index: zlib.crc32(",".join(rows[index]).encode()))
        for index in ranked:
            groups[rows[index][header.index(of_each)]].append(index)
        kept = {index for group in groups.values() for index in group[::step]}
        imts = [row[header.index("imt")] for row in rows]
        covered = {imts[index] for index in kept}
        kept |= {index for imt, index in {imts[index]: index for index in ranked}.items() if imt not in covered}
        return [header, *(rows[index] for index in sorted(kept))]

    return rule


def where(column, is_kept):
    return lambda header, rows: [header, *(row for row in rows if is_kept(row[header.index(column)]))]


def columns(*names):
    return lambda header, rows: [[row[header.index(name)] for name in names] for row in (header, *rows)]


QUADRATURE = where("source", lambda source: source == "quadrature")
# By pattern under ../shared. A file that is not CSV is copied.
RULES = {
    "panels/tiny/panel.toml": whole,
    "panels/tiny/zones.geojson": whole,
    "panels/tiny/*/*": whole,
    "reference/elicitation/shelf_fits.csv": where("case", lambda case: not case.startswith("vignette")),
    "reference/faults/analysis/*/panel.toml": whole,
    "reference/faults/analysis/*/responses/*": whole,
    "reference/faults/import/*/*": whole,
    "reference/gmm/*/verify.csv": whole,
    "reference/gmm/youngs1997/soil.csv": whole,
    "reference/gmm-modern/*/verify.csv": one_in(3, "variant"),
    "reference/gmm-modern/kotha2020/verify_regions.csv": one_in(3, "variant"),
    "reference/gmm-modern/nga_east/medians.csv": one_in(50, "model"),
    "reference/gmm-modern/nga_east/site.csv": whole,
    "reference/gmm-modern/nga_east/weights.csv": whole,
    "reference/gmm-modern/nga_west2_common/gc2.csv": whole,
    "reference/gmm-modern/nga_west2_common/sigma_mu.csv": whole,
    "reference/legacy/intensity_conversions.csv": whole,
    "reference/neqrisk/*.csv": whole,
    "reference/nrml/bench/*.*": whole,
    "reference/nrml/bench/expected/mean_quadrature.csv": one_in(3, "site"),
    "reference/nrml/case-a/*.*": whole,
    "reference/nrml/case-a/expected/disagg_mag_dist.csv": whole,
    "reference/nrml/case-a/expected/hazard_curves.csv": whole,
    "reference/nrml/case-a/expected/uhs.csv": whole,
    "reference/nsha18-weights/nsha18_source_tree.csv": columns("class_question", "model_question", "power_0.4"),
    "reference/nsha18-weights/nsha23_pruning.csv": columns(
        "branch_set", "cutoff", "branch", "pruned_unrounded", "published"
    ),
    "reference/nsha18-weights/synthetic_answers.csv": whole,
    "reference/peer/expected_quadrature.csv": whole,
    "reference/peer/expected_set2.csv": QUADRATURE,
    "reference/peer/expected_set3.csv": QUADRATURE,
    "reference/practice/smoothing.csv": columns("longitude", "latitude", "count", "fixed"),
}


def write_selection(folder):
    for pattern, rule in RULES.items():
        for source in SHARED.glob(pattern):
            target = folder / source.relative_to(SHARED)
            target.parent.mkdir(parents=True, exist_ok=True)
            if source.suffix != ".csv":
                shutil.copyfile(source, target)
                continue
            header, *rows = csv.reader(source.read_text("utf-8").splitlines())
            with target.open("w", encoding="utf-8", newline="") as stream:
                csv.writer(stream, lineterminator="\n").writerows(rule(header, rows))


if __name__ == "__main__":
    if not SHARED.exists():
        raise SystemExit(f"The selection is made from {SHARED}, which is absent.")
    shutil.rmtree(SELECTION, ignore_errors=True)
    write_selection(SELECTION)
