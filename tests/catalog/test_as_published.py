"""Invented catalogues in the forms that agencies and people give them."""

import pytest
from pandas.testing import assert_frame_equal

from tests.catalog.records import read
from tests.shared import shared

EVENTS = [(1961 + 4 * n, 1 + n, 2 + 2 * n, 20 + n / 2, 40 - n / 4, 4 + n % 5 / 4) for n in range(12)]
DATE = "{y}-{m:02}-{d:02}"
PLAIN_HEADER, PLAIN_ROW = "date,lon,lat,mw", DATE + ",{lon},{lat},{mw}"


def catalog(header=PLAIN_HEADER, row=PLAIN_ROW, *extra):
    rows = [
        row.format(y=y, yy=y % 100, m=m, d=d, lon=lon, lat=lat, mw=mw, n=n)
        for n, (y, m, d, lon, lat, mw) in enumerate(EVENTS)
    ]
    return "\n".join([header, *rows, *extra, ""])


def outcome(tmp_path, text):
    record, problems = read(tmp_path / "c.csv", text)
    return record and record.events, [problem for problem in problems if problem.severity != "note"]


@pytest.fixture
def clean(tmp_path):
    return outcome(tmp_path, catalog())[0]


@pytest.mark.parametrize(
    "text",
    [
        catalog("Year,Mo,Da,LonDef,LatDef,MwDef,ErMwDef,LatM", "{y},{m},{d},{lon},{lat},{mw},0.2,1"),
        catalog("YYYY,MM,DD,Lon_E,Lat_N,Mag_Mw", "{y},{m},{d},{lon},{lat},{mw}"),
        catalog("Date_UTC,Epicentre longitude,Epicentre latitude,Moment magnitude"),
        catalog("Event date,lon,lat,Magnitude (Mw)"),
        catalog("date,lon,lat,Magnitude (mb),Magnitude (Mw),Mw (error)", DATE + ",{lon},{lat},3,{mw},0.1"),
        catalog("date,Longitude (°E/W),lat,mw"),
        catalog("date,Lon (W negative),lats,mw"),
        catalog("year,time,lon,lat,mw,tag", "{y}," + PLAIN_ROW + ",checked"),
        catalog(row="{y}{m:02}{d:02},{lon}°E,{lat} N,{mw}"),
        catalog("date,lon,lat,mag,magType", PLAIN_ROW + ",mwp"),
        catalog("date,lon,lat,mag,type", PLAIN_ROW + ",Mwpd"),
        catalog("date,lon,lat,mw,type", PLAIN_ROW + ",Tectonic"),
        catalog("date,lon,lat,mw,type", PLAIN_ROW + ",ke", "1990-01-01,5,5,4,km"),
        catalog("date,lon,lat,mw,type", PLAIN_ROW + ",Md"),
        catalog("date,lon,lat,mw,evtype", PLAIN_ROW + ",eq", "1990-01-01,5,5,4,Quarry blast"),
        catalog("date,lon,lat,mag,type,etype", PLAIN_ROW + ",Mw,eq", "1990-01-01,5,5,4,Mw,qb"),
        catalog("date,lon,lat,mw,place", PLAIN_ROW + ",Quarry Hill"),
        catalog("year,month,day,hour,lon,lat,mw,depth", "{y},{m},{d},99,{lon},{lat},{mw},-999"),
        *(catalog("date,lon,lat,mw,mag (Mw)", DATE + ",{lon},{lat}," + mark + ",{mw}") for mark in ("-9", "99.9")),
    ],
)
def test_a_plain_form_gives_the_clean_record(tmp_path, clean, text):
    events, doubts = outcome(tmp_path, text)
    assert doubts == []
    assert_frame_equal(events, clean)


def test_degrees_west_are_negative(tmp_path, clean):
    for header in ("Longitude (°W)", "LonW", "lon_west"):
        events, _ = outcome(tmp_path, catalog(f"date,{header},lat,mw"))
        assert events["lon"].tolist() == (-clean["lon"]).tolist()
    _, (error,) = outcome(tmp_path, catalog("date,Lon_W,lat,mw", PLAIN_ROW, "1990-01-01,-5,5,4"))
    assert "both signs" in error.message


