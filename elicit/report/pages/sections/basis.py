"""What the results rest on: the settings, what the program supplied, and the input files."""

from typing import Any

from elicit.output.manifest import by_portable_name, versions
from elicit.panel.study.site_conditions import CONDITIONS, Condition
from elicit.report.exhibits import Table
from elicit.report.findings import Findings
from elicit.report.formatting import latitude, longitude, plain

DISTANCE_RULES = {"rupture": "", "usgs": ", to an epicentre or to the nearer end of a fault or a cluster"}
TITLE = "Provenance"


def content(findings: Findings) -> dict[str, Any]:
    """Gives the tables of settings, notes and input files, and the versions of the software."""
    responses = {member.response.file for member in findings.results.panel.members}
    notes = [[note.message, str(note.where)] for note in findings.notes if note.where.file not in responses]
    hashes = [[name, digest] for name, digest in by_portable_name(findings.results.panel.input_hashes).items()]
    return {
        "settings": [_settings_table(findings), _sites_table(findings), _experts_table(findings)],
        "notes": notes and Table("Notes on the study as a whole.", ["Note", "Where"], [("", notes)], text_columns=2),
        "inputs": Table("The files that were read.", ["File", "SHA-256"], [("", hashes)], text_columns=2),
        "versions": versions(),
    }


def _settings_table(findings: Findings) -> Table:
    study = findings.study
    exposure_unit = "year" if study.exposure == 1 else "years"
    rows = [
        ["Round of answers", str(findings.results.panel.round)],
        ["Method", study.method],
        ["Component of motion", study.component],
        ["Weights", findings.results.scheme],
        ["Exposure time", f"{plain(study.exposure)} {exposure_unit}"],
        ["Greatest distance counted", f"{plain(study.max_distance)} km{DISTANCE_RULES[study.distance_rule]}"],
        ["Seed of the samples", str(study.seed)],
    ]
    return Table("The study’s settings.", ["Setting", "Value"], [("", rows)], text_columns=2)


def _sites_table(findings: Findings) -> Table:
    """Lists the sites with Vs30, and with the other conditions that a site states or a model reads."""
    sites = findings.study.sites[: len(findings.sites)]
    opinions = findings.results.panel.opinions
    fields = {"vs30_m_s"}
    for opinion in opinions:
        for choice in opinion.model_choices:
            fields.update(choice.model.uses)
    for site in sites:
        fields.update(field for field, value in vars(site.ground).items() if value is not None)
    shown = [condition for condition in CONDITIONS.values() if condition.field in fields]

    rows = []
    for site in sites:
        ground = [_condition_text(condition, getattr(site.ground, condition.field)) for condition in shown]
        rows.append([site.name, longitude(site.lon), latitude(site.lat), *ground])
    headings = [f"{condition.title}\n{condition.unit}".strip() for condition in shown]
    return Table("The sites.", ["Site", "Longitude", "Latitude", *headings], [("", rows)])


def _condition_text(condition: Condition, value: float | None) -> str:
    if value is None:
        return "not stated"
    if condition.kind == "flag":
        return "yes" if value else "no"
    return plain(value)


def _experts_table(findings: Findings) -> Table:
    rows = [
        [
            opinion.expert,
            opinion.response.file,
            f"{opinion.scale} {plain(opinion.minimum_size)}",
            str(len(opinion.zones)),
        ]
        for opinion in findings.results.panel.opinions
    ]
    columns = ["Expert", "Response", "Smallest earthquake counted", "Zones"]
    caption = "The experts on sources." if findings.results.panel.motion_opinions else "The experts."
    return Table(caption, columns, [("", rows)], text_columns=2)
