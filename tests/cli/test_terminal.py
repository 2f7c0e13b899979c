import sys

from elicit.cli import terminal
from elicit.problems import Location, Problem


def test_problems_are_literal_single_lines_with_errors_first(capsys):
    path = "long folder/" * 20 + "A.xlsx"
    terminal.show_problems(
        [
            Problem("warning", Location(), "Doubtful."),
            Problem("error", Location(path, "Zones", "B2"), "[/red] :smile:\n\x1b[1m", "Mend it."),
        ]
    )
    assert capsys.readouterr().err.splitlines() == [
        rf"error: {path}, sheet Zones, cell B2: [/red] :smile:\n\x1b[1m Mend it.",
        "warning: Doubtful.",
    ]


def test_no_progress_when_piped(capsys):
    with terminal.progress_bar("Working") as progress:
        assert progress is None
    assert capsys.readouterr() == ("", "")


def test_progress_on_a_terminal(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with terminal.progress_bar("Working") as progress:
        progress(1, 4)
    out, err = capsys.readouterr()
    assert out == ""
    assert "25%" in err
