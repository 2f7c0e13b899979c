"""The same invented earthquakes in each format."""

from datetime import date, datetime, time

import openpyxl
import pandas as pd
import pytest

from elicit.catalog.dates import origin_time
from elicit.csv_sheets import CellError
from tests.catalog.records import read
from tests.shared import through_libreoffice

HEADER = ["id", "time", "latitude", "longitude", "depth", "magType", "mag", "type"]
EVENTS = [
    ["a", "1811-12-16T08:15:00", 36.0, -89.96, 12.3, "Mw", 7.5, "earthquake"],
    ["b", "1968-11-09T17:01:42", 37.911, -88.373, 21.2, "mb_Lg", 5.5, ""],
    ["c", "1990-09-26T13:18:51", 37.165, -89.577, 0.1, "Mww", 4.8, "quarry blast"],
    ["d", "2008-04-18T00:00:00", 38.452, -87.886, "", "mwc", 5.2, "earthquake"],
]


def origin(name, when="1900-01-01T00:00:00", lat=1, lon=1, depth_km=5, more=""):
    depth = f"<depth><value>{round(1000 * depth_km)}</value></depth>" if depth_km else ""
    return (
        f'<origin publicID="o/{name}"><time><value>{when}Z</value></time><latitude><value>{lat}</value></latitude>'
        f"<longitude><value>{lon}</value><uncertainty>3</uncertainty></longitude>{depth}{more}</origin>"
    )


def magnitude(name, kind="Mw", size=6):
    return f'<magnitude publicID="m/{name}"><mag><value>{size}</value></mag><type>{kind}</type></magnitude>'


def quakeml(*events):
    body = "".join(f'<event publicID="e/{number}">{event}</event>\n' for number, event in enumerate(events))
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" '
        f'xmlns:q="http://quakeml.org/xmlns/quakeml/1.2"><eventParameters>\n{body}</eventParameters></q:quakeml>\n'
    )


QUAKEML = quakeml(
    *(
        f"<description><text>Near Café</text><type>region name</type></description>{origin('x')}{magnitude('x')}"
        f"{origin(name, when, lat, lon, depth_km)}{magnitude(name, kind, size)}{word and f'<type>{word}</type>'}"
        f"<preferredOriginID>o/{name}</preferredOriginID><preferredMagnitudeID>m/{name}</preferredMagnitudeID>"
        for name, when, lat, lon, depth_km, kind, size, word in EVENTS
    )
)
FDSN = (
    "#EventID | Time | Latitude | Longitude | Depth/km | Author | Catalog | Contributor | ContributorID | MagType | "
    "Magnitude | MagAuthor | EventLocationName | EventType\n"
) + "".join('{}|{}|{}|{}|{}|us|||1|{}|{}|--|"Old Town, Missouri|{}\n'.format(*event) for event in EVENTS)


def write_workbook(path, *tables):
    book = openpyxl.Workbook()
    book.active.append(["An invented catalogue"])
    for number, rows in enumerate(tables, start=1):
        sheet = book.create_sheet(f"Events {number}")
        for row in [["Title"], [], *rows]:
            sheet.append(row)
    book.save(path)
    return path


@pytest.fixture
def expected(tmp_path):
    return read(tmp_path / "c.csv", "\n".join(",".join(map(str, row)) for row in [HEADER, *EVENTS]))[0]


def assert_same(record_and_problems, expected):
    record, problems = record_and_problems
    assert [str(problem) for problem in problems if problem.severity != "note"] == []
    pd.testing.assert_frame_equal(record.events, expected.events, check_exact=True)
    assert len(record.events) == 3


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("c.xml", QUAKEML, "utf-8"),
        ("query", "\n" + QUAKEML, "utf-16"),
        ("c.qml", QUAKEML.replace("UTF-8", "ISO-8859-1"), "latin-1"),
        ("c.txt", FDSN, "utf-8"),
    ],
    ids=["QuakeML", "UTF-16", "Latin-1", "FDSN"],
)
def test_text_formats(tmp_path, expected, name, text, encoding):
    assert_same(read(tmp_path / name, text, encoding), expected)


