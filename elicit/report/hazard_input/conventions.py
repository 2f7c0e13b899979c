"""What holds for the whole study: its limits and units, its sites and their ground, and its experts."""

from collections.abc import Iterator
from functools import partial

from elicit.hazard.amplification import Amplification
from elicit.panel.study.settings import FILE, Study
from elicit.panel.study.site_conditions import CONDITIONS, Condition
from elicit.report.exhibits import Table
from elicit.report.findings import Findings
from elicit.report.formatting import latitude, longitude, plain
from elicit.report.hazard_input.files import NamedFiles
from elicit.report.hazard_input.wording import SUPPLIED, number, weighted
from elicit.synthesis.weighting_schemes import possible_schemes

DISTANCE_RULES = {"rupture": "to the rupture", "usgs": "to an epicentre, or to the nearer end of a fault or a cluster"}
MOST_FACTORS = 300


def _marked(study: Study, key: str, text: str) -> str:
    """The text of a setting, with the mark of a default unless panel.toml has its key."""
    return text if key in study.stated else text + SUPPLIED


def settings_table(findings: Findings, files: NamedFiles) -> Table:
    study, panel = findings.study, findings.results.panel
    marked = partial(_marked, study)
    measures_by_unit: dict[str, list[str]] = {}
    for measure in study.imts:
        measures_by_unit.setdefault(measure.unit, []).append(str(measure))
    exposure = f"{plain(study.exposure)} {'year' if study.exposure == 1 else 'years'}"
    distance = marked("max_distance", f"{plain(study.max_distance)} km")
    rows = [
        ["Revision", _revision(findings)],
        ["Method", marked("method", study.method)],
        ["Measures and units", "; ".join(f"{', '.join(names)} in {unit}" for unit, names in measures_by_unit.items())],
        ["Damping", _damping(findings, files)],
        ["Component of motion", marked("component", study.component)],
        ["Return periods", f"{'; '.join(map(plain, findings.return_periods))} years"],
        ["Exposure time", marked("exposure", exposure)],
        ["Greatest distance counted", f"{distance}, {marked('distance_rule', DISTANCE_RULES[study.distance_rule])}"],
        ["Weights of the experts", _weighting(findings)],
        ["Fractiles", marked("fractiles", ", ".join(map(plain, study.fractiles)) or "none")],
        ["Seed of the samples", marked("seed", str(study.seed))],
    ]
    if panel.common:
        one_tree = "one tree, with the weights of the last stage in pooled_tree.csv"
        pooling = one_tree if study.pooling == "weights" else "each expert’s whole tree"
        rows.append(["Pooling", marked("pooling", pooling)])
    if study.tree_weights:
        rows.append(["File of weights", f"{files.of_study(study.tree_weights)}, whose weights are those shown here"])
    if study.vertical:
        own_files = dict.fromkeys(files.of_study(ratios.file) for ratios in study.vertical_ratios.values())
        source = ", ".join(own_files) or f"a published model{SUPPLIED}"
        rows.append(["Vertical motion", f"by the ratios of {source}"])
        for site, vs30_m_s in study.vertical.vs30.items():
            rows.append([f"Vs30 for those ratios at {site}", f"{plain(vs30_m_s)} m/s"])
    if study.compare_scatter:
        rows.append(["Scatter of ground motion", "as each model has it; a second run, for comparison, has none"])
    if study.catalog:
        rows.append(["Catalogue", files.of_study(study.catalog)])
    return Table("The study’s settings.", ["Setting", "Value"], [("", rows)], text_columns=2)


def _revision(findings: Findings) -> str:
    report = findings.study.report
    words = [report.revision or "none is stated", report.date, f"round {findings.results.panel.round} of answers"]
    return "; ".join(filter(None, words))


def _damping(findings: Findings, files: NamedFiles) -> str:
    usual = f"5 % of critical{SUPPLIED}"  # a measure's name may state another, but no setting does
    if not any(measure.has_other_damping for measure in findings.measures):
        return usual
    factors = f"published factors for each earthquake{SUPPLIED}"
    if stated := findings.study.damping_factors.stated:
        factors = f"the factors of {files.of_study(stated.file)}"
    return f"{usual}, or as a measure is named. A model that lacks that damping is scaled by {factors}"


