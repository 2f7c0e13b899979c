"""The analyst's own text, logo, templates and outline, for the report."""

import base64
from collections.abc import Mapping
from dataclasses import dataclass, field

from shapely.geometry.base import BaseGeometry

from elicit.files import InputFiles
from elicit.panel.geometry.base_map import read_outlines
from elicit.panel.study.settings import Study
from elicit.problems import InputError, Problems

MOST_BYTES = 1_000_000
IMAGES = {b"\x89PNG": "png", b"\xff\xd8\xff": "jpeg", b"GIF8": "gif"}


@dataclass(frozen=True)
class Presentation:
    paragraphs: tuple[str, ...] = ()
    logo_uri: str = ""
    templates: Mapping[str, str] = field(default_factory=dict)
    outline: tuple[BaseGeometry, ...] = ()


def read_presentation(study: Study, files: InputFiles, problems: Problems) -> Presentation:
    """Reads the files that [report] names. After an error the presentation is empty."""
    options = study.report
    where = study.where("report")
    if options.design_return_period not in (None, *study.return_periods) and "return_periods" not in study.faulty:
        problems.warn(
            where,
            f"The design return period of {options.design_return_period:,.10g} years is not one of return_periods, so "
            "no values are computed for it.",
            "Add it to return_periods, or name one of those.",
        )
    try:
        text = files.read_text(options.text, where, MOST_BYTES, problems) if options.text else ""
        return Presentation(
            paragraphs=tuple(" ".join(part.split()) for part in text.split("\n\n") if part.strip()),
            logo_uri=_logo(options.logo, study, files) if options.logo else "",
            templates=_templates(options.templates, study, files, problems) if options.templates else {},
            outline=read_outlines(files, options.outline, where, problems) if options.outline else (),
        )
    except InputError as error:
        problems.extend(error.problems)
        return Presentation()


def _logo(name: str, study: Study, files: InputFiles) -> str:
    """The image as a data URI."""
    data = files.read_bytes(name, study.where("report"), MOST_BYTES)
    kind = next((kind for start, kind in IMAGES.items() if data.startswith(start)), "")
    if not kind and b"<svg" in data:
        kind = "svg+xml"
    if not kind:
        raise InputError.at(study.where("report"), f'"{name}" is not a picture.', "Save it as PNG, JPEG or SVG.")
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"


def _templates(name: str, study: Study, files: InputFiles, problems: Problems) -> dict[str, str]:
    """The text of each .html and .css file in the folder `name`, by its path there."""
    root = files.folder.resolve()
    where = study.where("report")
    folder = (root / name).resolve()
    is_inside_panel = root in folder.parents
    paths = sorted([*folder.rglob("*.html"), *folder.rglob("*.css")]) if is_inside_panel else []
    if not paths:
        message = f'"{name}" is not a folder of .html or .css files inside the panel folder.'
        raise InputError.at(where, message, "Put the templates that you replace in one.")
    return {
        path.relative_to(folder).as_posix(): files.read_text(path.relative_to(root), where, MOST_BYTES, problems)
        for path in paths
    }
