import pytest

from elicit.csv_sheets import read_sheet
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
