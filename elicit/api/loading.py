"""Reads a panel folder, and finds every problem in it in one run."""

import operator
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from elicit.analyses.conditional.checks import check_conditional_spectra
from elicit.analyses.spectral_ratios.checks import check_ratios
from elicit.api.split_panel import Crossing
from elicit.file_names import portable
from elicit.files import InputFiles
from elicit.logic_tree.checks.cluster_checks import with_clusters
from elicit.logic_tree.host_zones import check_conservation
from elicit.logic_tree.tera1979 import blend
from elicit.logic_tree.zone_rates import with_size_steps_of, zone_rates
from elicit.panel.anonymity import anonymised, keyed_aliases
from elicit.panel.answers.remit import MOTION, SOURCES
from elicit.panel.answers.response import Response
from elicit.panel.answers.weight_set import GROUND_MOTION, TreeWeights, WeightSet
from elicit.panel.geometry.base_map import BaseMap, read_base_map
from elicit.panel.geometry.grid_files import with_grids
from elicit.panel.panel import Panel
from elicit.panel.source_model.checks.soil_scatter import check_soil_scatter
from elicit.panel.source_model.from_response import resolve
from elicit.panel.source_model.opinion import Member, Opinion
from elicit.panel.source_model.split.remits import is_split, on_panel, with_remits
from elicit.panel.source_model.weights.default_models import with_default_rows
from elicit.panel.source_model.weights.shared_sources import sharing_sources
from elicit.panel.source_model.weights.stated_weights import as_rows
from elicit.panel.source_model.weights.workbook_sets import with_weights
from elicit.panel.source_model.zonation import resolve_zonation
from elicit.panel.source_model.zone_models import model_rows
from elicit.panel.study.factors.ratio_tables import with_ratio_files
from elicit.panel.study.own_models import with_study_files
from elicit.panel.study.presentation import read_presentation
from elicit.panel.study.settings import FILE, Study
from elicit.panel.study.settings_file import read_study
from elicit.problems import InputError, Location, Problems
from elicit.synthesis import weights_file
from elicit.synthesis.motion_weights import under_scheme
from elicit.synthesis.pooling import PANEL
from elicit.synthesis.tree_weights import check_options
from elicit.synthesis.weighting_schemes import choose_scheme
from elicit.workbook.common_model.inheritance import inherited, traced_to
from elicit.workbook.folder import read_common_model, read_responses, rounds

if TYPE_CHECKING:
    from elicit.catalog.record import Record

Folder = str | PathLike[str]
MEND = "Mend the error that is listed with this, or change the weights."


def read_setting(folder: Path, problems: Problems) -> tuple[InputFiles, Study, BaseMap | None, "Record | None"]:
    """What the analyst provides: all of a panel but its responses."""
    if not folder.is_dir():
        remedy = "Name the folder that holds panel.toml, or start one with: elicit init DIR"
        if Path(FILE).is_file():
            remedy = 'You are inside a panel\'s folder. Go up with "cd ..", or name this one with a dot.'
        raise InputError.at(Location(str(folder)), "There is no such folder.", remedy)
    files = InputFiles(folder)
    study = with_study_files(read_study(files, problems), files, problems)
    study = with_ratio_files(study, files, problems)
    base_map = read_base_map(files, study.base_map, study.where("base_map"), problems) if study.base_map else None
    if not study.catalog:
        return files, study, base_map, None
    from elicit.catalog.preparation import read_record

    return files, study, base_map, read_record(files, study, problems)


def read_panel(folder: Path, problems: Problems, round: int | None) -> Panel:
    """As much of the panel as is sound. It can be run only if `problems` then holds no error."""
    files, study, base_map, record = read_setting(folder, problems)
    round = max(rounds(folder)) if round is None else operator.index(round)
    check = partial(checked_opinion, study=study, base_map=base_map, record=record, files=files)
    common_rows, common = read_common(files, study, base_map, record, problems)

    def whole_opinion(response: Response) -> Opinion | None:
        if common_rows is None:
            return check(response, problems=problems)
        of_expert = Problems()
        opinion = check(inherited(with_grids(response, files, problems), common_rows, problems), problems=of_expert)
        problems.extend(traced_to([response.file], common_rows.file, of_expert, problems))
        return opinion

    responses = _responses(folder, files, study, base_map, common_rows, problems, round)
    responses = with_remits(responses, study, common.weight_sets if common else (), problems)
    if common_rows and common is None:  # its errors would only be repeated for every expert
        responses = []
    if is_split(responses):
        workbooks = [response for response in responses if not response.job]  # a job has had its error
        crossing = Crossing(study, base_map, files, common, check)
        opinions, motion_opinions = crossing.opinions(
            on_panel(workbooks, SOURCES), on_panel(workbooks, MOTION), problems
        )
    else:
        opinions = tuple(filter(None, map(whole_opinion, responses)))
        motion_opinions = ()
    if common:
        opinions = tuple(sharing_sources(opinion, common) for opinion in opinions)
    check_soil_scatter(opinions, study, problems)
    check_conditional_spectra(study, opinions, problems)
    check_ratios(opinions, study, problems)
    presentation = read_presentation(study, files, problems)
    name, hashes = portable(folder.resolve().name), dict(sorted(files.hashes.items()))
    panel = Panel(name, study, opinions, tuple(problems), hashes, record, base_map, round, files, presentation)
    panel = replace(panel, common=common, motion_opinions=motion_opinions)
    if study.standards or study.design.model_fields_set:
        from elicit.analyses.design.checks import check_standards

        check_standards(panel, problems)
        panel = replace(panel, problems=tuple(problems))
    return under_scheme(panel, study.weights, Problems())  # what the scheme lacks matters only if a run uses it


