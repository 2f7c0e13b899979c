"""Reads a study in the fixed-width files of the program EXCALIBUR."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from elicit.files import InputFiles
from elicit.problems import InputError, Location, Problems
from elicit.uncertainty.classical import Judgements

MOST_BYTES = 5_000_000
MOST_EXPERTS, MOST_ITEMS = 100, 500
_DECIMAL_COMMA = re.compile(r"^([+-]?\d+),(?!\d{3}$)(?=\d)")  # 1,250 could be either number


def read_excalibur(path: Path) -> tuple[Judgements, list[str]]:
    """From STUDY.dtt and the STUDY.rls beside it, with the names of the logarithmic items. Raises InputError."""
    problems, files = Problems(), InputFiles(path.parent)
    lines = list(_lines(files, path.name))
    probabilities = _probabilities(lines[0][1] if lines else "", path.name)
    answers: dict[tuple[str, str], list[float]] = {}
    is_log: dict[str, bool] = {}
    for where, line in lines[1:]:
        expert, item, scale = line[6:14].strip(), line[20:34].strip(), line[35:38].upper()
        values = _numbers(line[38:].split()[: len(probabilities)], scale == "LOG")
        if not (expert and item and scale in ("UNI", "LOG") and len(values) == len(probabilities)):
            remedy = f"Give the expert, the item, UNI or LOG, and {len(probabilities)} numbers (above 0 for LOG)."
            problems.error(where, "This line cannot be read.", remedy)
        elif (expert, item) in answers or is_log.setdefault(item, scale == "LOG") != (scale == "LOG"):
            problems.error(where, f'"{item}" is answered twice by {expert}, or has two scales.', "Correct the line.")
        elif not np.isnan(values).any() and np.any(np.diff(values) <= 0):
            problems.error(where, "The quantiles do not rise.", "Put them in order, each above the last.")
        else:
            answers[expert, item] = [math.nan] * len(values) if np.isnan(values).any() else values
    experts, items = tuple(dict.fromkeys(expert for expert, _ in answers)), tuple(is_log)
    if len(experts) > MOST_EXPERTS or len(items) > MOST_ITEMS:
        message = f"The study has over {MOST_EXPERTS} experts or {MOST_ITEMS} items."
        raise InputError.at(Location(path.name), message, "Divide it.")
    truths = _truths(files, path.with_suffix(".RLS" if path.suffix.isupper() else ".rls").name, is_log, problems)
    problems.raise_errors()
    missing = [math.nan] * len(probabilities)
    quantiles = np.array([[answers.get((expert, item), missing) for item in items] for expert in experts])
    idle = [e for e, own in zip(experts, quantiles, strict=True) if np.isnan(own[:, 0] + truths).all()]
    if idle or not experts:
        message = f"No item with a true value is answered by {', '.join(idle) or 'anyone'}."
        raise InputError.at(Location(path.name), message, "Add their answers or the true values, or remove them.")
    return Judgements(experts, items, probabilities, quantiles, truths), [item for item in items if is_log[item]]


def _lines(files: InputFiles, name: str) -> Iterator[tuple[Location, str]]:
    for number, line in enumerate(files.read_text(name, Location(name), MOST_BYTES).split("\n"), 1):
        if line.strip(" \t\x1a"):
            yield Location(name, cell=f"line {number}"), line


def _probabilities(header: str, name: str) -> np.ndarray:
    match = re.search(r"NQ=\s*(\d{1,2})\s+QU=(.*)", header)
    stated = np.array(_numbers(match[2].split()[: int(match[1])], False) if match else []) / 100
    if not match or not 2 <= len(stated) == int(match[1]) or not np.all(np.diff(stated, prepend=0, append=1) > 0):
        raise InputError.at(
            Location(name, cell="line 1"), "The quantiles are not stated.", "Start with NQ= 3 QU= 5 50 95."
        )
    return stated


def _numbers(words: list[str], is_log: bool) -> list[float]:
    """None of them if one cannot be read. A number from −1000 to −990 means that it is missing."""
    try:
        values = [float(_DECIMAL_COMMA.sub(r"\1.", word.replace("−", "-"))) for word in words]
        if not all(abs(value) < 1e100 for value in values):
            return []
        return [math.nan if -1000 <= value <= -990 else math.log(value) if is_log else value for value in values]
    except ValueError:
        return []


def _truths(files: InputFiles, name: str, is_log: dict[str, bool], problems: Problems) -> np.ndarray:
    found: dict[str, float] = {}
    for where, line in _lines(files, name):
        item = line[6:20].strip()
        value = _numbers(line[20:].split()[:1], is_log.get(item, False))
        if not value or item in found or (item not in is_log and not math.isnan(value[0]) and not problems.errors):
            remedy = "Give each item once, named as in the .dtt file, with its true value (above 0 for LOG)."
            problems.error(where, f'The true value of "{item}" cannot be used.', remedy)
        else:
            found[item] = value[0]
    if not found and not problems.errors:
        problems.error(Location(name), "The file holds no true value.", "Give a line for each calibration item.")
    return np.array([found.get(item, math.nan) for item in is_log])
