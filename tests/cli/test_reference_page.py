"""docs/reference/commands.md against the commands themselves."""

import re

import pytest
from typer.main import get_command
from typer.testing import CliRunner

import elicit
from elicit.cli import app
from tests.shared import ROOT

PAGE = (ROOT / "docs/reference/commands.md").read_text("utf-8")
PROGRAM = get_command(app)
USAGES = dict(re.findall(r"(?s)```text\nelicit (\w+)(.*?)```", PAGE))


def test_every_command_is_listed_and_has_its_usage():
    assert list(USAGES) == re.findall(r"\[`(\w+)`\]\(#", PAGE) == list(PROGRAM.commands)


@pytest.mark.parametrize("name", PROGRAM.commands)
def test_a_usage_has_just_the_commands_options_and_all_its_arguments(name):
    parameters = PROGRAM.commands[name].params
    options = {parameter.opts[0] for parameter in parameters if parameter.param_type_name == "option"}
    arguments = [parameter.metavar for parameter in parameters if parameter.param_type_name == "argument"]
    assert set(re.findall(r"--[\w-]+", USAGES[name])) == options
    assert all(f" {argument}" in USAGES[name] for argument in arguments)


def test_every_option_is_explained():
    prose = re.sub(r"(?s)```.*?```", "", PAGE)
    parameters = [parameter for command in (PROGRAM, *PROGRAM.commands.values()) for parameter in command.params]
    spellings = {name for parameter in parameters for name in parameter.opts if name.startswith("-")}
    assert set(re.findall(r"[` ](--?[a-z][\w-]*)", prose)) - {"-m"} == spellings | {"-h", "--help"}


def test_the_exit_statuses_are_those_listed(tmp_path, monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(elicit, "models", interrupt)
    commands = (["init", "study"], ["aggregate", "missing"], ["aggregate", "--unknown"], ["models"])
    statuses = [CliRunner().invoke(app, command).exit_code for command in commands]
    assert statuses == [int(status) for status in re.findall(r"(?m)^\| (\d+) \|", PAGE)]
