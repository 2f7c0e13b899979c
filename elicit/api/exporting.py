"""Writing a panel's experts as OpenQuake jobs."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from elicit.analyses.representative_branches import paired_nodes, representatives
from elicit.api.loading import Folder, published_panel
from elicit.api.pooled_tree import final_pooled_opinion, own_rows_remark
from elicit.file_names import file_stem
from elicit.files import InputFiles
from elicit.hazard.ground_motion.lookup import is_users_model
from elicit.logic_tree.terms import Term
from elicit.logic_tree.time_processes import Timing
from elicit.logic_tree.tree import LogicTree
from elicit.openquake import job
from elicit.openquake.departures import departures
from elicit.openquake.export.job import Population, job_ini, model_files, study_keys
from elicit.openquake.job_model import JobModel
from elicit.openquake.source_model import investigation_years, is_bound_to_its_time
from elicit.openquake.weight_sets import reweighed_files, weight_sets
from elicit.output.destination import refuse_inputs
from elicit.panel.answers.remit import MOTION
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import Opinion, Zone
from elicit.panel.source_model.renewal_rows import has_renewal
from elicit.problems import Location, Problems, did_you_mean
from elicit.synthesis.pooling import PANEL
from elicit.synthesis.tree_weights import POOLED, pooled_stages
from elicit.whole_files import write_whole


def export_jobs(
    panel: Panel | Folder, out: Folder, *, experts: Sequence[str] | None = None, round: int | None = None
) -> dict[Path, list[str]]:
    """Writes <id>/job.ini and its files for each expert, or those named. Returns each job with what was discretised.

    With a common model, the one tree of pooled weights is written too, under the id "panel".
    Raises InputError, and writes nothing, if an expert has an answer that OpenQuake has no form for.

    Parameters
    ----------
    panel
        A panel folder, or a `Panel` that was loaded from one.
    out
        The folder in which each expert gets a folder.
    experts
        The ids to export; all by default.
    round
        The round of answers; the latest by default.
    """
    panel, problems = published_panel(panel, None, round), Problems()
    experts = [experts] if isinstance(experts, str) else experts
    opinions = {opinion.expert: opinion for opinion in panel.opinions}
    if panel.common and (not experts or PANEL in experts):
        opinions[PANEL] = final_pooled_opinion(panel)
    for name in sorted(set(experts or ()) - opinions.keys()):
        if name in panel.motion_weights:
            message = f'Expert "{name}" answers for ground motion only, and has no sources to export.'
            problems.error(Location(), message, "Export a source expert, whose job has the pooled models.")
            continue
        problems.error(Location(), f'There is no expert "{name}".', did_you_mean(name, opinions))
    panel, on_dampings = _at_5_percent(panel)
    common_keys, site_files = study_keys(panel.study, problems)
    problems.raise_errors()
    files: dict[str, bytes] = {}
    jobs = {}
    for opinion in (opinions[name] for name in dict.fromkeys(experts or opinions)):
        folder, remarks = file_stem(opinion.expert), {*departures(opinion, panel.study), *on_dampings}
        if opinion.expert == PANEL and (remark := own_rows_remark(panel)):
            remarks.add(remark)
        if opinion.motion_weights:
            opinion = _with_pooled_models(opinion, panel, remarks)
        while f"{folder}/job.ini".casefold() in map(str.casefold, files):
            folder += "_"
        model_of = _of_job if opinion.job else _of_answers
        model_keys, job_files = model_of(opinion, panel, remarks, problems)
        job_files |= site_files
        job_files["job.ini"] = job_ini(model_keys | {key: value for key, value in common_keys.items() if value})
        job_files["README.txt"] = "\n".join([*sorted(remarks), ""]).encode()
        files |= {f"{folder}/{name}": data for name, data in job_files.items()}
        jobs[Path(out) / folder / "job.ini"] = sorted(remarks)
    problems.raise_errors()
    refuse_inputs(panel, Path(out), files)
    write_whole(Path(out), files)
    return jobs


def _at_5_percent(panel: Panel) -> tuple[Panel, list[str]]:
    """The panel without its measures of other dampings, and the remark that says so, unless it has only those."""
    usual = tuple(measure for measure in panel.study.imts if not measure.has_other_damping)
    others = [str(measure) for measure in panel.study.imts if measure.has_other_damping]
    if not (usual and others):
        return panel, []
    remark = f"OpenQuake has only 5 % damping, so the job leaves out {' and '.join(others)}."
    return replace(panel, study=panel.study.model_copy(update={"imts": usual})), [remark]


def _with_pooled_models(opinion: Opinion, panel: Panel, remarks: set[str]) -> Opinion:
    """A source expert's opinion, with the ground-motion panel's pooled weights of the common model's sets."""
    remarks.add(
        "The ground-motion models are those of the ground-motion experts, with pooled weights. The mean is kept. "
        "OpenQuake cannot keep to one expert's models in all regions of a path, so with several the fractiles differ."
    )
    pooled_sets = pooled_stages(panel, "equal", Problems()).get(POOLED, ())  # the scheme is that of the sources' sets
    return replace(opinion, weight_sets=(*opinion.weight_sets, *(one for one in pooled_sets if one.part == MOTION)))


