"""A [[models]] table of panel.toml."""

from typing import Annotated, get_args

from pydantic import field_validator, model_validator

from elicit.hazard.ground_motion.lookup import is_taken
from elicit.hazard.ground_motion.model import Metric
from elicit.hazard.ground_motion.nga_east_sigma import SIGMA_TREES
from elicit.hazard.ground_motion.nga_east_site import SITE_TREES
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
    interpolation: Annotated[str, one_of(("distance", "ln-distance"), "interpolation")] | None = None
    nga_east_sigma: Annotated[str, one_of(tuple(SIGMA_TREES), "tree of sigma")] | None = None
    nga_east_site: Annotated[str, one_of(tuple(SITE_TREES), "site term")] | None = None

    @field_validator("name")
    @classmethod
    def _is_new(cls, name: str) -> str:
        if is_taken(name):
            raise SettingError(f"There is a model called {name} already.", "Choose another name.")
        return name

    @model_validator(mode="after")
    def _options_suit_the_form(self) -> "StudyModel":
        for key in ("interpolation", "nga_east_sigma", "nga_east_site"):
            if getattr(self, key) and self.form != "table":
                raise SettingError(f'{key} is only for the form "table".', "Remove it.", (key,))
        if self.nga_east_sigma and self.scale != "Mw":
            message = f"NGA-East's sigma depends on Mw, but the scale of {self.name} is {self.scale}."
            raise SettingError(message, "Tabulate the model by Mw, or give it a sigma of its own.", ("nga_east_sigma",))
        return self
