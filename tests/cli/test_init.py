def test_init_says_what_comes_next(run, tmp_path):
    done = run("init", "my study", "--example")
    assert done.exit_code == 0
    assert 'elicit aggregate "my study"' in done.stdout
    assert (tmp_path / "my study" / "responses" / "A.xlsx").exists()


def test_an_example_can_be_named(run, tmp_path):
    assert run("init", "study", "--example", "dam").exit_code == 0
    assert "Juniper Gap Dam" in (tmp_path / "study/panel.toml").read_text("utf-8")
    assert 'no example "bridge"' in run("init", "other", "--example", "bridge").stderr
    assert run("init", "my", "study").exit_code == 2
    assert [path.name for path in tmp_path.iterdir()] == ["study"]


def test_a_second_init_is_refused(run):
    assert run("init", "study").exit_code == 0
    again = run("init", "study")
    assert again.exit_code == 1
    assert "panel.toml: This file already exists." in again.stderr