def _weighting(findings: Findings) -> str:
    study, scheme = findings.study, findings.results.scheme
    if scheme == "self-ranking":
        period = _marked(study, "weights_return_period", f"{plain(study.weights_return_period)} years")
        name = _marked(study, "weights", scheme) if study.weights == scheme else scheme
        return f"{name}, read at {period} for the pooled curves"
    lacks_rankings = "self-ranking" not in possible_schemes(study, findings.results.panel.opinions)
    if scheme == "equal" and study.weights == "self-ranking" and lacks_rankings:
        return f"{scheme}{SUPPLIED}, for want of self-rankings"
    return scheme


def sites_table(findings: Findings) -> Table:
    """Lists the sites with Vs30, and with the other conditions that a site states or a model reads."""
    all_sites = findings.study.sites
    sites = all_sites[: len(findings.sites)]
    fields = {"vs30_m_s"}
    for choice in findings.model_choices:
        fields.update(choice.model.uses)
    for site in sites:
        fields.update(field for field, value in vars(site.ground).items() if value is not None)
    shown = [condition for condition in CONDITIONS.values() if condition.field in fields]

    rows = []
    for site in sites:
        ground = [_condition_text(condition, getattr(site.ground, condition.field)) for condition in shown]
        others = [f"{name} = {value}" for name, value in site.ground.other_conditions or ()]
        rows.append(["; ".join([site.name, *others]), longitude(site.lon), latitude(site.lat), *ground])
    headings = [f"{condition.title}\n{condition.unit}".strip() for condition in shown]
    caption = "The sites, and the reference ground that the models are given."
    for condition in shown:
        if condition.assumed and any(getattr(site.ground, condition.field) is None for site in sites):
            caption += f" Where “{condition.title}” is not stated, a model takes {condition.assumed}."
    if len(sites) < len(all_sites):
        caption += f" The other {len(all_sites) - len(sites):,} sites are in {FILE} of inputs.zip."
    return Table(caption, ["Site", "Longitude", "Latitude", *headings], [("", rows)])


def _condition_text(condition: Condition, value: float | None) -> str:
    if value is None:
        return "not stated"
    if condition.kind == "flag":
        return "yes" if value else "no"
    return plain(value)


def amplification_tables(findings: Findings, files: NamedFiles) -> Iterator[Table]:
    """Yields each table of a soil's factors, once for the sites that share it."""
    sites_by_soil: dict[Amplification, list[str]] = {}
    for site in findings.study.sites[: len(findings.sites)]:
        if site.amplification:
            sites_by_soil.setdefault(site.amplification, []).append(site.name)
    for soil, sites in sites_by_soil.items():
        caption = (
            f"The amplification of the reference ground’s motion at {', '.join(sites)}, from "
            f"{files.of_study(soil.file)}. Sigma and the logarithm of the factor are linear in those of level and "
            "period, and level beyond the first and last level."
        )
        if len(soil.branches) > 1:
            caption += f" Its branches are {weighted(soil.branches)}."
        if len(soil.rows) > MOST_FACTORS:
            caption += f" These are the first {MOST_FACTORS} of its {len(soil.rows):,} factors."
        factors: dict[str, dict[str, list[str]]] = {}  # by branch and measure
        for row in soil.rows[:MOST_FACTORS]:
            of_measure = factors.setdefault(row.branch, {}).setdefault(f"{row.measure}, in {row.measure.unit}", [])
            sigma = f" [{number(row.sigma)}]" if soil.has_scatter else ""
            of_measure.append(f"{number(row.level)}: {number(row.factor)}{sigma}")
        groups = [
            (branch, [[measure, "; ".join(texts)] for measure, texts in by_measure.items()])
            for branch, by_measure in factors.items()
        ]
        heading = "Level beneath: median factor [sigma of ln factor]" if soil.has_scatter else "Level beneath: factor"
        yield Table(caption, ["Measure", heading], groups, text_columns=2)


def experts_table(findings: Findings) -> Table:
    results = findings.results
    weights = results.weights[results.weights["scheme"] == results.scheme].groupby("expert")["weight"].first()
    rows = []
    for opinion in results.panel.opinions:
        weight = "from its zones’ W" if results.scheme == "self-ranking" else number(weights[opinion.expert])
        smallest = _marked(findings.study, "minimum_size", f"{opinion.scale} {plain(opinion.minimum_size)}")
        rows.append([opinion.expert, opinion.response.file, smallest, f"{len(opinion.zones):,}", weight])
    columns = ["Expert", "Response", "Smallest earthquake counted", "Zones", "Weight"]
    caption = "The experts on sources." if results.panel.motion_opinions else "The experts."
    return Table(caption, columns, [("", rows)], text_columns=2)
