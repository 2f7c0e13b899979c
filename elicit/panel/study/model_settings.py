"""A [[models]] table of panel.toml."""

from typing import Annotated, get_args

from pydantic import field_validator

from elicit.hazard.ground_motion.lookup import is_taken
from elicit.hazard.ground_motion.model import Metric
from elicit.hazard.scales import SCALES
from elicit.panel.study.value_types import SettingError, Table, Text, listing, number, one_of

MOST_SIGMA = 3.0


class StudyModel(Table):
    """A ground-motion model that the study defines: its functional form, and the file of its coefficients."""

    name: Text
    form: Annotated[str, one_of(("tera-1979", "woodward-clyde", "trifunac-lee", "table"), "form")]
    file: Text
    reference: Text
    scale: Annotated[str, one_of(SCALES, "scale")]
    distance: Annotated[Metric, one_of(get_args(Metric), "distance")] | None = None
    size_range: Annotated[tuple[float, float], listing(2, 2, "[5.0, 8.0]", None)] | None = None
    max_distance: Annotated[float, number(0, 20_000, "km", above=True)] | None = None
    spectrum: Annotated[str, one_of(("PSV", "FAS"), "spectrum")] = "PSV"
    geology: Annotated[str, one_of(("depth", "class"), "geology")] = "depth"
    region: Annotated[str, one_of(("west", "east"), "region")] = "west"

    @field_validator("name")
    @classmethod
    def _is_new(cls, name: str) -> str:
        if is_taken(name):
            raise SettingError(f"There is a model called {name} already.", "Choose another name.")
        return name
