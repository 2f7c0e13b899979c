"""Reads a panel folder, and finds every problem in it in one run."""

import operator
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from elicit.file_names import portable
from elicit.files import InputFiles
from elicit.logic_tree.checks.cluster_checks import with_clusters
from elicit.logic_tree.host_zones import check_conservation
from elicit.logic_tree.tera1979 import blend
from elicit.logic_tree.zone_rates import zone_rates
from elicit.panel.anonymity import anonymised, keyed_aliases
from elicit.panel.answers.response import Response
from elicit.panel.geometry.base_map import BaseMap, read_base_map
from elicit.panel.geometry.grid_files import with_grids
from elicit.panel.panel import Panel
from elicit.panel.source_model.from_response import resolve
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.study.own_models import with_study_files
from elicit.panel.study.presentation import read_presentation
from elicit.panel.study.settings import Study
from elicit.panel.study.settings_file import read_study
from elicit.problems import InputError, Location, Problems
from elicit.synthesis.weighting_schemes import choose_scheme
from elicit.workbook.folder import read_responses, rounds

if TYPE_CHECKING:
    from elicit.catalog.record import Record

Folder = str | PathLike[str]


def read_setting(folder: Path, problems: Problems) -> tuple[InputFiles, Study, BaseMap | None, "Record | None"]:
    """What the analyst provides: all of a panel but its responses."""
    if not folder.is_dir():
        remedy = "Name the folder that holds panel.toml, or start one with: elicit init DIR"
        raise InputError.at(Location(str(folder)), "There is no such folder.", remedy)
    files = InputFiles(folder)
    study = with_study_files(read_study(files, problems), files, problems)
    base_map = read_base_map(files, study.base_map, study.where("base_map"), problems) if study.base_map else None
    if not study.catalog:
        return files, study, base_map, None
    from elicit.catalog.preparation import read_record

    return files, study, base_map, read_record(files, study, problems)


def read_panel(folder: Path, problems: Problems, round: int | None) -> Panel:
    """As much of the panel as is sound. It can be run only if `problems` then holds no error."""
    files, study, base_map, record = read_setting(folder, problems)
    opinions = []
    round = max(rounds(folder)) if round is None else operator.index(round)
    for response in _responses(folder, files, study, base_map, problems, round):
        if opinion := checked_opinion(response, study, base_map, record, files, problems):
            opinions.append(opinion)
    presentation = read_presentation(study, files, problems)
    name, hashes = portable(folder.resolve().name), dict(sorted(files.hashes.items()))
    return Panel(name, study, tuple(opinions), tuple(problems), hashes, record, base_map, round, files, presentation)


def _responses(
    folder: Path, files: InputFiles, study: Study, base_map: BaseMap | None, problems: Problems, round: int
) -> list[Response]:
    """Reads the workbooks. Their problems keep one order however accents are stored, so results verify anywhere."""
    of_responses = Problems(problems)
    responses = read_responses(folder, files, study, of_responses, round, base_map)
    if all(problem.where.file.isascii() for problem in of_responses):
        problems.extend(of_responses)
    else:
        problems.extend(sorted(of_responses, key=lambda problem: portable(problem.where.file)))
    return responses


def checked_opinion(
    response: Response,
    study: Study,
    base_map: BaseMap | None,
    record: "Record | None",
    files: InputFiles,
    problems: Problems,
) -> Opinion | None:
    """Makes a response into an opinion, and checks the rates that it comes to. None if it has an error."""
    if response.job:
        from elicit.openquake.opinion import job_opinion

        return job_opinion(response, study, files, problems)
    from elicit.logic_tree.checks.cross_checks import cross_check
    from elicit.logic_tree.checks.renewal_checks import check_renewals

    opinion = resolve(with_grids(response, files, problems), study, base_map, problems, record)
    if opinion:
        opinion = with_clusters(opinion, study, problems)
        rates = zone_rates(opinion)
        check_conservation(opinion, rates, problems)
        if study.method == "tera-1979" or study.compare_methods:
            blend(opinion, rates, problems)
        cross_check(opinion, rates, record, problems)
        check_renewals(opinion, study, problems)
    return opinion


def load_panel(folder: Folder, *, round: int | None = None) -> Panel:
    """Reads a panel at a round, or its latest. Raises InputError, holding every problem, if any is an error.

    In an anonymous study, experts who have no alias yet are added to the key in the panel folder.

    Parameters
    ----------
    folder
        The panel folder.
    round
        The round of answers; the latest by default.
    """
    return checked_panel(folder, None, round)


def checked_panel(folder: Folder, weights: str | None, round: int | None) -> Panel:
    """Reads a panel that is fit to run under these weights, or raises InputError."""
    problems = Problems()
    panel = read_panel(Path(folder), problems, round)
    if problems.errors:
        # The run that would check the weights will not happen, and one run should name every fault.
        choose_scheme(weights or panel.study.weights, panel.study, panel.opinions, problems)
        problems.raise_errors()
    if not panel.study.anonymous:
        return panel
    ids = [*(opinion.expert for opinion in panel.opinions), *(expert.id for expert in panel.study.experts)]
    return replace(panel, aliases=keyed_aliases(Path(folder), ids))


def published_panel(panel: Panel | Folder, weights: str | None, round: int | None) -> Panel:
    """The panel as results show it: an anonymous study's experts have their aliases."""
    if not isinstance(weights, str | None):
        raise TypeError('weights names a scheme, such as "equal". Given weights go under [[experts]] in panel.toml.')
    if isinstance(panel, Panel) and round not in (None, panel.round):
        raise ValueError(f"The panel was loaded at round {panel.round}.")
    return anonymised(panel if isinstance(panel, Panel) else checked_panel(panel, weights, round))
