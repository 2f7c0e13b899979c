"""Refuses the standards that do not suit a study, and notes what could not be checked of the others."""

from elicit.analyses.design import names, unchecked
from elicit.analyses.design.controlling import BANDS, lacking_measures
from elicit.analyses.design.maximum_earthquakes import is_fault
from elicit.panel.panel import Panel
from elicit.panel.study.settings import Study
from elicit.problems import Problems, Qualified

STANDARD_OF_OPTION = {
    "asce_43_edition": "asce-43",
    "categories": "asce-43",
    "beta": "risk-targeted",
    "strongest_direction": "risk-targeted",
    "maximum_fractile": "deterministic",
}
STRONGER_THAN_MEAN = ("larger", "RotD100", "vector sum")


def check_standards(panel: Panel, problems: Problems) -> None:
    """Adds the errors, warnings and notes of the study's `standards` and `[design]`."""
    study = panel.study
    if study.faulty & {"standards", "design", "imts", "sites"}:
        return
    _check_options(study, problems)
    _check_names(study, problems)
    for caveat in dict.fromkeys(names.standard_spectra(study).values()):
        problems.note(study.where("standards"), caveat)
    if not {"gmrs", "asce-43", "risk-targeted"}.isdisjoint(study.standards):
        _check_measures(study, problems)
        _check_time(panel, problems)
    if "risk-targeted" in study.standards and study.design.strongest_direction:
        _check_direction(panel, problems)
    if names.has_controlling_earthquakes(study):
        _check_controlling(panel, problems)
    if "deterministic" in study.standards:
        _check_faults(panel, problems)


def _check_options(study: Study, problems: Problems) -> None:
    options, where = study.design, study.where("design")
    for option, standard in STANDARD_OF_OPTION.items():
        if option in options.model_fields_set and standard not in study.standards:
            problems.warn(where, f"{option} changes nothing.", f'Add "{standard}" to standards, or remove it.')
    known = unchecked.ASCE_43_RULES[options.asce_43_edition]
    for category in options.categories:
        if category not in known:
            message = f"ASCE {options.asce_43_edition} has no rule here for a design category of {category:g}."
            problems.error(where, message, f"Choose among {', '.join(map(str, known))}.")


def _check_names(study: Study, problems: Problems) -> None:
    for spectrum in study.design_spectra:
        if spectrum.name in names.standard_spectra(study):
            message = f'"{spectrum.name}" is also the name of a spectrum that standards asks for.'
            problems.error(study.where("design_spectra"), message, "Give yours another name.")


def _check_measures(study: Study, problems: Problems) -> None:
    where = study.where("standards")
    others = [str(measure) for measure in study.imts if not names.is_design_measure(measure)]
    reason = "The performance-based and risk-targeted rules are for response spectra"
    if len(others) == len(study.imts):
        problems.error(where, f"{reason}, and imts has none.", "Add PGA, SA or PSV to imts, or change standards.")
    elif others:
        problems.note(where, f"{reason}, so they give no value of {', '.join(others)}.")


def _check_time(panel: Panel, problems: Problems) -> None:
    """The standards are written in annual rates, which earthquakes that are not Poisson have only for one window."""
    study, where = panel.study, panel.study.where("standards")
    if not panel.is_time_dependent:
        return
    if "risk-targeted" in study.standards and study.exposure != unchecked.RISK_YEARS:
        message = (
            f"The risk target is for {unchecked.RISK_YEARS:g} years, but some earthquakes are not Poisson, so the "
            f"rates hold only for the exposure of {study.exposure:g} years."
        )
        problems.error(where, message, f'Set exposure = {unchecked.RISK_YEARS:g}, or leave out "risk-targeted".')
    problems.note(where, time_caveat(study))


def time_caveat(study: Study) -> str:
    """What must be said of the design values of a study whose earthquakes are not all Poisson."""
    return (
        "Some earthquakes are not Poisson, so the design values rest on equivalent annual rates, and hold for the "
        f"next {study.exposure:g} years only."
    )


def _check_direction(panel: Panel, problems: Problems) -> None:
    where, remedy = panel.study.where("design"), "Remove strongest_direction."
    if panel.study.component == "vertical":
        problems.error(where, "Vertical motion has no strongest direction.", remedy)
    for opinion in panel.opinions:
        for model in (choice.named_model for choice in opinion.model_choices):
            if model.horizontal_component in STRONGER_THAN_MEAN:
                message = (
                    f"The factors to the strongest direction are for the geometric mean, but {model.name} gives the "
                    f'component "{model.horizontal_component}".'
                )
                problems.error(where, message, "Remove strongest_direction, or set horiz_comp_to_geom_mean = true.")


def _check_controlling(panel: Panel, problems: Problems) -> None:
    study, where = panel.study, panel.study.where("standards")
    qualified = Qualified(result=names.CONTROLLING)
    problems.note(where, unchecked.CONTROLLING_CAVEAT)
    if any(site.amplification for site in study.sites):
        problems.note(where, "The controlling earthquakes and their spectra are for the rock beneath any soil.")
    for scale in sorted({opinion.common_scale for opinion in panel.opinions} - {"Mw"}):
        message = f"There are no controlling earthquakes, since no conversion leads from {scale} to Mw."
        problems.warn(where, message, "Add one to panel.toml.", qualified)
    opinions = [*panel.opinions, *filter(None, [panel.common])]
    for band in BANDS:
        if lacking := " and ".join(map(str, lacking_measures(band, opinions, study))):
            message = f"There is no controlling earthquake of the {band} frequencies, for want of {lacking}."
            problems.warn(where, message, f"Add {lacking} to imts, with models that cover them.", qualified)


def _check_faults(panel: Panel, problems: Problems) -> None:
    where = panel.study.where("standards")
    faults = [zone for opinion in panel.opinions for zone in opinion.zones.values() if is_fault(zone)]
    for zone in (zone for opinion in panel.opinions for zone in opinion.zones.values()):
        if zone.row.kind == "plane" and zone.row.has_dipping_outline:
            message = f'Zone "{zone.name}" has only an outline, which does not place a deterministic rupture.'
            remedy = 'Give it by its edges or as a fault, or leave "deterministic" out of standards.'
            problems.error(zone.row.cell("Geometry"), message, remedy)
    if panel.opinions and not faults and not problems.errors:
        message = "Deterministic spectra are those of faults, and no expert has a zone of the Type fault or plane."
        problems.error(where, message, 'Leave "deterministic" out of standards.')
    for zone in faults:
        for choice in zone.models.choices:
            if choice.median_only:
                message = f"{choice.label} has no scatter, so its deterministic 84th percentile is its median."
                qualified = Qualified(result=names.DETERMINISTIC["0.84"])
                problems.warn(where, message, "Give it a Sigma and a Truncation above 0.", qualified)
