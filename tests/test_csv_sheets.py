import pytest

from elicit.csv_sheets import CellError, number, read_sheet
from elicit.problems import InputError

NAMES = {"name": "name", "lon": "lon", "lat": "lat", "vs30": "vs30", "sedimentdepth": "sediment_depth"}


def rows(text):
    return [cells for _, cells in read_sheet("a.csv", text, NAMES, {"lon", "lat"}.issubset, "lon, lat").rows]


@pytest.mark.parametrize("column", ["Sediment depth (km)", "sediment_depth [in KM]", "Vs30 (m/s)", "vs30 (measured)"])
def test_a_header_may_state_our_unit(column):
    assert len(rows(f"lon,lat,{column}\n1,2,3\n")[0]) == 3


@pytest.mark.parametrize("column", ["Sediment depth (m)", "sediment_depth [1000 ft]", "Vs30 (ft/s)", "vs30 (km/s)"])
def test_another_unit_is_refused(column):
    with pytest.raises(InputError, match=r"line 1: The column .* is not in"):
        rows(f"lon,lat,{column}\n1,2,3\n")


@pytest.mark.parametrize(("first", "words"), [("#1", "could be a comment"), ("Total:", "looks like a total")])
@pytest.mark.parametrize("heading", ["name", "Station no."])
def test_a_row_that_may_or_may_not_be_data_is_refused(heading, first, words):
    with pytest.raises(InputError, match=f"line 3: .*{words}"):
        rows(f"{heading},lon,lat\nA,1,2\n{first},3,4\n")


def test_comments_and_rows_that_were_commented_out_are_passed_over():
    assert rows("lon,lat\n# from the survey, 1990\n#3,4\n1,2\n") == [{"lon": "1", "lat": "2"}]
    assert len(rows("name,lon,lat\n# sites, by lon, and lat\nA,1,2\n")) == 1


@pytest.mark.parametrize(
    ("row", "lowest", "value"),
    [
        ("1,5;2;1,250", 0, 1.25),
        ("1.5;2;1.250", 0, 1.25),
        ("1.5;2;1,250", 100, 1250),
        ("1.5;2;1,250.5", 0, 1250.5),
        ("1,5;2;1.250,5", 0, 1250.5),
        ("1,5;2;1\u00a0250", 0, 1250),
        ("1;2;\uff11\uff0e\uff15", 0, 1.5),
    ],
)
def test_marks_of_thousands_and_decimals(row, lowest, value):
    (cells,) = rows(f"lon;lat;vs30\n{row}\n")
    assert number(cells, "vs30", lowest, 5000) == value


@pytest.mark.parametrize(
    "text", ["lon;lat;vs30\n1.5;2;1,250", "lon;lat;vs30\n1,5;2;1.250", 'lon,lat,vs30\n1,2,"1,250"']
)
def test_a_mark_that_could_be_either_is_refused(text):
    with pytest.raises(CellError, match=r"could be 1250 or 1\.25"):
        number(rows(text)[0], "vs30", 0, 5000)


def test_a_year_has_no_three_decimals():
    assert number({"year": "1,970"}, "year", -3000, 3000) == 1970


def test_a_row_of_units_is_checked_and_passed_over():
    assert rows("lon,lat,vs30\ndeg,deg,(m/s)\n1,2,3\n") == [{"lon": "1", "lat": "2", "vs30": "3"}]
    with pytest.raises(InputError, match=r"line 2: .* is not in km"):
        rows("lon,lat,sediment_depth\n,,[m]\n1,2,3\n")


@pytest.mark.parametrize(
    ("refused", "accepted"),
    [
        ("imt (Hz)", "imt (s)"),
        ("sigma (log10)", "sigma (ln)"),
        ("level (m/s²)", "level (g or cm/s)"),
        ("level [%g]", "level [g]"),
        ("ratio (H/V)", "ratio (V/H)"),
        ("factor (ln)", "factor (median)"),
        ("rate (log10)", "rate (per year)"),
    ],
)
def test_a_header_whose_brackets_change_its_meaning_is_refused(refused, accepted):
    name = refused.split()[0]
    assert read_sheet("a.csv", f"{accepted}\n2\n", {name: name}, bool, name).rows == [(2, {name: "2"})]
    with pytest.raises(InputError, match=r"line 1.*would be read as"):
        read_sheet("a.csv", f"{refused}\n2\n", {name: name}, bool, name)
