"""Degrees, minutes and seconds, wherever a coordinate is typed."""

import pytest
import shapely

import elicit
from elicit.csv_sheets import CellError, number, read_sheet
from elicit.degrees import parse_coordinate
from elicit.panel.geometry.outlines import parse_geometry
from elicit.panel.study.map_settings import MapOptions
from elicit.problems import InputError, Unreadable
from tests.builders import write_panel

LAT, LON = 35 + 30 / 60 + 15 / 3600, -(90 + 15 / 60 + 45 / 3600)


@pytest.mark.parametrize(
    "text",
    [
        "35°30'15\"N",
        "35 30 15 N",
        "35:30:15",
        "+35° 30′ 15″",
        "35º30’15” n",
        "35°30'15''N",
        "35°30′15′′N",
        "N35°30.25'",
        "N 35 30,25",
        "35-30-15N",
        "35d30m15s",
        "35 deg 30 min 15.0 sec North",
        "35°30'15N",
    ],
)
def test_forms_of_one_latitude(text):
    assert parse_coordinate(text, "latitude") == pytest.approx(LAT, abs=1e-12)


@pytest.mark.parametrize("text", ["-0°30'", "−0 30", "0°30'00\"S", "S 0.5", "0d30m0sS", "0°30'0s", "0 30 south"])
def test_the_sign_covers_the_minutes(text):
    assert parse_coordinate(text, "latitude") == -0.5


@pytest.mark.parametrize(
    "text",
    [
        "-35°30'S",
        "-35N",
        "N35S",
        "35°60'",
        "35.5°30'",
        "35°30'75\"",
        '35°15"',
        "35 30 E",
        "35-36",
        "35D30M15S",
        "35.3.1",
    ],
)
def test_doubtful_latitudes_are_refused(text):
    with pytest.raises(Unreadable):
        parse_coordinate(text, "latitude")


@pytest.mark.parametrize(
    "text",
    [
        "35°30'15\"N 90°15'45\"W",
        "35°30'15\"N90°15'45\"W",
        "90 15 45 W 35 30 15 N",
        "N 35 30 15, W 90 15 45",
        "(N35°30,25' W090°15,75')",
        "-90:15:45 35:30:15",
        "-90° 15′ 45″, 35° 30′ 15″",
    ],
)
def test_forms_of_one_corner(text):
    assert shapely.get_coordinates(parse_geometry(f"{text};\n{text}")).ravel() == pytest.approx(
        [LON, LAT] * 2, abs=1e-12
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("-90 15 35 30", "not a longitude and a latitude"),
        ("-90.5 35 10", "not a longitude and a latitude"),
        ("-90 35 0, -89 36 0", "not a longitude and a latitude"),
        ("90 15 W 35 30", "not a longitude and a latitude"),
        ("35°N 36°N", "two latitudes"),
        ("35°N 90°W; 36 89", "only one has letters"),
        ("35°N 90°W; 35°61'N 90°W", "Corner 2.*under 60"),
        ("35°30' -120°15'", "swapped"),
    ],
)
def test_doubtful_corners_are_refused(text, words):
    with pytest.raises(Unreadable, match=words):
        parse_geometry(text)


def places(text):
    names = {"lon": "lon", "lonw": "lon", "lat": "lat", "latdeg": "lat"}
    sheet = read_sheet("a.csv", text, names, {"lon", "lat"}.issubset, "lon, lat")
    return [number(cells, column, -360, 360) for _, cells in sheet.rows for column in ("lon", "lat")]


def test_cells_of_a_table():
    assert places("lon,lat\n90°15'45\"W,35 30 15\n") == pytest.approx([LON, LAT])
    assert places("Lon (W),lat\n90 15 45,35:30:15\n90°15.75'W,N35 30.25\n") == pytest.approx([LON, LAT] * 2)
    with pytest.raises(CellError, match="which is a latitude"):
        places("lon,lat\n35 30 N,90 15 W\n")
    with pytest.raises(InputError, match='"lat_min" seems to hold the minutes'):
        places("lon,lat_deg,lat_min\n-90,35,30\n")


def test_bounds_of_a_map():
    for bounds in (["91°30'W", "34 15 N", -89, "36°N"], ["34°15'N", "91°30'W", "36N", "89W"]):
        assert MapOptions.model_validate({"bounds": bounds, "spacing": 1}).bounds == (-91.5, 34.25, -89, 36)
    with pytest.raises(ValueError, match="which is a latitude"):
        MapOptions.model_validate({"bounds": ["34°15'N", "91°30'W", 36, -89], "spacing": 1})


def test_a_site_and_a_grid(tmp_path):
    site = {"name": "dam", "lon": "90°15'45\"W", "lat": "35 30 15 N", "vs30": 2000}
    write_panel(tmp_path, {"A": {"Zones": [{"Zone": "z", "Type": "grid", "Geometry": "g.csv"}]}}, sites=[site])
    (tmp_path / "g.csv").write_text("lon,lat,rate\n90°15'W,35°30'N,1\n", "utf-8")
    panel = elicit.load_panel(tmp_path)
    grid = panel.opinions[0].response.zones[0].grid
    assert (panel.study.sites[0].lon, panel.study.sites[0].lat) == pytest.approx((LON, LAT))
    assert (grid.lon[0], grid.lat[0]) == (-90.25, 35.5)
    write_panel(tmp_path, sites=[site | {"lat": "95°30'N"}])
    with pytest.raises(InputError, match=r"key sites\[1\].lat: The value is out of range"):
        elicit.load_panel(tmp_path)