@pytest.mark.parametrize("extension", ["xlsx", "xls", "ods"])
@pytest.mark.slow
def test_workbooks_with_date_cells(tmp_path, expected, extension):
    moments = [datetime.fromisoformat(event[1]) for event in EVENTS]
    rows = [[event[0], moment, *event[2:]] for event, moment in zip(EVENTS, moments, strict=True)]
    apart = [[moment.date(), moment.time(), *event[2:]] for event, moment in zip(EVENTS, moments, strict=True)]
    paths = [
        write_workbook(tmp_path / "one.xlsx", [HEADER, *rows]),
        write_workbook(tmp_path / "two.xlsx", [["date", *HEADER[1:]], *apart]),
    ]
    for path in paths if extension == "xlsx" else through_libreoffice(paths, extension, tmp_path / "out"):
        assert_same(read(path), expected)


def test_faults_of_a_workbook_are_placed(tmp_path):
    table = [["date", "time", "lat", "lon", "mw"], [date(1950, 1, 2), time(3), 95, 10, 5]]
    for tables, words in [
        ([table], "c.xlsx, sheet Events 1, cell C4: The latitude"),
        ([[table[0], [*table[1][:3], time(0, 35, 30), 5]]], "cell D4: The longitude has become a time"),
        ([table, table], '"Events 1", "Events 2"'),
        ([[row[:-1] for row in table]], "sheet Events 1, cell A3: No row of headers has all"),
    ]:
        (error,) = read(write_workbook(tmp_path / "c.xlsx", *tables))[1].errors
        assert words in str(error)


def test_events_that_prefer_nothing(tmp_path):
    rejected = origin("r", lat=9, more="<evaluationStatus>rejected</evaluationStatus>")
    text = quakeml(rejected + origin("a", lat=2) + magnitude("a", "mb", 5) + magnitude("b"), rejected + magnitude("c"))
    record, problems = read(tmp_path / "c.xml", text)
    assert record.events[["lat", "size", "scale"]].to_numpy().tolist() == [[2, 6, "Mw"]]
    (warning,) = (str(problem) for problem in problems if problem.severity == "warning")
    assert "line 3, event 1: This event does not say which magnitude" in warning


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (quakeml(origin("a") + magnitude("a"), origin("b", lat=91) + magnitude("b")), "line 4, event 2, latitude"),
        (quakeml(origin("a", depth_km=0.012) + magnitude("a")), "read in metres"),
        (QUAKEML[:-40], "not valid XML"),
        (QUAKEML.replace("\n", '\n<!DOCTYPE q [<!ENTITY a "b">]>', 1), "DOCTYPE"),
        (quakeml("<a>" * 200), "nested"),
        (quakeml(), "no earthquake"),
        ("<html><body>Busy</body></html>", "not QuakeML"),
        (QUAKEML.replace("UTF-8", "ASCII"), "line 3: The text is not in the encoding"),
    ],
    ids=range(8),
)
def test_faults_of_quakeml(tmp_path, text, words):
    assert words in " ".join(map(str, read(tmp_path / "c.xml", text)[1]))


@pytest.mark.parametrize(
    "text",
    [
        "16 December 1811 08:15",
        "Monday, December 16th, 1811, 8:15 AM",
        "16/Dec/1811 08:15:00",
        "16DEC1811:08:15:00",
        "1811-Dec-16T08:15Z",
        "16 de diciembre de 1811 08:15",
        "16 déc. 1811 08:15",
        "16.XII.1811 08:15",
    ],
)
def test_dates_that_name_their_month(text):
    assert origin_time({"date": text}, None) == origin_time({"date": "1811-12-16T08:15"}, None)


@pytest.mark.parametrize(
    "text", ["16-Dec-11", "16 jui 1811", "Nov-Dec 1811", "16-17 Dec 1811", "1 May 550 BC", "31 Apr 1811"]
)
def test_doubtful_dates_are_refused(text):
    with pytest.raises(CellError):
        origin_time({"date": text}, None)