@pytest.mark.parametrize("mark", ["0.0", "-1", "9.9"])
def test_a_size_that_means_unknown_gives_way_to_the_next(tmp_path, clean, mark):
    events, (doubt,) = outcome(tmp_path, catalog("date,lon,lat,mw,mag (Mw)", DATE + ",{lon},{lat}," + mark + ",{mw}"))
    assert_frame_equal(events, clean)
    assert (doubt.severity, doubt.where.cell) == ("warning", "line 2, column mw")


def test_microearthquakes_keep_their_sizes(tmp_path):
    events, doubts = outcome(tmp_path, catalog(PLAIN_HEADER, PLAIN_ROW, "1990-01-01,5,5,0.0", "1991-01-01,5,5,-0.4"))
    assert (sorted(events["size"])[:2], doubts) == ([-0.4, 0], [])


@pytest.mark.parametrize(
    ("columns", "cells", "last_row", "count", "words"),
    [
        ("", "", "1990-01-01,5,5,-999", 12, "no size"),
        ("", "", "1990-01-01,5,5,9", 13, "great earthquake"),
        ("", "", "0199-01-01,5,5,4", 13, "thousand years ago"),
        ("", "", "2990-01-01,5,5,4", 13, "future"),
        ("", "", "1990-01-01,0,0,4", 13, "Gulf of Guinea"),
        (",weight", ",1", "1990-01-01,5,5,4,99", 13, "weight 99"),
        (",type", ",earthquake", "1990-01-01,5,5,4,X", 12, "not known to mean an earthquake"),
        (",flag", ",", "1990-01-01,5,5,4,probable explosion", 13, '"flag" is not read'),
        (",class", ",earthquake", "1990-01-01,5,5,4,B", 13, '"class" is not read'),
        (",evid,role", ",q{n},mainshock", "1961-01-02,20.01,40,4.1,q0,mainshock", 12, "repeat an earlier row"),
        (",id", ",q{n}", "1990-01-01,5,5,4,q0", 13, "also the id"),
        (",role", ",mainshock", "1961-01-02,20.01,40,4.1,mainshock", 13, "that on line 2"),
    ],
)
def test_a_doubtful_row_is_warned_of_at_its_line(tmp_path, columns, cells, last_row, count, words):
    events, (doubt,) = outcome(tmp_path, catalog(PLAIN_HEADER + columns, PLAIN_ROW + cells, last_row))
    assert (len(events), doubt.severity) == (count, "warning")
    assert doubt.where.cell.startswith("line 14")
    assert words in doubt.message


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (catalog("year,lon,lat,mw", "{yy},{lon},{lat},{mw}"), 2, "thousand years ago"),
        (catalog("year,maand,lon,lat,mw", "{y},{m},{lon},{lat},{mw}"), 1, "may hold months"),
        (catalog("date,lon,lat,mw,type", PLAIN_ROW + ",thrust"), 2, "count as earthquakes"),
    ],
)
def test_a_doubtful_column_is_warned_of(tmp_path, text, line, words):
    events, (doubt,) = outcome(tmp_path, text)
    assert len(events) == 12
    assert doubt.where.cell.startswith(f"line {line}")
    assert words in doubt.message


def test_roles_may_stand_under_type(tmp_path):
    events, doubts = outcome(
        tmp_path, catalog("date,lon,lat,mw,type", PLAIN_ROW + ",mainshock", "1990,5,5,4,aftershock")
    )
    assert (len(events), events["independent"].sum(), doubts) == (13, 12, [])


def test_a_missing_column_is_named(tmp_path):
    _, (error,) = outcome(tmp_path, catalog("date,lon,Breite,mw"))
    assert 'gives date, longitude, mw, but not latitude. These headers are not known: "Breite"' in error.message


def test_real_catalogues_are_read_as_they_come():
    for name in ("2008_mblg_declustered", "2014_declustered", "2014_with_dependents"):
        _, problems = read(shared(f"reference/catalog/ceus_{name}.csv"))
        assert [problem for problem in problems if problem.severity != "note"] == [], name
    comcat = shared("reference/catalog/comcat_missouri_1973_2017.csv")
    record, _ = read(comcat, magnitude_types=dict.fromkeys(("md", "unknown", "blank"), "mbLg"))
    assert len(record.events) == 1844
    assert "1 explosion" in " ".join(record.description)


def test_an_impossible_time_of_day_is_reported(tmp_path):
    _, doubts = outcome(tmp_path, catalog("date,lon,lat,mw", DATE + ",{lon},{lat},{mw}", "1990-01-01 99:99,-90,35,4"))
    assert any("no time 99:99" in problem.message for problem in doubts)
