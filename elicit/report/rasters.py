"""A map's layers as rasters: an Esri ASCII grid for each case, and a GeoTIFF with a band for each."""

from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from elicit.arrays import Floats
from elicit.file_names import file_stem
from elicit.hazard.measures import Measure
from elicit.maps.layers import MapModel, layer_unit
from elicit.panel.study.map_nodes import Grid
from elicit.synthesis.pooling import PANEL

FOLDER = "grids"
NO_DATA = -9999
WGS_84 = (
    'GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137,298.257223563]],'
    'PRIMEM["Greenwich",0],UNIT["Degree",0.0174532925199433]]'
)
# The numbers of TIFF's tags, from OGC GeoTIFF 1.1 and from GDAL.
PIXEL_SCALE, TIE_POINT, GEO_KEYS, GDAL_METADATA, GDAL_NO_DATA = 33550, 33922, 34735, 42112, 42113
# A header, and then three keys: the model is geographic, a pixel is an area, and the system is EPSG 4326.
WGS_84_KEYS = (1, 1, 0, 3, 1024, 0, 1, 2, 1025, 0, 1, 1, 2048, 0, 1, 4326)
PIXEL = np.dtype("<f4")


class Rasters:
    """The raster files of a map. The GeoTIFFs are made empty, so that workers can each write their own bands."""

    def __init__(self, model: MapModel, grid: Grid, stage: Path) -> None:
        self._grid = grid
        self._folder = stage / FOLDER
        self._folder.mkdir()
        self._cases = [(measure, period) for measure in model.study.imts for period in model.study.return_periods]
        numbers = {opinion.expert: number for number, opinion in enumerate(model.opinions, 1)}
        self._names = [
            statistic if expert == PANEL else f"expert-{numbers[expert]}-{file_stem(expert)}"
            for expert, statistic in model.layers
        ]
        self._first_bytes = [
            self._start_geotiff(name, statistic) for name, (_, statistic) in zip(self._names, model.layers, strict=True)
        ]

    def write(self, measure: Measure, period: float, layers: Floats) -> None:
        """Writes the layers, [layer, node], of one measure and return period in years."""
        measure_name = str(measure).replace("(", "").rstrip(")").replace(", ", "_").replace("%", "pct")
        band = self._cases.index((measure, period))
        for name, first_byte, values in zip(self._names, self._first_bytes, layers, strict=True):
            rows_from_north = np.nan_to_num(self._grid.filled(values)[::-1], nan=NO_DATA)
            path = self._folder / f"{measure_name}_{period:.10g}yr_{name}.asc"
            path.write_bytes(_ascii_grid(self._grid, rows_from_north))
            path.with_suffix(".prj").write_text(WGS_84)
            with (self._folder / f"{name}.tif").open("r+b") as stream:
                stream.seek(first_byte + band * rows_from_north.size * PIXEL.itemsize)
                stream.write(rows_from_north.astype(PIXEL).tobytes())

    def _start_geotiff(self, name: str, statistic: str) -> int:
        """Makes a GeoTIFF whose bands are yet to be written, and gives the byte at which the first starts."""
        import tifffile

        grid, step_deg = self._grid, self._grid.spacing_deg
        west, north = grid.lons[0] - step_deg / 2, grid.lats[-1] + step_deg / 2  # a node is the middle of its pixel
        has_bands = len(self._cases) > 1
        place = tifffile.imwrite(
            self._folder / f"{name}.tif",
            shape=(*([len(self._cases)] if has_bands else []), len(grid.lats), len(grid.lons)),
            dtype=PIXEL,
            byteorder="<",
            photometric="minisblack",
            planarconfig="separate" if has_bands else None,
            metadata=None,
            software="elicit",
            returnoffset=True,
            extratags=[
                (PIXEL_SCALE, "d", 3, (step_deg, step_deg, 0), True),
                (TIE_POINT, "d", 6, (0, 0, 0, west, north, 0), True),
                (GEO_KEYS, "H", len(WGS_84_KEYS), WGS_84_KEYS, True),
                (GDAL_METADATA, "s", 0, self._band_descriptions(statistic), True),
                (GDAL_NO_DATA, "s", 0, str(NO_DATA), True),
            ],
        )
        assert place is not None
        return place[0]

    def _band_descriptions(self, statistic: str) -> str:
        """Each band's name and unit, in the XML from which GDAL reads them."""
        root = Element("GDALMetadata")
        for band, (measure, period) in enumerate(self._cases):
            items = {"description": f"{measure} at {period:.10g} years", "unittype": layer_unit(measure, statistic)}
            for role, text in items.items():
                SubElement(root, "Item", name=role.upper(), sample=str(band), role=role).text = text
        return tostring(root, "unicode")


def _ascii_grid(grid: Grid, rows_from_north: Floats) -> bytes:
    header = {
        "ncols": len(grid.lons),
        "nrows": len(grid.lats),
        "xllcenter": grid.lons[0],
        "yllcenter": grid.lats[0],
        "cellsize": grid.spacing_deg,
        "NODATA_value": NO_DATA,
    }
    header_lines = [f"{key} {value:.12g}" for key, value in header.items()]
    row_format = " ".join(["%.6g"] * len(grid.lons))
    row_lines = (row_format % tuple(row.tolist()) for row in rows_from_north)
    return "\n".join([*header_lines, *row_lines, ""]).encode()
