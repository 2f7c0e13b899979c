import io
import zipfile

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import elicit
from tests.builders import count, pick, slope, write_panel, write_response

RESPONSES = {
    "Xanthe": {"Recurrence": [count("all", 9, Rationale="As Yorick Zed and I found."), slope()]},
    "Yorick": {"Maximum": [{"Zone": "all", "Best": 8.6}]},
}
EXPERTS = [{"id": "Xanthe"}, {"id": "Yorick", "name": "Yorick Zed"}, {"id": "Quill"}]


def unpacked(data):
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return data
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return b"".join(name.encode() + unpacked(archive.read(name)) for name in archive.namelist())


def test_no_result_names_an_expert_and_the_key_leads_back(tmp_path):
    panel = write_panel(tmp_path / "panel", RESPONSES, anonymous=True, experts=EXPERTS)
    write_response(panel / "responses/round-2/Xanthe.xlsx", "Xanthe", RESPONSES["Xanthe"])
    results = elicit.aggregate(panel)
    for path in elicit.write_results(results, tmp_path / "out"):
        assert not any(name in unpacked(path.read_bytes()) for name in (b"Xanthe", b"Yorick", b"Zed", b"Quill")), path
    key = pd.read_csv(panel / "anonymity-key.csv").set_index("expert")["alias"]
    named = elicit.aggregate(write_panel(tmp_path / "named", RESPONSES)).spectra
    for expert in RESPONSES:
        assert_allclose(pick(results.spectra, "value", expert=key[expert]), pick(named, "value", expert=expert))
    assert {path.stem for path in elicit.write_feedback(results, tmp_path / "feedback")} == set(RESPONSES)


def test_aliases_hold_when_an_expert_joins(tmp_path):
    elicit.load_panel(write_panel(tmp_path, RESPONSES, anonymous=True))
    before = (tmp_path / "anonymity-key.csv").read_text()
    write_response(tmp_path / "responses/new.xlsx", "Abe", {})
    elicit.load_panel(tmp_path)
    assert (tmp_path / "anonymity-key.csv").read_text() == before + "E03,Abe\n"


def test_an_alias_cannot_be_shared(tmp_path):
    (write_panel(tmp_path, RESPONSES, anonymous=True) / "anonymity-key.csv").write_text(
        "alias,expert\nP,Xanthe\np,Yorick\n"
    )
    with pytest.raises(elicit.InputError, match="line 3"):
        elicit.load_panel(tmp_path)
