"""The target for EXCALIBUR's files."""

import itertools

import numpy as np

import elicit
from tests.fuzz.mutation import one_mutated

STUDY = "* CLASS ASCII OUTPUT FILE. NQ=   3   QU=   5  50  95\n" + "".join(
    f"{e:5}{name:>9}{i:5}{item:>15} {scale} {e + i} {2 * e + i} {9 * e + i}\n"
    for (e, name), (i, (item, scale)) in itertools.product(
        enumerate("AB", 1), enumerate([("one", "UNI"), ("two", "LOG")], 1)
    )
)
TRUTHS = f"{1:5}{'one':>15} 4 UNI\n{2:5}{'two':>15} 7 LOG\n"


def excalibur(draw, folder):
    files = one_mutated(draw, {"study.dtt": STUDY, "study.rls": TRUTHS})
    yield files
    for name, text in files.items():
        (folder / name).write_text(text, "utf-8")
    assert np.isfinite(elicit.score(folder / "study.dtt")["experts"]["calibration"]).all()
