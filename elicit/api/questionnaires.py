"""Writing what the experts are sent."""

import io
import zipfile
from collections.abc import Mapping
from pathlib import Path

import shapely
from shapely.geometry.base import BaseGeometry

from elicit.analyses.scenarios.study_models import offered_models
from elicit.api.loading import Folder, read_setting
from elicit.catalog.record import Record
from elicit.file_names import file_stem
from elicit.hazard.sites import Site
from elicit.ledger import edited, write_with_ledger
from elicit.panel.answers.response import ZoneRow
from elicit.panel.geometry.base_map import BaseMap
from elicit.panel.geometry.outlines import as_area
from elicit.panel.source_model.fault_properties import with_fault_properties
from elicit.panel.study.entries import Expert
from elicit.panel.study.settings import Study
from elicit.problems import InputError, Location, Problems, Unreadable
from elicit.report.figures.location_map import locator_png
from elicit.report.pages.booklet import render_booklet
from elicit.report.pages.drawing import DRAWING_PAGE, render_drawing_page
from elicit.workbook.files.formats import MAX_UNPACKED_MB
from elicit.workbook.folder import read_responses
from elicit.workbook.questionnaire.forms import Form, Rows
from elicit.workbook.questionnaire.pictures.known_zones import KnownZones
from elicit.workbook.questionnaire.questions import blank_rows
from elicit.workbook.questionnaire.writer import questionnaire

MOST_SITES_NAMED = 4
BOOKLET = "data-booklet.html"


def write_questionnaires(folder: Folder, out: Folder) -> list[Path]:
    """Writes a workbook for each expert, and the data booklet if the study has a catalogue or names models.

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
    questionnaires = QuestionnaireSet(study, base_map, record)
    answered = (response.expert for response in read_responses(Path(folder), inputs, study, Problems()))
    experts = list(study.experts) or [Expert(id=name) for name in answered if name]
    for expert in [*experts] if experts else [None]:
        questionnaires.add_workbook(
            expert.id if expert else "blank", blank_rows(study, expert, questionnaires.sent_zones)
        )
    zones = questionnaires.zones
    if record and not zones:
        zones = {"Whole catalogue": shapely.MultiPoint(record.events[["lon", "lat"]].to_numpy()).envelope.buffer(0.01)}
    if record or study.ground_motion or study.models:
        questionnaires.files[BOOKLET] = render_booklet(study, record, zones, questionnaires.map_png).encode()
    return questionnaires.write(Path(out))


class QuestionnaireSet:
    """The files that go out to a panel together."""

    def __init__(self, study: Study, base_map: BaseMap | None, record: Record | None) -> None:
        problems = Problems()
        self.study, self.zones = study, _zones(base_map, problems) if base_map else {}
        problems.raise_errors()
        self.sent_zones = {name: _sent_zone(name, shape, base_map) for name, shape in self.zones.items() if base_map}
        self.map_png = locator_png(self.zones, study.sites, study.max_distance, record.events if record else None)
        self.caption = "The zones are a starting point, which you are free to change."
        if len(study.sites) <= MOST_SITES_NAMED:
            self.caption += "".join(map(_site_text, study.sites))
        if record:
            self.caption += (
                f" Grey dots are the epicentres in {record.file}, larger with size; {BOOKLET} has the details."
            )
        self.models = offered_models(study)
        self.known_zones = KnownZones(base_map, record if study.experts_saw_catalog else None)
        self.drawing_page = render_drawing_page(study, record, base_map, self.zones)
        self.files: dict[str, bytes] = {}

    def add_workbook(self, expert: str, rows: Mapping[Form, Rows]) -> str:
        """Adds an expert's workbook, and returns its name without the suffix."""
        stem = file_stem(expert)
        while f"{stem}.xlsx".casefold() in map(str.casefold, self.files) or f"{stem}.html".casefold() == DRAWING_PAGE:
            stem += "_"
        workbook = questionnaire(self.study, rows, self.models, self.map_png, self.caption, self.known_zones)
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
