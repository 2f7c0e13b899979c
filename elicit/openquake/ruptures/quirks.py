"""Warns where kite faults, listed ruptures and groups do not give what OpenQuake 3.26 gives, or what they seem to."""

import math
from collections.abc import Collection, Iterator

import numpy as np

from elicit.hazard.sources.kites import KiteFloating
from elicit.openquake.geometry import kite_of, scaling_for, shares_by_rake
from elicit.openquake.job_model import JobModel
from elicit.openquake.quirks import Quirk
from elicit.openquake.ruptures.groups import Group
from elicit.openquake.ruptures.zoning import RAKE_STEP_DEG
from elicit.openquake.source_model import SourceEntry, investigation_years
from elicit.panel.source_model.opinion import Zone
from elicit.panel.study.settings import Study
from elicit.problems import Location, Problems


def report_rupture_quirks(model: JobModel, zones: Collection[Zone], study: Study, problems: Problems) -> None:
    """Add the warnings and notes. The first source or group with each kind of quirk stands for the rest."""
    quirks = [*_time_quirks(model, zones, study), *_kite_quirks(model), *_focus_quirks(model, zones)]
    for entry in model.entries:
        if entry.group:
            quirks += _group_quirks(entry.group, entry)
    first_by_remedy: dict[str, Quirk] = {}
    for where, message, remedy in quirks:
        first_by_remedy.setdefault(remedy, (where, message, remedy))
    for quirk in first_by_remedy.values():
        problems.warn(*quirk)
    job_file = Location(model.job.file)
    if model.rupture_zoning.rounds_magnitudes:
        problems.note(job_file, "The listed ruptures have many magnitudes, which are rounded to 0.01.")
    if model.rupture_zoning.rounds_rakes:
        message = f"The listed ruptures have many rakes, which are gathered in steps of {RAKE_STEP_DEG:g}°."
        problems.note(job_file, f"{message} None changes its style of faulting.")


def _time_quirks(model: JobModel, zones: Collection[Zone], study: Study) -> Iterator[Quirk]:
    job = model.job
    if any(zone.group and not zone.group.is_poisson for zone in zones):
        years = investigation_years(job)
        other_years = {study.exposure, *(probability.years for probability in study.probabilities)} - {years}
        if other_years:
            message = (
                f"The job's probabilities of occurrence are for {years:g} years, and the study asks for "
                f"{min(other_years):g}. Their equivalent annual rates are taken to hold for that time too."
            )
            yield job.where("investigation_time"), message, "Judge whether they do, or make the times agree."
    has_multi_faults = any(entry.kind == "multiFaultSource" for entry in model.entries)
    if has_multi_faults and job.is_on("infer_occur_rates") and (years := investigation_years(job)) != 1:
        message = (
            f"An inferred annual rate is −ln(chance of no earthquake) / {years:g} years. "
            "OpenQuake does not divide by the time."
        )
        yield job.where("infer_occur_rates"), message, "State the probabilities for one year to compare the two."


def _kite_quirks(model: JobModel) -> Iterator[Quirk]:
    """The kite faults that have no room for some of their earthquakes."""
    for (entry, _, _), variants in model.variants.items():
        if entry.kind == "kiteFaultSource":
            largest = max(max(magnitudes) for magnitudes, _ in variants.tables)
            scaling = scaling_for(entry, next(iter(shares_by_rake(entry))))
            length_km, width_km = scaling.dimensions_km(np.array(largest), math.inf, math.inf)
            if not KiteFloating(kite_of(entry)).fits(float(length_km), float(width_km)):
                message = (
                    f'Source "{entry.id}" has no room for a rupture of Mw {largest:g} with its aspect ratio. '
                    "Here such a rupture changes its shape to fit. OpenQuake leaves those earthquakes out."
                )
                yield entry.where, message, "Change its aspect ratio or its largest magnitude."


def _focus_quirks(model: JobModel, zones: Collection[Zone]) -> Iterator[Quirk]:
    """The multi-fault sources whose models read a distance to the focus."""
    choices_by_region = {zone.row.region: zone.models.choices for zone in zones}
    for entry in model.entries:
        for choice in choices_by_region.get(entry.region, ()) if entry.kind == "multiFaultSource" else ():
            if choice.model.metric in ("Repi", "Rhypo") or not choice.model.uses.isdisjoint({"repi_km", "rhypo_km"}):
                message = (
                    f'{choice.model.name} gets the distance to the focus of each rupture of source "{entry.id}". '
                    "For a multi-fault source OpenQuake gives it 0 km."
                )
                yield entry.where, message, "Use a model of Rrup or Rjb to compare the two."


def _group_quirks(group: Group, entry: SourceEntry) -> Iterator[Quirk]:
    dependence = group.dependence
    if dependence.probability < 1 and not (dependence.exclusive_sources or dependence.exclusive_ruptures):
        message = "grp_probability is the chance that this group is active. OpenQuake ignores it, as nothing is mutex."
        yield group.where, message, "Remove it to compare the two."
    if dependence.exclusive_sources and dependence.exclusive_ruptures:
        message = "These sources exclude each other. As their ruptures do too, OpenQuake takes them as independent."
        yield group.where, message, "List all the ruptures in one source to compare the two."
    if group.breaks_every_rupture and not _is_one_sure_event(entry):
        message = (
            f'In each cluster that has source "{entry.id}", every one of its ruptures occurs once, as in OpenQuake. '
            "Its own rates and probabilities are not used."
        )
        yield entry.where, message, 'For one of several magnitudes, list ruptures with rup_interdep="mutex".'


def _is_one_sure_event(entry: SourceEntry) -> bool:
    """Whether a source of a cluster says nothing that occurring just once would contradict."""
    if entry.ruptures:
        return entry.ruptures.chances.shape[1] > 1 and bool((entry.ruptures.chances[:, 1] == 1).all())
    _, rates = entry.frequencies[0].bins()
    return np.count_nonzero(rates) == 1
