import csv
import io
import math

import pandas as pd
import pytest

from elicit.output.csv_tables import csv_bytes


def test_numbers_have_ten_digits_and_gaps_are_empty():
    table = pd.DataFrame({"zone": ["é", "b"], "return_period": [200.0, 1e6], "value": [-1 / 3, math.nan]})
    assert csv_bytes(table) == "zone,return_period,value\né,200,-0.3333333333\nb,1000000,\n".encode()


@pytest.mark.parametrize(
    ("name", "written"),
    [*((name, "'" + name) for name in ("=1+1", "+a", "-a", "@a", "\t=1")), ('a,"b"', 'a,"b"'), ("a\r=1", "a\n=1")],
)
def test_names_stay_text_in_one_cell(name, written):
    text = csv_bytes(pd.DataFrame({"zone": [name], "share": [1.0]})).decode()
    assert list(csv.reader(io.StringIO(text, newline="")))[1:] == [[written, "1"]]
