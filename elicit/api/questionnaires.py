"""Writing what the experts are sent."""

import io
import zipfile
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import shapely
from shapely.geometry.base import BaseGeometry

from elicit.analyses.scenarios.study_models import offered_models
from elicit.api.loading import Folder, read_common, read_setting
from elicit.catalog.record import Record
from elicit.file_names import file_stem
from elicit.hazard.sites import Site
from elicit.ledger import edited, write_with_ledger
from elicit.panel.answers.response import ZoneRow
from elicit.panel.geometry.base_map import BaseMap, name_key
from elicit.panel.geometry.outlines import as_area
from elicit.panel.source_model.fault_properties import with_fault_properties
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.study.entries import Expert
from elicit.panel.study.settings import Study
from elicit.problems import InputError, Location, Problems, Unreadable
from elicit.report.figures.common_tree import tree_pngs
from elicit.report.figures.location_map import locator_png
from elicit.report.pages.booklet import render_booklet
from elicit.report.pages.drawing import DRAWING_PAGE, render_drawing_page
from elicit.workbook.files.formats import MAX_UNPACKED_MB
from elicit.workbook.folder import read_responses
from elicit.workbook.questionnaire.forms import Form, Rows
from elicit.workbook.questionnaire.pictures.known_zones import KnownZones
from elicit.workbook.questionnaire.questions import blank_rows
from elicit.workbook.questionnaire.weighing.request import Request, first_request
from elicit.workbook.questionnaire.weighing.workbook import weighing_questionnaire
from elicit.workbook.questionnaire.writer import questionnaire

MOST_SITES_NAMED = 4
BOOKLET = "data-booklet.html"


def write_questionnaires(folder: Folder, out: Folder) -> list[Path]:
    """Writes a workbook for each expert, and the data booklet if the study has a catalogue or names models.

    With a common model, the workbooks ask for its weights.
    Returns their paths. Beside them goes draw-zones.html, on which the experts may draw their zones.
    Raises InputError, and writes nothing, if the study has errors or someone has typed in one of the workbooks.

    Parameters
    ----------
    folder
        The panel folder.
    out
        The folder for the workbooks, which is made if need be.
    """
    problems = Problems()
    inputs, study, base_map, record = read_setting(Path(folder), problems)
    problems.raise_errors()
    common_rows, common = read_common(inputs, study, base_map, record, problems)
    problems.raise_errors()
    questionnaires = QuestionnaireSet(study, base_map, record, common)
    responses = read_responses(Path(folder), inputs, study, Problems(), common=common_rows)
    answered = [Expert(id=one.expert, answers_for=one.answers_for or None) for one in responses if one.expert]
    experts = list(study.experts) or answered
    for expert in [*experts] if experts else [None]:
        name = expert.id if expert else "blank"
        if common:
            questionnaires.add_weighing(name, first_request(study, common, expert))
        else:
            questionnaires.add_workbook(name, blank_rows(study, expert, questionnaires.sent_zones))
    zones = questionnaires.zones
    if record and not zones:
        zones = {"Whole catalogue": shapely.MultiPoint(record.events[["lon", "lat"]].to_numpy()).envelope.buffer(0.01)}
    models = [choice.named_model for choice in common.model_choices] if common else []
    if record or study.ground_motion or study.models or models:
        questionnaires.files[BOOKLET] = render_booklet(study, record, zones, questionnaires.map_png, models).encode()
    return questionnaires.write(Path(out))


