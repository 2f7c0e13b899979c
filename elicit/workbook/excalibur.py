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
    """Reads the experts' quantiles and the true values of a calibration study. Raises InputError.

    Parameters
    ----------
    path
        The file STUDY.dtt. The true values are in STUDY.rls beside it.

    Returns
    -------
    judgements
        With quantiles as [expert, item, probability], and NaN for what is missing.
    logarithmic_items
        The names of the items whose quantiles and true values are given as natural logarithms.
    """
    problems = Problems()
    files = InputFiles(path.parent)
    lines = list(_lines(files, path.name))
    probabilities = _probabilities(lines[0][1] if lines else "", path.name)
    answers, is_log = _answers(lines[1:], len(probabilities), problems)
    experts = tuple(dict.fromkeys(expert for expert, _ in answers))
    items = tuple(is_log)
    if len(experts) > MOST_EXPERTS or len(items) > MOST_ITEMS:
        message = f"The study has over {MOST_EXPERTS} experts or {MOST_ITEMS} items."
        raise InputError.at(Location(path.name), message, "Divide it.")
    truths_file = path.with_suffix(".RLS" if path.suffix.isupper() else ".rls").name
    truths = _truths(files, truths_file, is_log, problems)
    problems.raise_errors()

    missing = [math.nan] * len(probabilities)
    quantiles = np.array([[answers.get((expert, item), missing) for item in items] for expert in experts])
    unscored_experts = [
        expert
        for expert, quantiles_by_item in zip(experts, quantiles, strict=True)
        if (np.isnan(quantiles_by_item[:, 0]) | np.isnan(truths)).all()
    ]
    if unscored_experts or not experts:
        message = f"No item with a true value is answered by {', '.join(unscored_experts) or 'anyone'}."
        raise InputError.at(Location(path.name), message, "Add their answers or the true values, or remove them.")
    return Judgements(experts, items, probabilities, quantiles, truths), [item for item in items if is_log[item]]


def _answers(
    lines: list[tuple[Location, str]], quantile_count: int, problems: Problems
) -> tuple[dict[tuple[str, str], list[float]], dict[str, bool]]:
    """The quantiles by expert and item, and whether each item is logarithmic."""
    answers: dict[tuple[str, str], list[float]] = {}
    is_log: dict[str, bool] = {}
    for where, line in lines:
        expert = line[6:14].strip()
        item = line[20:34].strip()
        scale = line[35:38].upper()
        line_is_log = scale == "LOG"
        quantiles = _numbers(line[38:].split()[:quantile_count], line_is_log)
        if not (expert and item and scale in ("UNI", "LOG") and len(quantiles) == quantile_count):
            remedy = f"Give the expert, the item, UNI or LOG, and {quantile_count} numbers (above 0 for LOG)."
            problems.error(where, "This line cannot be read.", remedy)
        elif (expert, item) in answers or is_log.setdefault(item, line_is_log) != line_is_log:
            problems.error(where, f'"{item}" is answered twice by {expert}, or has two scales.', "Correct the line.")
        elif np.isnan(quantiles).any():
            answers[expert, item] = [math.nan] * quantile_count
        elif np.any(np.diff(quantiles) <= 0):
            problems.error(where, "The quantiles do not rise.", "Put them in order, each above the last.")
        else:
            answers[expert, item] = quantiles
    return answers, is_log


def _lines(files: InputFiles, name: str) -> Iterator[tuple[Location, str]]:
    for number, line in enumerate(files.read_text(name, Location(name), MOST_BYTES).split("\n"), 1):
        if line.strip(" \t\x1a"):
            yield Location(name, cell=f"line {number}"), line


def _probabilities(header: str, name: str) -> np.ndarray:
    """The probabilities of the quantiles, from a first line such as NQ= 3 QU= 5 50 95."""
    if match := re.search(r"NQ=\s*(\d{1,2})\s+QU=(.*)", header):
        count = int(match[1])
        probabilities = np.array(_numbers(match[2].split()[:count], is_log=False)) / 100
        rise_from_0_to_1 = np.all(np.diff(probabilities, prepend=0, append=1) > 0)
        if count >= 2 and len(probabilities) == count and rise_from_0_to_1:
            return probabilities
    raise InputError.at(Location(name, cell="line 1"), "The quantiles are not stated.", "Start with NQ= 3 QU= 5 50 95.")


def _numbers(words: list[str], is_log: bool) -> list[float]:
    """The words as numbers, or an empty list if any cannot be read. From −1000 to −990 means missing, and is NaN."""
    try:
        values = [float(_DECIMAL_COMMA.sub(r"\1.", word.replace("−", "-"))) for word in words]
        if not all(abs(value) < 1e100 for value in values):
            return []
        values = [math.nan if -1000 <= value <= -990 else value for value in values]
        return [math.log(value) for value in values] if is_log else values
    except ValueError:
        return []


def _truths(files: InputFiles, name: str, is_log: dict[str, bool], problems: Problems) -> np.ndarray:
    """The true value of each item of `is_log`, with NaN where the file has none."""
    truths_by_item: dict[str, float] = {}
    for where, line in _lines(files, name):
        item = line[6:20].strip()
        value = _numbers(line[20:].split()[:1], is_log.get(item, False))
        # After an error, an item may be unknown only because its answers could not be read.
        is_unknown_item = item not in is_log and not problems.errors
        if not value or item in truths_by_item or (is_unknown_item and not math.isnan(value[0])):
            remedy = "Give each item once, named as in the .dtt file, with its true value (above 0 for LOG)."
            problems.error(where, f'The true value of "{item}" cannot be used.', remedy)
        else:
            truths_by_item[item] = value[0]
    if not truths_by_item and not problems.errors:
        problems.error(Location(name), "The file holds no true value.", "Give a line for each calibration item.")
    return np.array([truths_by_item.get(item, math.nan) for item in is_log])
