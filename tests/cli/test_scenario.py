from pathlib import Path


def test_it_writes_under_reports_and_shows_warnings_and_errors(run):
    Path("quakes.csv").write_text("model,imt,mag,rrup\nCampbell2003,PGA,9,10\n")
    done = run("scenario", "quakes.csv")
    assert done.exit_code == 0 and "warning: quakes.csv, line 2, column mag" in done.stderr
    assert sorted(path.name for path in Path("reports/quakes").iterdir()) == ["scenarios.csv", "scenarios.html"]

    assert run("scenario", "quakes.csv", "--no-report").exit_code == 0
    assert not Path("reports/quakes/scenarios.html").exists()
    failed = run("scenario", "missing.csv", "--out", "elsewhere")
    assert failed.exit_code == 1 and "is missing" in failed.stderr and not Path("elsewhere").exists()