def _of_answers(
    opinion: Opinion, panel: Panel, remarks: set[str], problems: Problems
) -> tuple[dict[str, str], dict[str, bytes]]:
    """The keys and files of the model of an expert who answered in a workbook."""
    study = panel.study
    tree = LogicTree(opinion, study.seed, Timing(study.exposure, study.method))
    if tree.processes:
        message = "Great earthquakes, predictions and the 1979 method are not Poisson, and cannot be exported."
        problems.error(Location(opinion.response.file), message, "Export the other experts.")
        return {}, {}
    if opinion.distance_rule == "usgs":
        problems.error(study.where("distance_rule"), "OpenQuake has no such rule for distance.", "Remove the key.")
        return {}, {}
    for zones in opinion.clusters.values():
        message = "A cluster cannot be exported: its zones would break independently there."
        problems.error(opinion.zones[zones[0]].row.cell("Cluster"), message, "Export the other experts.")
        return {}, {}
    weights, rates, is_exact = representatives(tree, study)
    if not is_exact:
        remarks.add(
            f"The branches of zonation and recurrence are grouped into {len(weights)} source models. The mean rate is "
            "kept exactly; the fractiles are coarser and narrower than ours."
        )
    if has_renewal(opinion):
        remarks.add(
            f"Renewal models are written as their equivalent Poisson rates, which hold for the next {study.exposure:g} "
            "years and for no other investigation_time."
        )
    for step in {term.size_step for term in tree.terms} - {0}:
        remarks.add(f"Continuous sizes are listed in steps of about {2 * step:g} in {opinion.scale}.")
    if any(site.ground.vs30_m_s is None for site in study.sites):
        remarks.add("A site with no Vs30 is given 760 m/s, which its models do not read.")
    populations = [
        Population(_zone_of(term, opinion), term.source, *paired_nodes(term, term_rates))
        for term, term_rates in zip(tree.terms, rates, strict=True)
    ]
    return model_files(populations, weights, study, remarks, problems)


def _zone_of(term: Term, opinion: Opinion) -> Zone:
    zone = opinion.zones[term.zone]
    return zone.as_part(zone.parts[term.part]) if zone.parts else zone


def _of_job(
    opinion: Opinion, panel: Panel, remarks: set[str], problems: Problems
) -> tuple[dict[str, str], dict[str, bytes]]:
    """The keys and files of the model of an expert who is an imported job."""
    files, response, study = InputFiles(panel.files.folder), opinion.response, panel.study
    if response.zones:
        message = "An expert's own zones cannot be exported together with the common job."
        problems.error(response.zones[0].where, message, f'Name the other experts, or "{PANEL}", with --expert.')
        return {}, {}
    model = JobModel(files, response.job, response.job_cell, opinion.minimum_size, problems)
    if not model.is_whole:
        return {}, {}
    weights = {weight_set.key: weight_set.weights for weight_set in opinion.weight_sets}
    weighed = model.reweighed({index: weights[one.key] for index, one in weight_sets(model.branch_sets).items()})
    contents = {asked: files.contents[stored] for asked, stored in files.names.items()}
    reweighed = reweighed_files(contents, model.branch_sets, weighed.branch_sets)
    job_files = files.contents | {files.names[name]: data for name, data in reweighed.items()}
    for choice in opinion.model_choices:
        if is_users_model(choice.named_model.name, study.known_models):
            message = f"The job names {choice.named_model.name}, which is the study's own model and not OpenQuake's."
            problems.error(response.job_cell, message, "Export the other experts.")
        elif choice.suite:
            message = f"The job names the suite {choice.suite.name}, for which OpenQuake has no name."
            problems.error(response.job_cell, message, "List its branches in the job, or export the other experts.")
    if is_bound_to_its_time(model.entries) and investigation_years(model.job) != study.exposure:
        message = "The job's listed ruptures or exclusive sources hold for its own investigation_time, and no other."
        problems.error(model.job.where("investigation_time"), message, "Give the study that exposure.")
    remarks.add("Nothing is discretised: these are the job's own models, with the study's sites and levels.")
    replaced = f"{job.OF_SITES} {job.OF_RESULTS} export_dir disagg_outputs mean_hazard_curves".split()
    keys = {
        key: model.job.path(key) if key.endswith("_file") else value
        for key, value in model.job.values.items()
        if key not in replaced
    }
    keys["maximum_distance"] = model.limits.distance_key(study.max_distance)
    if model.is_cut:
        remarks.add(f"The job counts earthquakes below the study's minimum of Mw {opinion.minimum_size:g}.")
    return keys, {name: data for name, data in job_files.items() if name != model.job.file}
