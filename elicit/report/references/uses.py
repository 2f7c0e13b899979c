"""Which models and methods a study used. Whatever is not found here is not in its references."""

from collections.abc import Iterator, Sequence

import shapely

from elicit.analyses.design.names import has_controlling_earthquakes
from elicit.catalog.record import record_of
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.intensity import REFERENCES as INTENSITY_CONVERSIONS
from elicit.hazard.sites import ROCK
from elicit.hazard.sources.edge_rules import StatedEdges
from elicit.hazard.sources.scaling import NEQRISK_LENGTHS
from elicit.output.results import Results
from elicit.panel.answers.response import RecurrenceRow
from elicit.panel.panel import Panel
from elicit.panel.source_model.checks.defaults_taken import takes_default_scaling
from elicit.panel.source_model.opinion import Zone
from elicit.panel.source_model.zone_sources import DEFAULT_SCALING
from elicit.panel.study.settings import Study
from elicit.report.references import works
from elicit.report.references.bibliography import Use
from elicit.report.references.of_models import model_references

Used = Iterator[tuple[str, ...]]  # a subject, and then its citations

UNCHECKED = "(not checked against the standard)"
SCALINGS = {
    DEFAULT_SCALING: works.WELLS_COPPERSMITH_1994,
    "peer": works.PEER_TESTS,
    "seisrisk": works.BENDER_PERKINS_1987,
}
KERNELS = {
    "smoothed": ("Smoothing of epicentres with a fixed kernel", works.FRANKEL_1995),
    "adaptive": ("Smoothing of epicentres with an adaptive kernel", works.HELMSTETTER_2007),
}


def uses(results: Results, choices: Sequence[ModelChoice]) -> Iterator[Use]:
    """Yields each model and method once, by topic. `choices` are all the experts' ground-motion models."""
    panel = results.panel
    zones = [zone for opinion in panel.opinions for zone in opinion.stated_zones.values()]
    by_topic = {
        "Ground motion": _ground_motion(choices, panel.study),
        "Scales of size": _conversions(panel),
        "Sources": _sources(panel, zones),
        "Recurrence and time": _recurrence(panel, zones),
        "The catalogue": _catalogue(panel, zones),
        "The panel": _weighting(results),
        "Soil and design values": _design(results),
        "Maps": iter([] if panel.presentation.outline else [("Coasts and borders", works.WESSEL_SMITH_1996)]),
    }
    for topic, used in by_topic.items():
        yield from (Use(topic, subject, references) for subject, *references in dict.fromkeys(used))


def _ground_motion(choices: Sequence[ModelChoice], study: Study) -> Used:
    models = dict.fromkeys(choice.named_model for choice in choices)
    yield from sorted((model.name, *model_references(model)) for model in models)
    for choice in choices:
        if choice.conversion:
            yield (
                "Conversion between intensity and motion",
                works.in_full(INTENSITY_CONVERSIONS[choice.conversion.name]),
            )
    is_scaled = any(choice.is_scaled(measure, ROCK) for measure in study.imts for choice in choices)
    if is_scaled and not study.damping_factors.stated:
        yield "Motion at other dampings", works.REZAEIAN_2014
    if study.vertical and not study.vertical_ratios:
        yield "Ratios of vertical to horizontal motion", works.GULERCE_ABRAHAMSON_2011


def _conversions(panel: Panel) -> Used:
    for opinion in panel.opinions:
        routes = dict.fromkeys(route for zone in opinion.zones.values() for route in zone.models.routes)
        for route in (opinion.to_mw, *routes):
            yield from ((step.formula, works.in_full(step.reference)) for step in route.steps)


def _sources(panel: Panel, zones: Sequence[Zone]) -> Used:
    if any(opinion.job for opinion in panel.opinions):
        yield "The sources and scaling relations of an imported job", works.OPENQUAKE
    for zone in zones:
        row = zone.row
        scaling = DEFAULT_SCALING if takes_default_scaling(zone) else row.scaling
        if isinstance(scaling, str) and scaling in NEQRISK_LENGTHS:
            listed = NEQRISK_LENGTHS[scaling]
            yield f"Length of ruptures (NEQRISK’s relation {listed.number}: {listed.source})", works.LEE_TRIFUNAC_1985
        elif isinstance(scaling, str):
            yield f"Size of ruptures ({scaling})", SCALINGS[scaling]
        if row.credibility is not None:
            yield "Probabilities of zones from their credibilities", works.TERA_1979
        if row.location_sigma_km:
            yield "Scatter of epicentres", works.BENDER_PERKINS_1987
        if row.has_dipping_outline:
            yield "Dipping planes and volumes of any outline", works.LEE_TRIFUNAC_1985
        if row.rupture == "one-way":
            yield "Ruptures that run one way", works.LEE_TRIFUNAC_1985
        if row.edge != StatedEdges():
            yield "Ruptures at the edges of a fault", works.WOODWARD_CLYDE_1982
        is_bent = row.kind == "fault" and shapely.get_num_coordinates(zone.geometry) > 2
        if is_bent and any(choice.model.uses & {"rx_km", "ry0_km"} for choice in zone.models.choices):
            yield "Rx and Ry0 on a bent fault", works.SPUDICH_CHIOU_2015
        yield from (KERNELS[option.kernel] for option in row.spatial if option.kernel in KERNELS)


