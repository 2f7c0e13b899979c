"""Writes a map's files from its blocks, one part at a time."""

import json
import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import shapely

from elicit.arrays import Floats
from elicit.calculator.workers import Workers
from elicit.file_names import file_stem
from elicit.files import sha256_of
from elicit.maps.antimeridian import cut_at_antimeridian
from elicit.maps.blocks import Blocks
from elicit.maps.layers import SPREAD, MapModel
from elicit.output.csv_tables import csv_field
from elicit.output.manifest import manifest_bytes
from elicit.output.stored_results import earlier_results
from elicit.panel.panel import Panel
from elicit.panel.study.map_nodes import Grid
from elicit.problems import Problems
from elicit.report.figures.contours import Contours
from elicit.report.figures.hazard_maps import Pictures
from elicit.report.pages.atlas import Plate, layer_levels, plate, render_atlas, spread_unit
from elicit.synthesis.pooling import PANEL
from elicit.whole_files import write_whole

TABLE, ATLAS, CONTOURS, MAP_MANIFEST = "map.csv", "atlas.html", "contours.geojson", "map-manifest.json"
COLUMNS = "expert,lon,lat,imt,return_period,statistic,value,unit"
NO_DATA = -9999
WGS_84 = (
    'GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137,298.257223563]],'
    'PRIMEM["Greenwich",0],UNIT["Degree",0.0174532925199433]]'
)


def write_map_files(
    panel: Panel, blocks: Blocks, out: Path, problems: Problems, workers: Workers, *, atlas: bool
) -> list[Path]:
    """All or none. An earlier map's files that are not written again are removed."""
    stage, study = blocks.folder / "files", blocks.model.study
    shutil.rmtree(stage, ignore_errors=True)
    stage.mkdir()
    pictures = Pictures(panel, blocks.nodes)
    calls = [partial(_write_table, blocks, stage / TABLE)]
    calls += [
        partial(_write_case, blocks, pictures, m, t, stage, atlas)
        for m in range(len(study.imts))
        for t in range(len(study.return_periods))
    ]
    plates = [one for one in workers.each(calls, is_large=len(blocks.nodes) > 1000) if one]
    if pictures.is_contoured:
        with (stage / CONTOURS).open("w", encoding="utf-8") as stream:
            stream.write('{"type": "FeatureCollection", "features": [')
            for index, feature in enumerate(_gathered(stage)):
                stream.write(",\n"[index == 0 :] + feature)
            stream.write("\n]}\n")
    if atlas:
        (stage / ATLAS).write_bytes(render_atlas(panel, blocks.model, pictures, plates, problems).encode())
    paths = {path.relative_to(stage).as_posix(): path for path in sorted(stage.rglob("*")) if path.is_file()}
    manifest = manifest_bytes(
        panel, blocks.model.scheme, problems, {name: sha256_of(path) for name, path in paths.items()}
    )
    write_whole(out, {**paths, MAP_MANIFEST: manifest}, earlier_results(out, MAP_MANIFEST))
    return [out / name for name in (*paths, MAP_MANIFEST)]


def _gathered(stage: Path) -> Iterator[str]:
    for path in sorted(stage.glob("*.features")):
        yield from path.read_text("utf-8").splitlines()
        path.unlink()


def _unit(model: MapModel, measure: int, statistic: str) -> str:
    return spread_unit(model.study.imts[measure]) if statistic == SPREAD else model.study.imts[measure].unit


def _write_table(blocks: Blocks, path: Path) -> Plate | None:
    model, nodes = blocks.model, blocks.nodes
    # One node's rows as a format, since filling that is several times quicker than writing row by row.
    rows = "".join(
        f"{csv_field(expert).replace('%', '%%')},\0,{measure},{period:.10g},{statistic},"
        f"\1%.6g,{_unit(model, index, statistic)}\n"
        for index, measure in enumerate(model.study.imts)
        for period in model.study.return_periods
        for expert, statistic in model.layers
    )
    with path.open("wb") as stream:
        stream.write(f"{COLUMNS}\n".encode())
        for index, span in enumerate(blocks.spans):
            values = blocks.read(index).reshape(span.stop - span.start, -1).tolist()
            for lon, lat, own in zip(nodes.lon[span].tolist(), nodes.lat[span].tolist(), values, strict=True):
                text = (rows % tuple(own)).replace("\0", f"{lon:.10g},{lat:.10g}")
                stream.write(text.replace("\1nan", "").replace("\1", "").encode())
    return None


def _write_case(
    blocks: Blocks, pictures: Pictures, measure: int, period: int, stage: Path, atlas: bool
) -> Plate | None:
    model, grid, layers = blocks.model, blocks.nodes.grid, blocks.layers(measure, period).astype(float)
    imt, years = model.study.imts[measure], model.study.return_periods[period]
    features = []
    levels = layer_levels(model, imt, layers)
    for number, ((expert, statistic), values) in enumerate(zip(model.layers, layers, strict=True) if grid else ()):
        assert grid
        name = (
            statistic
            if expert == PANEL
            else f"expert-{number - len(model.layers) + len(model.opinions) + 1}-{file_stem(expert)}"
        )
        path = stage / "grids" / f"{str(imt).replace('(', '').rstrip(')')}_{years:.10g}yr_{name}.asc"
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(_ascii_grid(grid, values))
        path.with_suffix(".prj").write_text(WGS_84)
        labels = {"expert": expert, "imt": str(imt), "return_period": years, "statistic": statistic}
        contours = Contours(grid, values) if pictures.is_contoured else None
        for level in levels[number] if contours else ():
            if contours and not (lines := contours.lines(level)).is_empty:
                properties = json.dumps(labels | {"value": level, "unit": _unit(model, measure, statistic)})
                geometry = shapely.to_geojson(cut_at_antimeridian(lines))
                features.append(f'{{"type": "Feature", "properties": {properties}, "geometry": {geometry}}}\n')
    if features:
        (stage / f"{measure:03}-{period:03}.features").write_text("".join(features), "utf-8")
    return plate(model, pictures, imt, years, layers) if atlas else None


def _ascii_grid(grid: Grid, values: Floats) -> bytes:
    """Esri's ASCII raster, whose rows run from the north."""
    head = {"ncols": len(grid.lons), "nrows": len(grid.lats), "xllcenter": grid.lons[0], "yllcenter": grid.lats[0]}
    head |= {"cellsize": grid.spacing_deg, "NODATA_value": NO_DATA}
    row = " ".join(["%.6g"] * len(grid.lons))
    rows = (row % tuple(own.tolist()) for own in np.nan_to_num(grid.filled(values)[::-1], nan=NO_DATA))
    return "\n".join([*(f"{key} {value:.12g}" for key, value in head.items()), *rows, ""]).encode()
