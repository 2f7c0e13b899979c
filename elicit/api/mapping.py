"""Mapping a panel's hazard."""

import hashlib
import json
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from elicit.analyses.spectral_ratios.checks import check_dampings
from elicit.api.loading import Folder, published_panel
from elicit.calculator.workers import Progress, Workers
from elicit.files import InputFiles
from elicit.maps.blocks import Blocks
from elicit.maps.layers import MapModel
from elicit.maps.mean_curves.ground.sample import sample_of_grounds
from elicit.output.csv_tables import read_csv
from elicit.output.destination import refuse_inputs
from elicit.output.manifest import versions
from elicit.panel.panel import Panel
from elicit.panel.source_model.checks.model_coverage import check_at_sites
from elicit.panel.study.map_nodes import Nodes, read_nodes
from elicit.panel.study.settings import Study
from elicit.panel.study.site_conditions import check_depth_units
from elicit.problems import Problem, Problems
from elicit.report.map_folder import CONTOURS, TABLE, write_map_files
from elicit.synthesis.weighting_schemes import choose_scheme
from elicit.synthesis.weights_file import refuse_other_scheme
from elicit.whole_files import unwritable

CHECKED_GROUNDS = 20


@dataclass(frozen=True)
class HazardMap:
    """A map that has been written.

    Attributes
    ----------
    folder, files
        Where it is, and the paths of its files.
    problems
        Its warnings and notes.
    """

    folder: Path
    files: tuple[Path, ...]
    problems: tuple[Problem, ...]

    def table(self) -> pd.DataFrame:
        """map.csv, read whole: expert, lon, lat, imt, return_period, statistic, value, unit."""
        return read_csv((self.folder / TABLE).read_bytes())


def write_map(
    panel: Panel | Folder,
    out: Folder,
    *,
    weights: str | None = None,
    round: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
    progress: Progress | None = None,
) -> HazardMap:
    """Computes the hazard at the nodes of the study's [map], and writes the table, contours, grids and atlas.

    Finished blocks are kept in `out` until the end, so the same call resumes a run that was stopped.
    `report=False` leaves out the atlas. The other parameters are those of `aggregate`.
    """
    panel = published_panel(panel, weights, round)
    refuse_other_scheme(panel, weights)
    panel, nodes, model, problems = map_model(panel, weights)
    out, of_run = Path(out), Problems()
    refuse_inputs(panel, out, (TABLE, CONTOURS))
    blocks = Blocks(out, model, nodes)
    try:
        blocks.compute(Workers(jobs, scheduler), progress, of_run)
        _warn_of_gaps(blocks, problems)
        files = write_map_files(panel, blocks, out, problems, Workers(jobs), atlas=report)
    except OSError as error:
        raise unwritable(out, error, "Earlier results are as they were, and the same command resumes.") from None
    blocks.discard()
    return HazardMap(out, tuple(files), (*problems, *of_run))


def map_model(panel: Panel, weights: str | None) -> tuple[Panel, Nodes, MapModel, Problems]:
    """Reads and checks the [map]. The panel comes back with the map's files among its inputs. Raises InputError."""
    problems, files = Problems(panel.problems), InputFiles(panel.files.folder)
    scheme = choose_scheme(weights or panel.study.weights, panel.study, panel.opinions, problems)
    if panel.study.pooling == "weights":
        message = "Maps pool the experts' whole trees, and not their weights."
        remedy = 'Set pooling = "trees". To map the one tree, export it and import it as a panel of its own.'
        problems.error(panel.study.where("pooling"), message, remedy)
    uses = {name for opinion in panel.opinions for choice in opinion.model_choices for name in choice.model.uses}
    nodes = read_nodes(panel.study, files, problems, uses)
    study = _map_study(panel, nodes, problems)
    check_depth_units(study.sites, study.where("map"), problems)
    motion_rows = tuple(row for member in panel.motion_opinions for row in member.response.ground_motion)
    for opinion in panel.opinions:
        response = replace(opinion.response, ground_motion=motion_rows or opinion.response.ground_motion)
        check_at_sites(replace(opinion, response=response), study, problems)
    problems.raise_errors()
    check_dampings(panel.opinions, study, problems, of_map=True)
    panel = replace(panel, input_hashes=dict(sorted({**panel.input_hashes, **files.hashes}.items())))
    identity = json.dumps(
        [panel.input_hashes, scheme, panel.round, [opinion.expert for opinion in panel.opinions], versions()]
    )
    key = hashlib.sha256(identity.encode()).hexdigest()[:16]
    return panel, nodes, MapModel(panel.opinions, study, scheme, key, sample_of_grounds(nodes)), problems


def _map_study(panel: Panel, nodes: Nodes, problems: Problems) -> Study:
    """The study with the map's measures, periods and fractiles, and for sites a few nodes that span its ground."""
    study, options = panel.study, panel.study.map
    has_map_periods = options.return_periods is not None or options.probabilities is not None
    probabilities = (options.probabilities or ()) if has_map_periods else study.probabilities
    return_periods = (options.return_periods or ()) if has_map_periods else study.return_periods
    periods = {*return_periods, *(probability.return_period for probability in probabilities)}
    if not periods:
        problems.error(study.where("map"), "The map has no return period.", "Give one, or a probability.")
    if panel.is_time_dependent and any(probability.years != study.exposure for probability in probabilities):
        message = (
            "Not all earthquakes here are Poisson, so a map's probabilities must be for the study's exposure time."
        )
        problems.error(study.where("map"), message, "List such probabilities in [map], or change exposure.")
    ranks = np.linspace(0, len(nodes) - 1, CHECKED_GROUNDS).astype(int)
    spanning = np.unique([0, *(row for values in nodes.ground.values() for row in values.argsort()[ranks])])
    sites = {site.ground: replace(site, name="the map") for site in nodes.part(spanning).sites()}
    distinct = {f"{period:.10g}": period for period in sorted(periods)}
    changes = {
        "imts": options.imts or study.imts,
        "return_periods": tuple(distinct.values()),
        "fractiles": options.fractiles,
        "compare_scatter": options.compare_scatter,
    }
    return study.model_copy(update=changes | {"sites": tuple(sites.values())})


def _warn_of_gaps(blocks: Blocks, problems: Problems) -> None:
    empty = sum(np.isnan(blocks.read(index)).any(axis=(1, 3)).sum(axis=0) for index in range(len(blocks.spans)))
    for period, count in zip(blocks.model.study.return_periods, np.atleast_1d(empty), strict=True):
        if count:
            remedy = "Use longer return periods, or keep the map within the zones."
            if count == len(blocks.nodes):
                remedy += " Its places are longitude and then latitude, with west and south negative."
            problems.warn(
                blocks.model.study.where("map"),
                f"At {count:,} of the {len(blocks.nodes):,} nodes some values for {period:g} years are empty: "
                "a curve never reaches that rate, because earthquakes within reach are rarer. "
                "The synthesis needs every expert's value.",
                remedy,
            )
