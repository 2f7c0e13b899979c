"""Reads a catalogue as a study would."""

from elicit.catalog.preparation import read_record
from elicit.files import InputFiles
from elicit.panel.study.settings import Study
from elicit.problems import Problems
from tests.builders import STUDY


def read(path, text=None, encoding="utf-8", **options):
    if text is not None:
        path.write_text(text, encoding=encoding)
    problems = Problems()
    study = Study.model_validate({**STUDY, "catalog": path.name, "catalog_options": options})
    return read_record(InputFiles(path.parent), study, problems), problems
