"""Reads a job's ground-motion models as rows of the workbook's sheet."""

import tomllib
from dataclasses import replace

from elicit.files import InputFiles
from elicit.openquake.job import Job, bounded
from elicit.openquake.logic_tree import BranchSet, read_branch_sets
from elicit.openquake.nrml import Element, read_nrml
from elicit.panel.response import GroundMotionRow

ANY_REGION = "*"
UNTRUNCATED_SIGMAS = 20


def model_branches(job: Job, files: InputFiles) -> dict[str, BranchSet]:
    """By tectonic region."""
    if "gsim" in job.values and "gsim_logic_tree_file" not in job.values:
        model = Element("gsim", {}, job.where("gsim"), text=job.values["gsim"])
        return {ANY_REGION: BranchSet(model, "gmpeModel", ("gsim",), (1.0,), (model,), ())}
    found: dict[str, BranchSet] = {}
    key = "gsim_logic_tree_file"
    for own in read_branch_sets(read_nrml(files, job.path(key), job.where(key), "logicTree")):
        own.element.only("logicTreeBranch", "branchSetID uncertaintyType applyToTectonicRegionType")
        if own.kind != "gmpeModel":
            raise own.element.refusal(f"A branch set of the type {own.kind}")
        if found.setdefault(own.element.attribute("applyToTectonicRegionType"), own) is not own:
            raise own.element.fault("This tectonic region has a branch set already.", "Keep one.")
    return found


def model_rows(branch_set: BranchSet, job: Job) -> list[GroundMotionRow]:
    sigmas = job.number("truncation_level", 0, 1e9) if "truncation_level" in job.values else UNTRUNCATED_SIGMAS
    return [
        replace(_row(model), weight=weight, truncation_sigmas=sigmas if sigmas < UNTRUNCATED_SIGMAS else None)
        for model, weight in zip(branch_set.models, branch_set.weights, strict=True)
    ]


def _row(model: Element) -> GroundMotionRow:
    """A name, or a table of TOML. Of the arguments, a fixed sigma and a factor on the median can be carried over."""
    model.only("")
    if not model.text.startswith("["):
        return GroundMotionRow(where=model.where, model=model.text or "(none)")
    try:
        ((name, arguments),) = tomllib.loads(model.text).items()
        sigma = factor = None
        if name == "ModifiableGMPE":
            ((name, own),) = arguments.pop("gmpe").items()
            if fixed := arguments.pop("set_fixed_total_sigma", None):
                (sigma,) = {bounded(value, 0, 10) for value in fixed["total_sigma"].values()}
            if scaled := arguments.pop("set_scale_median_scalar", None):
                factor = bounded(scaled["scaling_factor"], 0.01, 100)
            arguments |= own
        if not arguments:
            return GroundMotionRow(where=model.where, model=name, sigma=sigma, factor=factor)
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
        pass
    raise model.refusal(f"The arguments of {' '.join(model.text.split())[:120]}")
