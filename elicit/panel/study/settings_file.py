"""Reading panel.toml, with every fault reported at its line and key."""

import difflib
import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from elicit.files import InputFiles
from elicit.panel.study.printed_levels import check_printed_levels
from elicit.panel.study.settings import FILE, FORMAT, Study
from elicit.panel.study.site_conditions import check_depth_units
from elicit.panel.study.toml_lines import key_lines
from elicit.panel.study.value_types import KeyPath, SettingError
from elicit.problems import InputError, Location, Problems

MAX_BYTES = 1_000_000

_STAND_INS = {
    "format": FORMAT,
    "imts": ["PGA"],
    "return_periods": [1000],
    "sites": [{"name": "site", "lon": 0, "lat": 0}],
}
_EXAMPLES = {
    "format": f"format = {FORMAT} at the top",
    "imts": 'imts = ["PGA", "SA(1.0)"] near the top',
    "return_periods": "return_periods = [1000, 10000] near the top",
    "sites": "a [[sites]] table with a name, a lon and a lat",
}
_SYNTAX_REMEDIES = {
    r"\d\s*[°º]": """Put an angle in straight quotes, with two apostrophes for seconds, as in "35°30'15''N".""",
    r"[“”‘’]": 'Replace the curly quotes with straight ones (").',
    r"^\s*\w+\([\d., %]+\)\s*=": 'Put the key in quotes, as in "SA(0.2)" = [0.1, 1.0].',
    r"^\s*\w+\(\w+\s*=": 'Put the name and its arguments in quotes, as in "Name(key=1)" = 0.5.',
    r"\\": "In a file's name, write / and not \\.",
    r"=\s*[-+]?\d+,\d": "Write numbers with a decimal point and no commas, and lists in [brackets].",
    r"[=\[,]\s*-?\.\d": "Write a digit before the decimal point, as in 0.5.",
    r"[−–\u00a0]": "Retype the line: it has a typographic dash or space.",
}


def read_study(files: InputFiles, problems: Problems) -> Study:
    """Reads panel.toml. Raises InputError if the file is missing, is not TOML, or has a newer format.

    Parameters
    ----------
    files
        The reader of the panel folder.
    problems
        Takes every fault, with its line and key.

    Returns
    -------
    Study
        A faulty key takes its default or a stand-in and is listed in `Study.faulty`, so that the same run can go on
        to check the workbooks.
    """
    document = files.read_text(FILE, Location(FILE), MAX_BYTES, problems)
    settings, lines = _parse(document)
    faulty = set()
    for path in _lift_misplaced(settings):
        key = str(path[-1])
        message = f'"{key}" is a top-level key, but below the heading of {path[0]} it belongs to that table.'
        problems.error(_locate(path, lines), message, "Move it above the first heading in [brackets].")
        lines.setdefault((key,), lines[path])
        faulty.add(key)
    try:
        study = Study.model_validate(settings)
    except ValidationError as error:
        for path, message, remedy in _explain(error):
            if path == ("format",) and _is_newer(settings.get("format")):
                raise InputError.at(_locate(path, lines), message, remedy) from None
            problems.error(_locate(path, lines), message, remedy)
            faulty.add(str(path[0]))
        study = _salvage(settings, faulty)
    check_depth_units(study.sites, _locate(("sites",), lines), problems)
    misspelt = faulty - Study.model_fields.keys()
    absent = Study.model_fields.keys() - settings.keys()
    meant: set[str] = set()  # the keys that were probably intended, and so lack their value
    for key in misspelt:
        meant.update(difflib.get_close_matches(key.casefold()[:100], absent, n=1))
    places = {key: _locate((key,), lines) for key in Study.model_fields}
    study = study.as_read(settings, places, (faulty - misspelt) | meant)
    check_printed_levels(study, problems)
    return study


