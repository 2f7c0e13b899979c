"""A grid of rates, as its file gives it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from elicit.arrays import Floats, Indices

FEWEST_IN_LATTICE = 9


def region_key(name: str) -> str:
    """A region's name without regard to case and spacing, and with 1.0 as 1.

    >>> region_key(" Gulf  Coast"), region_key("2.0")
    ('gulf coast', '2')
    """
    key = " ".join(name.split()).casefold()
    return key.removesuffix(".0") if key.removesuffix(".0").isdecimal() else key


@dataclass(frozen=True, eq=False)
class Grid:
    """The cells of a grid that have earthquakes.

    Attributes
    ----------
    file, digest
        The file's path from the panel folder, and its SHA-256.
    lon, lat, rates : [cell]
        The centres in degrees, and the relative rates.
    b_values : [cell]
        NaN where a cell takes its zone's.
    regions, region_of_cell
        The keys of the regions, of which an empty one stands for none, and each cell's index among them.
    """

    file: str
    digest: str
    lon: Floats
    lat: Floats
    rates: Floats
    b_values: Floats
    regions: tuple[str, ...]
    region_of_cell: Indices

    @property
    def stored_name(self) -> str:
        """A name for a copy of the file that tells nothing of its author, and changes with its content."""
        return f"grids/{self.digest[:16]}.csv"

    @cached_property
    def spacing_deg(self) -> float | None:
        """The usual step between the rows of cells, if they stand in rows and columns."""
        lons, lats = np.unique(self.lon.round(5)), np.unique(self.lat.round(5))
        shares_rows = len(self.lon) >= max(FEWEST_IN_LATTICE, 2 * len(lons), 2 * len(lats))
        return float(np.median(np.diff(lats)).round(5)) if shares_rows and len(lats) > 1 else None
