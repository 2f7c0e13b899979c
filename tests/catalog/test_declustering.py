import numpy as np

from elicit.catalog.declustering import independent, windows
from elicit.hazard.geometry.sphere import polar
from tests.catalog.records import read
from tests.differences import assert_within
from tests.shared import shared


def test_against_brute_force_across_the_antimeridian():
    random = np.random.default_rng(1)
    year, lat = random.uniform(1600, 1610, 800), random.uniform(50, 53, 800)
    lon, size = (random.uniform(178, 182, 800) + 180) % 360 - 180, np.round(3 + random.exponential(0.6, 800), 1)
    free, seen = np.ones(800, bool), np.zeros(800, bool)
    for main in sorted(range(800), key=lambda index: (-size[index], year[index])):
        seen[main] = True
        if free[main]:
            km, days = windows(size[main])
            near = (polar(lon[main], lat[main], lon, lat)[0] <= km) & (abs(year - year[main]) * 365.25 <= days)
            free[near & ~seen] = False
    assert 100 < free.sum() < 700
    assert (independent(year, lon, lat, size) == free).all()


def test_agrees_with_the_usgs_roles():
    path = shared("reference/catalog/ceus_2014_with_dependents.csv")
    events = read(path)[0].events
    ours = independent(*(events[name].to_numpy() for name in ("year", "lon", "lat", "size")))
    assert events["independent"].sum() == 5955
    assert_within("declustering-removed", 1 - ours[events["independent"]].mean(), 0.05, relative=True)
    # In the west the file also calls "dependent" many earthquakes that lie in no window, so only the east is compared.
    kept = ours[~events["independent"] & (events["lon"] > -100)].mean()  # these include induced main shocks
    assert_within("declustering-kept", kept, 0.2, relative=True)
