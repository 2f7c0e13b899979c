"""A map's values from its mean curves, against those that are computed site by site."""

from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose

import elicit
from elicit.api.mapping import map_model
from tests.builders import write_panel


def both_ways(folder, responses, places, fractiles=(), **settings):
    """The quick values and the exact ones, without the spread, and the number of nodes that were quick."""
    (folder / "nodes.csv").write_text("lon,lat,vs30\n" + "".join(f"{lon},{lat},{vs30}\n" for lon, lat, vs30 in places))
    panel = write_panel(folder, responses, map={"sites": "nodes.csv", "fractiles": list(fractiles)}, **settings)
    _, nodes, model, _ = map_model(elicit.load_panel(panel), None)
    sites = [replace(site, name=str(row)) for row, site in enumerate(nodes.sites())]
    exact = model.exact_values(sites)
    slow_sites = []

    def note_slow(some_sites):
        slow_sites.extend(some_sites)
        return exact[[int(site.name) for site in some_sites]]

    model._site_by_site = note_slow
    quick = model._values_with_scatter(sites)
    spread = model.layers.index(("panel", "spread"))
    return np.delete(quick, spread, -1), np.delete(exact, spread, -1), len(sites) - len(slow_sites)


def assert_agree(folder, responses, places, **settings):
    quick, exact, quick_count = both_ways(folder, responses, places, **settings)
    assert quick_count >= len(places) - 1
    assert np.isfinite(exact).mean() > 0.5
    assert_allclose(quick, exact, rtol=0.005)