def read_common(
    files: InputFiles, study: Study, base_map: BaseMap | None, record: "Record | None", problems: Problems
) -> tuple[Response | None, Opinion | None]:
    """The common model's rows, if the study has one, and its opinion if they have no error. Raises InputError."""
    of_common = Problems()
    try:
        rows = read_common_model(files, study, base_map, of_common)
    except InputError as error:
        raise InputError([*problems, *error.problems]) from None
    if rows is None:
        for key in {"pooling", "pooled_tree"}.intersection(study.stated):
            if getattr(study, key) != Study.model_fields[key].default:
                problems.error(study.where(key), f"{key} needs a common model.", "Name one as common_model.")
        return None, None
    if not rows.job and not rows.ground_motion and study.ground_motion:  # so that they can be weighed
        rows = replace(rows, ground_motion=tuple(model_rows(rows, study, of_common)))
    rows = replace(with_grids(rows, files, of_common), expert=PANEL, rankings=(), calibration=())
    opinion = checked_opinion(replace(rows, own=rows), study, base_map, record, files, of_common)
    if opinion and not of_common.errors:
        check_options(study, opinion.weight_sets, of_common)
    problems.extend(of_common)
    return rows, None if of_common.errors else opinion


def reweighed(opinion: Opinion, weights: TreeWeights, panel: Panel, problems: Problems) -> Opinion | None:
    """An opinion with other weights for some of its sets, or None if they lead to an error."""
    from elicit.catalog.record import record_of

    if opinion.motion_weights:
        raise ValueError("An opinion that is crossed with ground-motion experts cannot be read again by itself.")
    response = opinion.response
    if response.job:
        all_weights = {one.key: weights.get(one.key, one.weights) for one in opinion.weight_sets}
        response = replace(response, weights=as_rows(all_weights, opinion.weight_sets, response.job_cell))
    else:
        if any(topic == GROUND_MOTION for topic, _ in weights):
            response = with_default_rows(response, panel.study)
        response = _without_rejected_great(with_weights(response, weights), opinion)
    remarks = Problems()  # the others were made when the opinion was first read
    other = checked_opinion(response, panel.study, panel.base_map, record_of(panel), panel.files, remarks)
    problems.extend(remarks.errors)
    return None if remarks.errors or other is None else sharing_sources(other, opinion)


def _without_rejected_great(response: Response, as_answered: Opinion) -> Response:
    """The response without the great earthquakes whose zones have all been given no weight."""
    if not as_answered.great:
        return response
    zonation = resolve_zonation({row.name: row for row in response.zones}, Problems())
    rejected = {source.name for source in as_answered.great if not any(map(zonation.existence, source.shares))}
    return replace(response, great=tuple(row for row in response.great if row.zone not in rejected))


def crossing_of(panel: Panel) -> Crossing:
    """What crosses workbooks again, in the setting of a panel that has been read."""
    from elicit.catalog.record import record_of

    study, base_map, files = panel.study, panel.base_map, panel.files
    check = partial(checked_opinion, study=study, base_map=base_map, record=record_of(panel), files=files)
    return Crossing(study, base_map, files, panel.common, check)


def _responses(
    folder: Path,
    files: InputFiles,
    study: Study,
    base_map: BaseMap | None,
    common: Response | None,
    problems: Problems,
    round: int,
) -> list[Response]:
    """Reads the workbooks. Their problems keep one order however accents are stored, so results verify anywhere."""
    of_responses = Problems(problems)
    responses = read_responses(folder, files, study, of_responses, round, base_map, common)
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

        resolve_own = partial(
            checked_opinion, study=study, base_map=base_map, record=record, files=files, problems=problems
        )
        return job_opinion(response, study, files, problems, resolve_own)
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
    return with_tree_weights(answered_panel(folder, None, round))


def answered_panel(folder: Folder, weights: str | None, round: int | None) -> Panel:
    """Reads a panel that is fit to run under these weights, but not its file of weights. Raises InputError."""
    problems = Problems()
    panel = read_panel(Path(folder), problems, round)
    if problems.errors:
        # The run that would check the weights will not happen, and one run should name every fault.
        choose_scheme(weights or panel.study.weights, panel.study, panel.opinions, problems)
        under_scheme(panel, weights or panel.study.weights, problems)
        problems.raise_errors()
    if not panel.study.anonymous:
        return panel
    ids = [*(member.expert for member in panel.members), *(expert.id for expert in panel.study.experts)]
    return replace(panel, aliases=keyed_aliases(Path(folder), ids))