def _rows(zones: Sequence[Zone]) -> Iterator[RecurrenceRow]:
    return (row for zone in zones for branch in zone.recurrence for row in branch.rows)


def _recurrence(panel: Panel, zones: Sequence[Zone]) -> Used:
    if any(branch.law == "characteristic" for zone in zones for branch in zone.recurrence):
        yield "The characteristic distribution of size", works.YOUNGS_COPPERSMITH_1985
    if any(row.quantity in ("delta a", "delta b", "bin width") for row in _rows(zones)):
        yield "Bins of size, and the uncertainty of their counts", works.LEE_TRIFUNAC_1985
    if any(zone.predictions for zone in zones):
        yield "Predicted earthquakes", works.LEE_TRIFUNAC_1985
    if panel.has_renewal:
        yield "Renewal, by the Brownian passage time", works.MATTHEWS_2002
    if any(opinion.great for opinion in panel.opinions):
        yield "Great earthquakes as a semi-Markov process", works.WOODWARD_CLYDE_1982
    if panel.study.method == "tera-1979" or panel.study.compare_methods:
        yield "The 1979 method, with gamma rates and beta shares", works.TERA_1979
    if panel.study.compare_scatter:
        yield "Hazard with and without scatter", works.BENDER_PERKINS_1987


def _catalogue(panel: Panel, zones: Sequence[Zone]) -> Used:
    record = record_of(panel)
    if record is None:
        return
    what_was_done = " ".join(record.description)
    if "Gardner and Knopoff" in what_was_done:
        yield "Declustering", works.GARDNER_KNOPOFF_1974
    if "Stepp" in what_was_done:
        yield "Completeness", works.STEPP_1971
    if any(row.supplied for row in _rows(zones)):
        yield "Rates from unequal periods of completeness", works.WEICHERT_1980
        if panel.study.opinion_years:
            yield "Combination of the experts’ counts with the record", works.WOODWARD_CLYDE_1982


def _weighting(results: Results) -> Used:
    yield "The synthesis of the experts’ spectra", works.TERA_1979
    schemes = set(results.weights["scheme"])
    if "self-ranking" in schemes:
        yield "Weights from self-ranking", works.TERA_1979
    if "cooke" in schemes:
        yield "Weights by the classical model", works.COOKE_1991


def _design(results: Results) -> Used:
    study = results.panel.study
    if any(site.amplification and site.amplification.has_scatter for site in study.sites):
        yield "Hazard on soil, by convolution", works.NUREG_6728, works.BAZZURRO_CORNELL_2004
    if "gmrs" in study.standards:
        yield f"The ground-motion response spectrum, GMRS {UNCHECKED}", works.GUIDE_1_208
    if has_controlling_earthquakes(study):
        yield f"Controlling earthquakes {UNCHECKED}", works.GUIDE_1_208
    if "asce-43" in study.standards:
        yield f"Design response spectra {UNCHECKED}", works.ASCE_43[study.design.asce_43_edition]
    if "risk-targeted" in study.standards:
        yield f"Risk-targeted motion {UNCHECKED}", works.ASCE_7, works.LUCO_2007
    if study.contribution_levels:
        yield "Contributions by zone and magnitude at stated levels", works.WOODWARD_CLYDE_1982
    if study.conditional_spectra:
        yield "Conditional spectra", works.BAKER_2011, works.LIN_2013
        yield "Correlation between periods", works.BAKER_JAYARAM_2008
    spectra = results.extras["design_spectra"]["spectrum"].unique() if "design_spectra" in results.extras else ()
    if any("1.60" in name for name in spectra):
        yield "A standard spectral shape", works.GUIDE_1_60
    if any(name.startswith("Newmark") for name in spectra):
        yield "A spectral shape from PGA and PGV", works.NEWMARK_HALL_1982
