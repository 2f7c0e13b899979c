"""What must hold of a result."""

import numpy as np

import elicit


def computed(folder):
    results = elicit.aggregate(folder, jobs=1)
    assert np.isfinite(results.curves[["rate", "poe"]].to_numpy()).all()
    return results


def mapped(folder):
    table = elicit.write_map(folder, folder / "map", jobs=1, report=False).table()
    assert not np.isinf(table["value"]).any()
    return table