def _parse(document: str) -> tuple[dict[str, Any], dict[KeyPath, int]]:
    """The document's settings, and the line of each key. Raises InputError if it is not TOML."""
    try:
        return tomllib.loads(document), key_lines(document)
    except tomllib.TOMLDecodeError as error:
        reason, _, place = str(error).partition(" (at ")
        rows = document.rstrip().split("\n")
        line_match = re.search(r"line (\d+)", place)
        line = min(int(line_match[1]), len(rows)) if line_match else len(rows)
        faulty_text = rows[line - 1][:500]
        remedies = (remedy for pattern, remedy in _SYNTAX_REMEDIES.items() if re.search(pattern, faulty_text))
        general_remedy = 'Write each key once, as key = value, with text in "quotes" and every bracket closed.'
        where = Location(FILE, cell=f"line {line}")
        raise InputError.at(where, f"This is not valid TOML: {reason[:200]}.", next(remedies, general_remedy)) from None
    except (RecursionError, ValueError):
        message = "The file has brackets nested too deeply or a number that is too long."
        raise InputError.at(Location(FILE), message, "Remove that value.") from None


def _is_newer(version: object) -> bool:
    return isinstance(version, int | float) and version > FORMAT and version % 1 == 0


def _lift_misplaced(settings: dict[str, Any]) -> list[KeyPath]:
    """Move to the top level the keys that were typed below a table's heading, and say where they were."""
    tables: list[tuple[KeyPath, Any]] = []
    for name, value in settings.items():
        if name not in Study.model_fields:
            continue
        if isinstance(value, list):
            tables += [((name, index), entry) for index, entry in enumerate(value)]
        else:
            tables.append(((name,), value))
    misplaced = []
    for path, table in tables:
        if not isinstance(table, dict):
            continue
        top_level_only = Study.model_fields.keys() - _own_keys(Study.model_fields[str(path[0])].annotation)
        strays = [key for key in table if key in top_level_only]
        for key in strays:
            if key != "weights" or isinstance(table[key], str):  # with a number it is an expert's weight, misspelt
                settings.setdefault(key, table.pop(key))
                misplaced.append((*path, key))
    return misplaced


def _own_keys(annotation: Any) -> set[str]:
    """The keys of the table, or of the list of tables, that a setting of this type holds."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return set(annotation.model_fields)
    return {key for part in get_args(annotation) for key in _own_keys(part)}


def _explain(error: ValidationError) -> Iterator[tuple[KeyPath, str, str]]:
    """The path, message and remedy of each of pydantic's errors."""
    for detail in error.errors():
        # pydantic adds "[key]" where a table's key is at fault, and not its value. The path must not be empty.
        path = tuple(part for part in detail["loc"] if part != "[key]") or ("[key]",)
        cause = detail.get("ctx", {}).get("error")
        if isinstance(cause, SettingError):
            # The error's own path is added, unless pydantic's ends with it already.
            if cause.path and path[-len(cause.path) :] != cause.path:
                path += cause.path
            yield path, cause.message, cause.remedy
        elif detail["type"] == "missing":
            yield path, f'"{path[-1]}" is missing.', f"Add {_EXAMPLES.get(str(path[-1]), 'it to this table')}."
        else:
            yield path, f"{detail['msg']}.", "Correct the value."


def _salvage(settings: Mapping[str, Any], faulty: set[str]) -> Study:
    """The study without its faulty keys. Keys that depend on those are dropped too, and added to `faulty`."""
    if "imts" in faulty:
        faulty |= {"levels", "contribution_levels"} & settings.keys()
    if "experts" in faulty and str(settings.get("weights")).strip().casefold() == "given":
        faulty.add("weights")
    return Study.model_validate(_STAND_INS | {key: value for key, value in settings.items() if key not in faulty})


def _locate(path: KeyPath, lines: Mapping[KeyPath, int]) -> Location:
    """A key's place. One that is absent takes the line of its table. Entries count from 1, as people count."""
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part[:60]}" for part in path).removeprefix(".")
    for length in range(len(path), 0, -1):
        if line := lines.get(path[:length]):
            return Location(FILE, cell=f"line {line}, key {key}")
    return Location(FILE, cell=f"key {key}")
