import json

import pytest
import shapely
from shapely.geometry import shape

from elicit.hazard.geometry.sphere import area_km2
from tests.catalog.records import read
from tests.differences import assert_close
from tests.shared import shared


def outlines(name):
    return [shape(f["geometry"]) for f in json.loads(shared(f"reference/catalog/{name}").read_text())["features"]]


def usgs(**options):
    return read(shared("reference/catalog/ceus_2014_declustered.csv"), decluster=False, **options)[0]


def test_the_usgs_rates():
    record = usgs(completeness=[{"size": 3, "since": 1972}])
    for zone, count, rate in zip(outlines("zones_special.geojson"), (106.139, 62.604), (6.2e-5, 8.1e-5), strict=True):
        estimate = record.within(zone, "Mw").rate_above(3, 1.0)
        assert estimate.events == pytest.approx(count)
        assert_close("catalogue-rates", estimate.rate / area_km2(zone), rate, atol=0.05e-5)


def test_weichert_in_the_usgs_completeness_zones():
    record = usgs(completeness_file="completeness_years.csv", completeness_zones="completeness_zones.geojson")
    # The reference leaves out the few epicentres that lie exactly on an edge.
    fits = [record.within(zone.buffer(-1e-7), "Mw").fit() for zone in outlines("completeness_zones.geojson")]
    assert_close("weichert", [fit.b for fit in fits], [0.96, 0.98, 1.35, 1.10, 1.30, 0.98], atol=0.005)
    assert [float(f"{fit.rate:.3g}") for fit in fits] == [17.5, 2.63, 12.9, 14.4, 8.89, 9.21]


@pytest.mark.parametrize(("longest", "ratio"), [(200, 0.88), (175, 1.0)], ids=["eastern", "central"])
def test_tera_table_b_1(tmp_path, longest, ratio):
    numerals = ["IV", "V", "VI", "VII", "VIII", "IX", "X", "XI"]
    text = "year,lon,lat,intensity\n" + "".join(f"1975,1,1,{numeral}\n" for numeral in numerals)
    periods = [{"size": size, "since": 1976 - years} for size, years in {4: 70, 5: 100, 7: 150, 8: longest}.items()]
    record, _ = read(tmp_path / "c.csv", text, decluster=False, completeness=periods)
    corrected = 175 * record.within(shapely.box(0, 0, 2, 2), "MMI").bands["annual_rate"]
    assert_close("tera-completeness", corrected, [2.5, 1.75, 1.75, 1.17, *[ratio] * 4], atol=0.00501)


def test_a_zone_across_the_antimeridian_on_another_scale(tmp_path):
    record, _ = read(tmp_path / "c.csv", "year,lon,lat,mb\n1900,179,1,5\n1950,-179,1,6\n1990,0,1,7\n")
    zone = record.within(shapely.box(178, 0, 182, 2), "MMI")
    assert list(zone.events["size_in_scale"]) == [6.5, 8.5]
    assert zone.largest["date"] == "1950"
    assert record.within(shapely.box(178, 0, 182, 2), "Ms") is None
    empty = record.within(shapely.box(10, 0, 12, 2), "Mw")
    assert (empty.largest, empty.fit(), len(empty.bands), empty.rate_above(5, 1).rate) == (None, None, 0, 0)


def test_a_zone_in_two_regions_takes_their_mean_years(tmp_path):
    region = {"type": "Feature", "properties": {"zone": 1}, "geometry": shapely.box(0, 0, 1, 2).__geo_interface__}
    (tmp_path / "z.geojson").write_text(json.dumps(region))
    (tmp_path / "y.csv").write_text("zone,mw_min,complete_from\n1,4,1900\n0,4,1960\n")
    text = "year,lon,lat,mw\n1910,0.5,1,4\n1920,3,1,4\n1999,3,1,4\n"
    record, _ = read(tmp_path / "c.csv", text, completeness_file="y.csv", completeness_zones="z.geojson")
    (band,) = record.within(shapely.box(0, 0, 4, 2), "Mw").bands.itertuples()
    assert (band.recorded, band.complete_count, band.complete_years) == pytest.approx((3, 2, 55))


def test_neighbours_do_not_share_an_epicentre(tmp_path):
    record, _ = read(tmp_path / "c.csv", "year,lon,lat,mw\n1900,1,1,5\n")
    quarters = [shapely.box(x, y, x + 1, y + 1) for x in (0, 1) for y in (0, 1)]
    assert [len(record.within(quarter, "Mw").events) for quarter in quarters] == [1, 0, 0, 0]
