"""The tables [damping] and [vertical] of panel.toml."""

from typing import Annotated

from pydantic import Field

from elicit.panel.study.value_types import Table, Text, keyed, number, text


class DampingOptions(Table):
    """`ratios` names a file of the study's own factors on the spectrum at 5 %."""

    ratios: Text | None = None


class VerticalOptions(Table):
    """Asks for vertical spectra.

    Attributes
    ----------
    ratios
        Names a file of the study's own ratios of vertical to horizontal motion.
    vs30
        By the name of a site, the Vs30 in m/s at its surface, where that is not the site's own.
    """

    ratios: Text | None = None
    vs30: Annotated[dict[Text, Annotated[float, number(50, 5000, "m/s")]], keyed("{ dam = 400 }", text)] = Field(
        default={}
    )
