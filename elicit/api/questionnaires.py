"""Writing what the experts are sent."""

import re
from dataclasses import replace
from pathlib import Path

import shapely
from shapely.geometry.base import BaseGeometry

from elicit.api.loading import Folder, read_setting
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.intensity import IntensityConversion
from elicit.ledger import edited, write_with_ledger
from elicit.panel.base_map import BaseMap
from elicit.panel.outlines import GeometryError, as_area
from elicit.panel.study import Expert
from elicit.problems import Location, Problems
from elicit.workbook.folder import read_responses

BOOKLET = "data-booklet.html"


def write_questionnaires(folder: Folder, out: Folder) -> list[Path]:
    """Writes a workbook for each expert and, if the study has a catalogue, the data booklet. Returns their paths.

    Raises InputError, and writes nothing, if the study has errors or someone has typed in one of the workbooks.
    """
    from elicit.report.booklet import render_booklet
    from elicit.report.locator import locator_png
    from elicit.workbook.questionnaire.writer import blank_rows, questionnaire

    problems = Problems()
    inputs, study, base_map, record = read_setting(Path(folder), problems)
    zones = _zones(base_map, problems) if base_map else {}
    problems.raise_errors()
    experts = study.experts or [
        Expert(id=response.expert)
        for response in read_responses(Path(folder), inputs, study, Problems())
        if response.expert
    ]
    map_png = locator_png(zones, study.sites, record.events if record else None)
    caption = "The zones are a starting point, which you are free to change."
    if record:
        caption += f" Grey dots are the epicentres in {record.file}, larger with size; {BOOKLET} has the details."
    ground = replace(study.sites[0].ground, vs30_m_s=study.sites[0].ground.vs30_m_s or 760)
    conversion = IntensityConversion(study.intensity_conversion) if study.intensity_conversion else None
    models = [
        model
        for model in study.known_models.values()
        if model.component == study.component
        and all(ModelChoice(model, conversion=conversion).covers(measure, ground) for measure in study.imts)
    ]
    kinds = {name: "area" if shape.area else "fault" if shape.length else "point" for name, shape in zones.items()}
    files: dict[str, bytes] = {}
    for expert in [*experts] if experts else [None]:
        name = re.sub(r"[^\w -]", "_", expert.id)[:80] if expert else "blank"
        while f"{name}.xlsx".casefold() in map(str.casefold, files):
            name += "_"
        files[f"{name}.xlsx"] = questionnaire(study, blank_rows(study, expert, kinds), models, map_png, caption)
    for path in edited(Path(out), files):
        problems.error(
            Location(str(path)), "This workbook may hold answers.", "Move it away, or choose another folder."
        )
    problems.raise_errors()
    if record:
        everywhere = shapely.MultiPoint(record.events[["lon", "lat"]].to_numpy()).envelope.buffer(0.01)
        files[BOOKLET] = render_booklet(study, record, zones or {"Whole catalogue": everywhere}, map_png).encode()
    write_with_ledger(Path(out), files)
    return [Path(out) / name for name in files]


def _zones(base_map: BaseMap, problems: Problems) -> dict[str, BaseGeometry]:
    zones = {}
    for name in base_map.names:
        try:
            if (shape := base_map.find(name)) is not None:
                zones[name] = as_area(shape) if "Polygon" in shape.geom_type else shape
        except GeometryError as error:
            problems.error(Location(base_map.file, cell=f'feature "{name}"'), error.message, error.remedy)
    return zones
