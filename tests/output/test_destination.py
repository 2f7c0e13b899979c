import pytest
from typer.testing import CliRunner

from elicit.cli import app
from tests.builders import contents, write_panel


@pytest.mark.parametrize(
    ("command", "name", "out"),
    [("aggregate", "curves.csv", ""), ("map", "map.csv", "")]
    + [(command, "nodes.csv", "responses") for command in ("aggregate", "map", "export", "check")],
)
def test_no_command_writes_over_an_input_or_among_the_responses(tmp_path, command, name, out):
    panel = write_panel(tmp_path, map={"sites": name})
    (panel / name).write_text("lon,lat\n-90,35\n")
    before = contents(panel)
    done = CliRunner().invoke(app, [command, str(panel), "--out", str(panel / out)])
    assert done.exit_code == 1 and "Choose another folder" in done.output and "Marked" not in done.output
    assert contents(panel) == before


def test_a_file_that_we_did_not_write_is_not_removed_for_its_name(tmp_path):
    for name in ("methods.csv", "report.html"):
        (tmp_path / name).write_text("mine")
    done = CliRunner().invoke(
        app, ["aggregate", str(write_panel(tmp_path / "p")), "--out", str(tmp_path), "--no-report"]
    )
    assert done.exit_code == 0
    assert (tmp_path / "methods.csv").read_text() == (tmp_path / "report.html").read_text() == "mine"
