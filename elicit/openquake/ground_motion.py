"""Reads a job's ground-motion models as rows of the workbook's sheet."""

import tomllib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from elicit.files import InputFiles
from elicit.hazard.ground_motion.lookup import find_model
from elicit.hazard.ground_motion.openquake_classes import MODIFIABLE, name_in_order
from elicit.hazard.ground_motion.registry import MODELS
from elicit.hazard.measures import Measure
from elicit.openquake.job import Job, bounded, literal
from elicit.openquake.logic_tree import BranchSet, read_branch_sets
from elicit.openquake.nrml import Element, read_nrml
from elicit.panel.answers.response import GroundMotionRow
from elicit.problems import InputError, Problems, Unreadable

ANY_REGION = "*"
UNTRUNCATED_SIGMAS = 20


def model_branches(job: Job, files: InputFiles, problems: Problems) -> dict[str, BranchSet]:
    """The branch set of ground-motion models for each tectonic region. A job's single gsim is under ANY_REGION."""
    if "gsim" in job.values and "gsim_logic_tree_file" not in job.values:
        model = Element("gsim", {}, job.where("gsim"), text=job.values["gsim"])
        return {ANY_REGION: BranchSet(model, "gmpeModel", ("gsim",), (1.0,), (model,), ())}
    sets_by_region: dict[str, BranchSet] = {}
    key = "gsim_logic_tree_file"
    for branch_set in read_branch_sets(read_nrml(files, job.path(key), job.where(key), "logicTree"), problems):
        with problems.collecting():
            region = branch_set.element.attribute("applyToTectonicRegionType")
            if sets_by_region.setdefault(region, branch_set) is not branch_set:
                raise branch_set.element.error("This tectonic region has a branch set already.", "Keep one.")
            if branch_set.kind != "gmpeModel":
                raise branch_set.element.refusal(f"A branch set of the type {branch_set.kind}")
            branch_set.element.only("logicTreeBranch", "branchSetID uncertaintyType applyToTectonicRegionType")
    return sets_by_region


def model_rows(
    branch_set: BranchSet, job: Job, measures: Sequence[Measure], problems: Problems
) -> list[GroundMotionRow]:
    """A row for each branch of a set of ground-motion models, with its weight and the job's truncation.

    Weights that depend on the measure are given for each of `measures`, and a row's own is their mean. A branch that
    has an error gives a row that names no model.
    """
    truncation_sigmas = None
    if "truncation_level" in job.values:
        with problems.collecting():
            sigmas = job.number("truncation_level", 0, 1e9)
            truncation_sigmas = sigmas if sigmas < UNTRUNCATED_SIGMAS else None
    rows = []
    mean_weights = branch_set.for_measures(measures).weights
    weights_by_measure = {measure: branch_set.for_measures([measure]).weights for measure in measures}
    if len(set(weights_by_measure.values())) == 1:
        weights_by_measure = {}
    for branch, (model, weight) in enumerate(zip(branch_set.models, mean_weights, strict=True)):
        by_measure = tuple((measure, weights[branch]) for measure, weights in weights_by_measure.items())
        row = GroundMotionRow(where=model.where, model="")
        with problems.collecting():
            row = _row(model)
        rows.append(replace(row, weight=weight, weights_by_measure=by_measure, truncation_sigmas=truncation_sigmas))
    return rows


def fields_used(branch_sets: Iterable[BranchSet]) -> set[str]:
    """The fields of Ground and Scenario that the models read. A model's errors are reported with the job's opinion."""
    fields: set[str] = set()
    for branch_set in branch_sets:
        for model in branch_set.models:
            with suppress(InputError, Unreadable):
                fields |= find_model(_row(model).model, MODELS).uses
    return fields


def _row(model: Element) -> GroundMotionRow:
    """The row of one branch's model. A ModifiableGMPE that only fixes sigma or scales the median fills its columns."""
    model.only("", " ".join(model.attributes))
    try:
        name, arguments = _name_and_arguments(model)
        plain_row = GroundMotionRow(where=model.where, model=name_in_order(name, arguments))
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError, OverflowError):
        raise model.refusal(f"The arguments of {' '.join(model.text.split())[:120]}") from None
    if name != MODIFIABLE or arguments.keys() - {"gmpe", "set_fixed_total_sigma", "set_scale_median_scalar"}:
        return plain_row
    sigma = factor = None
    try:
        ((name, inner_arguments),) = arguments["gmpe"].items()
        if fixed := arguments.get("set_fixed_total_sigma"):
            (sigma,) = {bounded(value, 0, 10) for value in fixed["total_sigma"].values()}
        if scaled := arguments.get("set_scale_median_scalar"):
            factor = bounded(scaled["scaling_factor"], 0.01, 100)
        return replace(plain_row, model=name_in_order(name, inner_arguments), sigma=sigma, factor=factor)
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError):
        return (
            plain_row  # which is sound if sigma differs by measure, and otherwise gets its error when it is looked up
        )


def _name_and_arguments(model: Element) -> tuple[str, dict[str, Any]]:
    """The text is a name, or a table of TOML. The element's attributes are further arguments."""
    name = model.text or "none"
    arguments: dict[str, Any] = {}
    if name.startswith("["):
        ((name, arguments),) = tomllib.loads(name).items()
    for key, text in model.attributes.items():
        try:
            arguments[key] = literal(text)
        except (ValueError, SyntaxError):
            arguments[key] = text
    return name, arguments
