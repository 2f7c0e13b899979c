"""What the values of a study are for, and who gave the answers, in words."""

from typing import NamedTuple

from elicit.hazard.measures import DAMPED
from elicit.hazard.sites import Site
from elicit.panel.study.site_conditions import CONDITIONS
from elicit.report.findings import Findings
from elicit.report.formatting import listed, percent, plain

NOT_STATED = "not stated"
DEPTHS = ("sediment_depth", "site_class", "z1pt0", "z2pt5")


class Panellist(NamedTuple):
    """An expert, with the name that the study gives or else empty text, and the weights on each panel in words."""

    expert: str
    name: str
    weight: str


def ground(site: Site) -> str:
    """Describes the ground on which a site's motion is given."""
    conditions = _conditions(site)
    if site.amplification:
        return (
            f"the surface of the soil of {site.amplification.file}, over ground with {conditions or 'no stated Vs30'}"
        )
    return conditions or f"{NOT_STATED}, so that of each ground-motion model"


def ground_in_brief(site: Site) -> str:
    """Describes a site's ground in the few words that a column has room for."""
    beneath = _conditions(site).partition(",")[0].removesuffix(" (measured)") or NOT_STATED
    return f"soil on {beneath}" if site.amplification else beneath


def _conditions(site: Site) -> str:
    words = []
    for key in ("vs30", *DEPTHS):
        condition = CONDITIONS[key]
        if (value := getattr(site.ground, condition.field)) is not None:
            title = condition.title.lower() if " " in condition.title else condition.title
            remark = " (measured)" if key == "vs30" and site.ground.vs30_measured else ""
            words.append(f"{title} {plain(value)}\N{NO-BREAK SPACE}{condition.unit}".strip() + remark)
    return ", ".join(words)


def component(findings: Findings) -> str:
    """Names the component of motion, and says so if the models define it in different ways."""
    if all(measure.kind == "MMI" for measure in findings.measures):
        return "not applicable to intensity"
    if findings.study.component == "vertical":
        return "vertical"
    models = {choice.named_model for one in findings.results.panel.opinions for choice in one.model_choices}
    definitions = sorted({model.horizontal_component for model in models} - {""}, key=str.casefold)
    if not definitions:
        return "horizontal; the models do not say how the two directions are combined"
    if len(definitions) == 1:
        return f"horizontal ({definitions[0]})"
    return f"horizontal, as each model defines it ({listed(definitions, 'or')}), with no conversion between those"


def damping(findings: Findings) -> str:
    """Gives the damping of the response spectra."""
    dampings = sorted({measure.damping_percent for measure in findings.measures if measure.kind in DAMPED})
    if not dampings:
        return "not applicable, since the study has no response spectrum"
    others = [measure for measure in findings.measures if measure.has_other_damping]
    if not others or len(dampings) == 1:
        return f"{dampings[0]:g}\N{NO-BREAK SPACE}% of critical"
    return f"5\N{NO-BREAK SPACE}% of critical, unless a measure’s name gives another, as {others[0]} does"


def weighing(findings: Findings) -> str:
    """Says which value the experts' weights are shown for."""
    if findings.study.pooling == "weights":
        return f"the synthesis of {findings.usual}"
    return f"the pooled mean of {findings.usual.imt}"


def panellists(findings: Findings) -> list[Panellist]:
    """Lists every expert, with the weight in the pooled mean. One that varies with the site is given as its range."""
    panel = findings.results.panel
    names = {expert.id.casefold(): expert.name or "" for expert in findings.study.experts}
    case = findings.weighing_case
    rows = findings.rows("weights", scheme=findings.results.scheme, imt=case.imt, return_period=case.period)
    ranges = rows.groupby("expert")["weight"].agg(["min", "max"])
    on_sources = {expert: _range(low, high) for expert, low, high in ranges.itertuples()}
    members = []
    for expert in (member.expert for member in panel.members):
        weights = []
        if expert in on_sources:
            weights.append(on_sources[expert] + (" on sources" if panel.motion_opinions else ""))
        if expert in panel.motion_weights:
            weights.append(f"{percent(panel.motion_weights[expert])} on ground motion")
        members.append(Panellist(expert, names.get(expert.casefold(), ""), ", ".join(weights)))
    return members


def _range(low: float, high: float) -> str:
    if percent(low) == percent(high):
        return percent(low)
    return f"{percent(low).split()[0]}–{percent(high)}"
