import ast

from tests.shared import ROOT

LAYERS = [
    "uncertainty",
    "hazard",
    "panel",
    "catalog workbook openquake",
    "synthesis",
    "analyses",
    "report",
    "api",
    "cli",
]
RANK = {package: rank for rank, layer in enumerate(LAYERS) for package in layer.split()}


def test_packages_import_only_from_those_before_them():
    backwards = []
    for package, rank in [("", -1), *RANK.items()]:
        for path in (ROOT / "elicit" / package).glob("**/*.py" if package else "[!_]*.py"):
            tree = ast.parse(path.read_text("utf-8"))
            run = [node for node in tree.body if not (isinstance(node, ast.If) and "TYPE_" in ast.unparse(node.test))]
            for node in (node for statement in run for node in ast.walk(statement) if isinstance(node, ast.ImportFrom)):
                if node.module.startswith("elicit.") and RANK.get(node.module.split(".")[1], -1) > rank:
                    backwards.append(f"{path.name}: {node.module}")
    assert backwards == []
