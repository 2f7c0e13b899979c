"""Writes a map's files from its blocks, one part at a time."""

import json
import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import shapely

from elicit.arrays import Floats
from elicit.calculator.workers import Workers
from elicit.files import sha256_of
from elicit.hazard.measures import Measure
from elicit.maps.antimeridian import cut_at_antimeridian
from elicit.maps.blocks import Blocks
from elicit.maps.layers import MapModel, layer_unit
from elicit.output.csv_tables import csv_field
from elicit.output.manifest import manifest_bytes
from elicit.output.stored_results import earlier_results
from elicit.panel.panel import Panel
from elicit.panel.study.map_nodes import Grid
from elicit.problems import Problems
from elicit.report.figures.contours import Contours
from elicit.report.figures.hazard_maps import AtlasMaps
from elicit.report.pages.atlas import Plate, layer_levels, plate, render_atlas
from elicit.report.rasters import Rasters
from elicit.whole_files import write_whole

TABLE = "map.csv"
ATLAS = "atlas.html"
CONTOURS = "contours.geojson"
MAP_MANIFEST = "map-manifest.json"
COLUMNS = "expert,lon,lat,imt,return_period,statistic,value,unit"
PLACE_MARK = "\0"  # stands for a node's longitude and latitude in the format of its rows
VALUE_MARK = "\1"  # precedes each value, so that a NaN can be blanked and "nan" in a name is left alone


def write_map_files(
    panel: Panel, blocks: Blocks, out: Path, problems: Problems, workers: Workers, *, atlas: bool
) -> list[Path]:
    """Writes all the files of a map, or none. An earlier map's files that are not written again are removed.

    Parameters
    ----------
    panel
        The panel that was mapped.
    blocks
        The computed levels. The files are staged in their folder.
    out
        The folder to write.
    problems
        The warnings and notes, for the atlas and the manifest.
    workers
        They share out the table, and the files of each measure and return period.
    atlas
        Whether to write the HTML atlas.

    Returns
    -------
    list of Path
        The files that were written.
    """
    study = blocks.model.study
    stage = blocks.folder / "files"
    shutil.rmtree(stage, ignore_errors=True)
    stage.mkdir()

    atlas_maps = AtlasMaps(panel, blocks.nodes)
    rasters = Rasters(blocks.model, blocks.nodes.grid, stage) if blocks.nodes.grid else None
    calls = [partial(_write_table, blocks, stage / TABLE)]
    calls += [
        partial(_write_case, blocks, atlas_maps, rasters, measure_index, period_index, stage, atlas)
        for measure_index in range(len(study.imts))
        for period_index in range(len(study.return_periods))
    ]
    plates = list(filter(None, workers.each(calls, is_large=len(blocks.nodes) > 1000)))
    if atlas_maps.is_contoured:
        _join_contours(stage)
    if atlas:
        (stage / ATLAS).write_bytes(render_atlas(panel, blocks.model, atlas_maps, plates, problems).encode())

    paths = {path.relative_to(stage).as_posix(): path for path in sorted(stage.rglob("*")) if path.is_file()}
    hashes = {name: sha256_of(path) for name, path in paths.items()}
    manifest = manifest_bytes(panel, blocks.model.scheme, problems, hashes)
    write_whole(out, {**paths, MAP_MANIFEST: manifest}, earlier_results(out, MAP_MANIFEST))
    return [out / name for name in (*paths, MAP_MANIFEST)]


def _join_contours(stage: Path) -> None:
    """Joins the features of every case into one GeoJSON file, and removes the files that held them."""
    with (stage / CONTOURS).open("w", encoding="utf-8") as stream:
        stream.write('{"type": "FeatureCollection", "features": [')
        separator = "\n"
        for path in sorted(stage.glob("*.features")):
            for feature in path.read_text("utf-8").splitlines():
                stream.write(separator + feature)
                separator = ",\n"
            path.unlink()
        stream.write("\n]}\n")


def _write_table(blocks: Blocks, path: Path) -> Plate | None:
    """Writes map.csv, a block of nodes at a time. It runs among the calls that give plates, but gives none."""
    model = blocks.model
    # One node's rows as a format, since filling that is several times quicker than writing row by row.
    node_format = "".join(
        f"{csv_field(expert).replace('%', '%%')},{PLACE_MARK},{csv_field(str(measure)).replace('%', '%%')},"
        f"{period:.10g},{statistic},{VALUE_MARK}%.6g,{layer_unit(measure, statistic)}\n"
        for measure in model.study.imts
        for period in model.study.return_periods
        for expert, statistic in model.layers
    )
    missing_value = f"{VALUE_MARK}nan"
    with path.open("wb") as stream:
        stream.write(f"{COLUMNS}\n".encode())
        for index, span in enumerate(blocks.spans):
            values_by_node = blocks.read(index).reshape(span.stop - span.start, -1).tolist()
            lons, lats = blocks.nodes.lon[span].tolist(), blocks.nodes.lat[span].tolist()
            for lon, lat, values in zip(lons, lats, values_by_node, strict=True):
                text = (node_format % tuple(values)).replace(PLACE_MARK, f"{lon:.10g},{lat:.10g}")
                stream.write(text.replace(missing_value, "").replace(VALUE_MARK, "").encode())
    return None


def _write_case(
    blocks: Blocks,
    atlas_maps: AtlasMaps,
    rasters: Rasters | None,
    measure_index: int,
    period_index: int,
    stage: Path,
    atlas: bool,
) -> Plate | None:
    """Writes the rasters and contours of one measure and return period, and gives their plate of the atlas."""
    model = blocks.model
    measure = model.study.imts[measure_index]
    period = model.study.return_periods[period_index]
    layers = blocks.layers(measure_index, period_index).astype(float)  # [layer, node]
    if rasters and (grid := blocks.nodes.grid):
        rasters.write(measure, period, layers)
        if atlas_maps.is_contoured and (features := "".join(_contour_features(model, grid, measure, period, layers))):
            (stage / f"{measure_index:03}-{period_index:03}.features").write_text(features, "utf-8")
    return plate(model, atlas_maps, measure, period, layers) if atlas else None


def _contour_features(model: MapModel, grid: Grid, measure: Measure, period: float, layers: Floats) -> Iterator[str]:
    """Yields a line of GeoJSON for each contour of each layer."""
    levels_by_layer = layer_levels(model, measure, layers)
    for (expert, statistic), values, levels in zip(model.layers, layers, levels_by_layer, strict=True):
        labels = {"expert": expert, "imt": str(measure), "return_period": period, "statistic": statistic}
        contours = Contours(grid, values)
        for level in levels:
            lines = contours.lines(level)
            if not lines.is_empty:
                properties = json.dumps(labels | {"value": level, "unit": layer_unit(measure, statistic)})
                geometry = shapely.to_geojson(cut_at_antimeridian(lines))
                yield f'{{"type": "Feature", "properties": {properties}, "geometry": {geometry}}}\n'
