import inspect
import re
import subprocess
import sys

import pytest

import elicit
from elicit.panel.study.settings import Study
from tests.shared import ROOT

API = (ROOT / "docs/api.md").read_text("utf-8")
SLIM = f"""import pathlib, sys
sys.path.append({str(ROOT)!r})
from tests.builders import slim_example
slim_example(pathlib.Path("study"))"""


@pytest.mark.slow
def test_the_examples_of_the_api_run(tmp_path):
    code = "\n".join(re.findall(r"(?s)```python\n(.*?)```", API))
    code = code.replace("example=True)\n", f"example=True)\n{SLIM}\n")
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0 and "synthesis" in done.stdout, done.stderr


def test_the_api_page_has_every_public_name_with_its_arguments():
    listed = dict(re.findall(r"(?m)^\| `(\w+)(?:\((.*?)\))?`", API))
    assert set(listed) == set(elicit.__all__)
    for name, arguments in listed.items():
        if inspect.isfunction(function := getattr(elicit, name)):
            assert re.findall(r"\w+", arguments) == list(inspect.signature(function).parameters), name


def test_every_setting_is_documented():
    listed = re.findall(r"(?m)^\| `(\w+)`", (ROOT / "docs/reference/panel.md").read_text("utf-8"))
    assert set(listed) == {field.alias or name for name, field in Study.model_fields.items()}


def test_links_lead_somewhere():
    broken = []
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("panels/*/README.md")]:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8")) if anchor and target.exists() else []
            anchors = {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}
            if not target.exists() or (anchor and anchor not in anchors):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert broken == []


def test_the_first_page_lists_every_other():
    listed = re.findall(r"(?m)^- \[[^]]+\]\(([^)#]+)\)", (ROOT / "docs/index.md").read_text("utf-8"))
    pages = {*ROOT.glob("docs/**/*.md"), *ROOT.glob("panels/*/README.md"), ROOT / "CONTRIBUTING.md"}
    assert sorted((ROOT / "docs" / name).resolve() for name in [*listed, "index.md"]) == sorted(pages)


def test_the_files_that_the_docs_name_exist():
    text = "\n".join(page.read_text("utf-8") for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
    named = set(re.findall(r"\b(?:elicit|tests|benchmarks)/[\w/-]+(?:\.py|\.toml)?", text))
    assert len(named) > 30
    assert [name for name in named if not (ROOT / name).exists()] == []
