"""Every target by name, and one trial of it."""

import random
import tempfile
import warnings
from functools import partial
from pathlib import Path

import elicit
from tests.fuzz import binary_files, cells, jobs, phrases, settings, text_files
from tests.fuzz.drawing_page import drawing_page
from tests.fuzz.excalibur import excalibur
from tests.fuzz.results import results

FUNCTIONS = (
    *(cells.answers, cells.workbook, cells.geometry, cells.sources, cells.tree_weights),
    *(settings.study, settings.design_settings),
    *(phrases.degrees, phrases.measures, phrases.model_names),
    *(jobs.job, jobs.ruptures, jobs.job_sites, jobs.hdf5),
    *(binary_files.gis, excalibur, results, drawing_page),
)
TARGETS = {function.__name__: function for function in FUNCTIONS}
TARGETS |= {name: partial(text_files.text_file, samples) for name, samples in text_files.SAMPLES.items()}
TARGETS |= {suffix: partial(binary_files.spreadsheet, suffix) for suffix in ("xlsx", "ods", "xls")}


def try_seed(target, seed):
    """The input, and whether it gave a result."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="error", category=Warning):
        steps = TARGETS[target](random.Random(seed), Path(folder))
        given = next(steps)
        try:
            next(steps, None)
        except elicit.InputError as error:
            errors = [problem for problem in error.problems if problem.severity == "error"]
            assert errors and all(problem.where.file and problem.remedy for problem in errors), given
            return given, False
        except BaseException as error:
            error.add_note(f"{target} {seed}: {given!r}")
            raise
        return given, True
