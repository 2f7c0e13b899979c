"""The rows of the verification page, as rows.toml describes them."""

import tomllib
from pathlib import Path
from typing import NamedTuple


class Row(NamedTuple):
    key: str  # the name under which its tests record their differences
    table: str
    reference: str
    compared: str
    tests: tuple[str, ...]  # each a file, or `file::function`


def read_rows() -> list[Row]:
    tables = tomllib.loads(Path(__file__).with_name("rows.toml").read_text("utf-8"))
    rows = []
    for table, references in tables.items():
        for reference in references:
            for key, (compared, *tests) in reference["rows"].items():
                in_full = tuple(f"tests/{test}" for test in tests)
                rows.append(Row(key, table, reference["reference"], compared, in_full))
    return rows


def is_selected(node_id: str, selector: str) -> bool:
    """Whether one of pytest's tests is in this file, or is a case of this function."""
    return node_id == selector or node_id.startswith((f"{selector}::", f"{selector}["))