class QuestionnaireSet:
    """The files that go out to a panel together."""

    def __init__(
        self, study: Study, base_map: BaseMap | None, record: Record | None, common: Opinion | None = None
    ) -> None:
        problems = Problems()
        self.study, self.zones = study, _zones(base_map, problems) if base_map else {}
        problems.raise_errors()
        self.sent_zones = {name: _sent_zone(name, shape, base_map) for name, shape in self.zones.items() if base_map}
        self.caption = "The zones are a starting point, which you are free to change."
        mapped_zones = self.zones
        if common:
            self.caption = "The zones are those of the common model. Rival ones may overlap."
            mapped_zones = _common_zones(common, self.zones)
            self.zones = self.zones if common.job else mapped_zones  # a job has too many for the booklet
        events = record.events if record else None
        self.map_png = locator_png(mapped_zones, study.sites, study.max_distance, events)
        if len(study.sites) <= MOST_SITES_NAMED:
            self.caption += "".join(map(_site_text, study.sites))
        if record:
            self.caption += (
                f" Grey dots are the epicentres in {record.file}, larger with size; {BOOKLET} has the details."
            )
        self.models = offered_models(study)
        self.known_zones = KnownZones(base_map, record if study.experts_saw_catalog else None)
        backdrop = base_map or (BaseMap(study.common_model or "", []) if common else None)
        self.drawing_page = render_drawing_page(study, record, backdrop, self.zones)
        self.files: dict[str, bytes] = {}
        self._tree_pngs = cache(tree_pngs)  # most experts are sent the same tree

    def add_workbook(self, expert: str, rows: Mapping[Form, Rows]) -> str:
        """Adds an expert's workbook, and returns its name without the suffix."""
        return self._add(
            expert, questionnaire(self.study, rows, self.models, self.map_png, self.caption, self.known_zones)
        )

    def add_weighing(self, expert: str, request: Request) -> str:
        """Like `add_workbook`, for an expert who weighs a common model."""
        tree = self._tree_pngs(request.sets)
        return self._add(
            expert, weighing_questionnaire(self.study, request, self.models, self.map_png, self.caption, tree)
        )

    def _add(self, expert: str, workbook: bytes) -> str:
        stem = file_stem(expert)
        while f"{stem}.xlsx".casefold() in map(str.casefold, self.files) or f"{stem}.html".casefold() == DRAWING_PAGE:
            stem += "_"
        _check_size(workbook, f"{stem}.xlsx")
        self.files[f"{stem}.xlsx"] = workbook
        return stem

    def write(self, out: Path) -> list[Path]:
        problems = Problems()
        for path in edited(out, {name: data for name, data in self.files.items() if name.endswith(".xlsx")}):
            problems.error(
                Location(str(path)), "This workbook may hold answers.", "Move it away, or choose another folder."
            )
        problems.raise_errors()
        write_with_ledger(out, self.files | {DRAWING_PAGE: self.drawing_page.encode()})
        return [out / name for name in self.files]


def _common_zones(common: Opinion, base_zones: Mapping[str, BaseGeometry]) -> dict[str, BaseGeometry]:
    """The shapes of the common model's zones, also of those to which the analyst gives no weight."""
    base_shapes = {name_key(name): shape for name, shape in base_zones.items()}
    shapes = {row.name: row.geometry or base_shapes.get(name_key(row.name)) for row in common.response.zones}
    shapes |= {name: zone.geometry for name, zone in common.zones.items()}
    return {name: shape for name, shape in shapes.items() if shape}


def _site_text(site: Site) -> str:
    ground = f", on a Vs30 of {site.ground.vs30_m_s:g} m/s" if site.ground.vs30_m_s else ""
    return f" The site “{site.name}” is at longitude {site.lon:g}, latitude {site.lat:g}{ground}."


def _check_size(workbook: bytes, name: str) -> None:
    """Raises InputError if a questionnaire is so large that it would be refused when it comes back."""
    with zipfile.ZipFile(io.BytesIO(workbook)) as package:
        unpacked_mb = sum(part.file_size for part in package.infolist()) / 1e6
    if unpacked_mb > MAX_UNPACKED_MB:
        message = (
            f"This questionnaire unpacks to {unpacked_mb:.0f} MB, and over {MAX_UNPACKED_MB} MB cannot be read back."
        )
        raise InputError.at(Location(name), message, "Keep only the zones and faults that matter to the sites.")


def _sent_zone(name: str, shape: BaseGeometry, base_map: BaseMap) -> ZoneRow:
    """A zone of the base map with its kind, and a fault with the dip, depths and rake that the map gives it."""
    where = Location(base_map.file)
    if shape.area or not shape.length:
        return ZoneRow(where=where, name=name, kind="area" if shape.area else "point")
    # Properties that cannot be read are reported when the answers are checked.
    return with_fault_properties(ZoneRow(where=where, name=name, kind="fault"), base_map, Problems(), has_bottom=True)


def _zones(base_map: BaseMap, problems: Problems) -> dict[str, BaseGeometry]:
    """The base map's shapes by name."""
    zones = {}
    for name in base_map.names:
        try:
            if (shape := base_map.find(name)) is not None:
                zones[name] = as_area(shape) if "Polygon" in shape.geom_type else shape
        except Unreadable as error:
            problems.error(Location(base_map.file, cell=f'feature "{name}"'), error.message, error.remedy)
    return zones