def with_tree_weights(panel: Panel, path: Folder | None = None) -> Panel:
    """The panel with the weights of a file in place of the experts' own. Raises InputError.

    Parameters
    ----------
    panel
        As the experts answered it.
    path
        The file, if it is not the one that the study names. With neither, the panel stays as it is.
    """
    study, files, problems = panel.study, panel.files.copy(), Problems(panel.problems)
    if path is None and study.tree_weights is None:
        return panel
    if path is None:
        name, cited_at = study.tree_weights or "", study.where("tree_weights")
    else:
        name, cited_at = str(Path(path).resolve()), Location(str(path))
        with suppress(ValueError):  # it is on another Windows drive
            name = os.path.relpath(name, files.folder.resolve())
    text = files.read_text(name, cited_at, weights_file.MOST_BYTES, problems)
    name = files.names[name]
    saved = weights_file.read_weights_file(name, text, panel.with_default_sets(), problems)
    with_new_sets = _crossed_again if panel.motion_opinions else _each_reweighed
    changed = with_new_sets(panel, saved.by_expert, name, problems) if saved.by_expert else panel
    check_conditional_spectra(study, changed.opinions, problems)
    problems.raise_errors()
    changed = replace(
        changed,
        study=saved.in_study(study, name),
        problems=tuple(problems),
        input_hashes=dict(sorted({**panel.input_hashes, name: files.hashes[name]}.items())),
        files=files,
        set_weights=saved.of_panel,
        file_weighs_experts=bool(saved.of_experts),
        file_motion_weights=saved.of_motion_experts,
        as_answered=panel,
    )
    return under_scheme(changed, changed.study.weights, Problems())


def _each_reweighed(panel: Panel, by_expert: Mapping[str, TreeWeights], file: str, problems: Problems) -> Panel:
    """An ordinary panel with a file's weights of some of its experts' sets."""
    opinions = []
    for opinion in panel.opinions:
        if opinion.expert not in by_expert:
            opinions.append(opinion)
        elif other := reweighed(opinion, by_expert[opinion.expert], panel, problems):
            other = with_size_steps_of(opinion, other)
            opinions.append(replace(other, response=replace(other.response, before_reweighing=opinion.response)))
        else:
            problems.error(Location(file), f"These weights give the model of {opinion.response.file} an error.", MEND)
    return replace(panel, opinions=tuple(opinions))


def _crossed_again(panel: Panel, by_expert: Mapping[str, TreeWeights], file: str, problems: Problems) -> Panel:
    """A split panel with a file's weights of some of its experts' sets."""
    seats: list[tuple[str, Member]] = [(SOURCES, opinion) for opinion in panel.opinions]
    seats += [(MOTION, opinion) for opinion in panel.motion_opinions]
    new_sets: dict[tuple[str, str], list[WeightSet]] = {}
    for part, member in seats:
        weights = by_expert.get(member.expert, {})
        if any(one.key in weights for one in member.weight_sets):
            sets = [replace(one, weights=weights.get(one.key, one.weights)) for one in member.weight_sets]
            new_sets[part, member.expert] = sets
    remarks = Problems()  # the others were made when the panel was first read
    opinions, motion_opinions = replace(crossing_of(panel), new_sets=new_sets).opinions(
        [opinion.response.as_stated for opinion in panel.opinions],
        [opinion.response.as_stated for opinion in panel.motion_opinions],
        remarks,
    )
    if remarks.errors:
        problems.extend(remarks.errors)
        problems.error(Location(file), "These weights give the model of a pair of experts an error.", MEND)
        return panel
    opinions = tuple(map(with_size_steps_of, panel.opinions, map(sharing_sources, opinions, panel.opinions)))
    return replace(panel, opinions=opinions, motion_opinions=motion_opinions)


def published_panel(
    panel: Panel | Folder, weights: str | None, round: int | None, tree_weights: Folder | None = None
) -> Panel:
    """The panel as results show it: an anonymous study's experts have their aliases.

    The ground-motion experts of a split panel are pooled under these weights. Raises InputError if they cannot be.
    """
    if not isinstance(weights, str | None):
        raise TypeError('weights names a scheme, such as "equal". Given weights go under [[experts]] in panel.toml.')
    if isinstance(panel, Panel) and round not in (None, panel.round):
        raise ValueError(f"The panel was loaded at round {panel.round}.")
    if not isinstance(panel, Panel):
        panel = with_tree_weights(answered_panel(panel, weights, round), tree_weights)
    elif tree_weights is not None:
        panel = with_tree_weights(panel.as_answered or panel, tree_weights)
    panel = anonymised(panel)
    problems = Problems(panel.problems)
    panel = under_scheme(panel, weights or panel.study.weights, problems)
    if problems.errors:
        choose_scheme(weights or panel.study.weights, panel.study, panel.opinions, problems)
        problems.raise_errors()
    return replace(panel, problems=tuple(problems))
