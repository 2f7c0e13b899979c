"""The shape of the source: data flows one way from the workbook to the report, through folders of one subject."""

import ast
from graphlib import TopologicalSorter

import pytest

from tests.shared import ROOT

# In each of these packages, a part imports only from those on earlier lines. Its other files count as "".
LAYERS = {
    "elicit": [
        "",
        "uncertainty",
        "hazard",
        "panel",
        "catalog workbook openquake",
        "logic_tree",
        "calculator",
        "synthesis",
        "analyses",
        "maps",
        "output",
        "report",
        "api",
        "cli",
    ],
    "elicit.panel": ["answers", "geometry", "study", "source_model", ""],
}
MOST_FILES = 20
FILE_FOR_EACH = ("elicit/hazard/ground_motion", "elicit/cli")  # paper, and command
PATHS = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in (ROOT / "elicit").rglob("[!_]*.py")}


def imported_by(path):
    """The project's modules that a file imports, be it inside a function or only for its types."""
    names = set()
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
    return names & PATHS.keys()


IMPORTS = {module: imported_by(path) for module, path in PATHS.items()}


@pytest.mark.parametrize("package", LAYERS)
def test_parts_import_only_from_those_before_them(package):
    ranks = {part: rank for rank, layer in enumerate(LAYERS[package]) for part in layer.split(" ")}

    def part_of(module):
        folder, dot, _ = module.removeprefix(f"{package}.").partition(".")
        return folder if dot else ""

    inside = {module for module in PATHS if module.startswith(f"{package}.")}
    backwards = [
        f"{module} imports {imported}"
        for module in inside
        for imported in IMPORTS[module] & inside
        if ranks[part_of(imported)] > ranks[part_of(module)]
    ]
    assert backwards == []


def test_no_imports_go_round_in_a_circle():
    assert len(list(TopologicalSorter(IMPORTS).static_order())) == len(PATHS)


def test_no_folder_is_crowded():
    folders = {path.parent.relative_to(ROOT).as_posix() for path in PATHS.values()} - set(FILE_FOR_EACH)
    assert [folder for folder in folders if len(list((ROOT / folder).glob("*.py"))) > MOST_FILES] == []


def test_the_tests_mirror_the_source():
    folders = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").rglob("test_*.py")}
    assert {str(folder) for folder in folders if not (ROOT / "elicit" / folder).is_dir()} == {"mixes", "verification"}
