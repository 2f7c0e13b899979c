import pytest

from elicit import csv_sheets as sheet
from tests.catalog.records import read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("date,lon,lat,mw\n1638-07-02,-71.5,44,6.5\n", "utf-8-sig"),
        ("Séismes\n\nLatitude;Longitude (°);Year;Month;Day;Mw\n\n44;−71,5;1638;7;2;6,5\n", "utf-16"),
        ("time\tlon\tlat\tmag\tmagType\tplace\n1638-07-02T02:00+02:00\t288.5\t44\t6.5\t M_ww\tQuébec\n", "cp1252"),
    ],
)
def test_forms_of_one_earthquake(tmp_path, text, encoding):
    record, _ = read(tmp_path / "c.csv", text, encoding)
    (event,) = record.events[["date", "year", "lon", "lat", "size", "scale"]].to_numpy().tolist()
    assert event == ["1638-07-02", pytest.approx(1638 + 182 / 365), -71.5, 44, 6.5, "Mw"]


def test_every_bad_cell_is_located(tmp_path):
    text = "title\ndate,lon,lat,io\n1900-02-30,1,1,V\n1900,1,91,V\n1900,1,1,XIV\n03/04/1900,1,1,V\n"
    record, problems = read(tmp_path / "c.csv", text)
    assert record is None
    assert [problem.where.cell for problem in problems.errors] == [
        "line 3, column date",
        "line 4, column latitude",
        "line 5, column intensity",
        "line 6, column date",
    ]


def test_full_width_letters(tmp_path):
    record, _ = read(tmp_path / "c.csv", "year,lon,lat,mw,type\n1900,1,1,5,\uff45arthquake\n")
    assert len(record.events) == 1


def test_too_many_rows_are_refused(tmp_path):
    _, problems = read(tmp_path / "c.csv", "year,lon,lat,mw\n" + "1900,1,1,5\n" * (sheet.MAX_ROWS + 500))
    assert "limit" in problems.errors[0].message


def test_no_scale_is_assumed(tmp_path):
    text = "year,lon,lat,mag,magType\n1900,1,1,5,mw\n1910,1,1,5,ml\n1920,1,1,5,ml\n1930,1,1,5,Md\n1940,1,1,5,\n"
    record, problems = read(tmp_path / "c.csv", text)
    warnings = " ".join(problem.message for problem in problems if problem.severity == "warning")
    assert len(record.events) == 1
    assert all(part in warnings for part in ("2 ML", "1 md", "1 blank"))
    record, _ = read(tmp_path / "c.csv", magnitude_types={"ML": "mb", "md": "mb", "blank": "Mw"})
    assert len(record.events) == 5
