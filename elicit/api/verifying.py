"""Checking that a folder of results is what its panel gives."""

import csv
import io
import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from elicit.api.aggregation import aggregate, sensitivity
from elicit.api.loading import Folder, published_panel
from elicit.api.mapping import map_model
from elicit.file_names import as_stored
from elicit.files import sha256_of
from elicit.maps.layers import SPREAD, MapModel
from elicit.output.manifest import MANIFEST, by_portable_name, versions
from elicit.output.published_tables import problem_rows
from elicit.output.results import run_tables_of
from elicit.output.snapshot import SNAPSHOT
from elicit.output.stored_results import StoredResults
from elicit.panel.anonymity import KEY
from elicit.panel.panel import Panel
from elicit.panel.study.map_nodes import Nodes
from elicit.panel.study.presentation import Presentation
from elicit.panel.study.settings import FILE
from elicit.problems import InputError, Location, Problems
from elicit.report.map_folder import MAP_MANIFEST, TABLE
from elicit.report.results_folder import PDF, REPORT, RESULT_FILES, result_files

TOLERANCE = 1e-5  # another processor rounds differently, and sampled branches are in single precision
# These are rounded to three decimals, and a bin's mean such as 6.5125 goes either way with the order of a sum.
LAST_DECIMALS = {"deaggregation.csv": dict.fromkeys(("magnitude", "distance", "epsilon"), 0.00101)}
MAP_TOLERANCE, CHECKED_NODES = 0.005, 24
RESTORE = "Restore it, or aggregate again."


def verify(results: Folder, panel: Panel | Folder, *, jobs: int | None = None) -> pd.DataFrame:
    """Checks the hashes of the inputs and results, recomputes, and compares. Returns problems as `check` does.

    The results are verified if none is an error. Bad input raises nothing.

    Parameters
    ----------
    results
        The folder that `write_results` or `write_map` wrote.
    panel
        The panel folder, or a `Panel` that was loaded from it.
    jobs
        The number of workers.
    """
    problems, folder = Problems(), panel.files.folder if isinstance(panel, Panel) else Path(panel)
    manifests = [name for name in (MANIFEST, MAP_MANIFEST) if (Path(results) / name).exists()] or [MANIFEST]
    for manifest in manifests:
        try:
            _verify(StoredResults(Path(results), manifest), folder, manifest == MAP_MANIFEST, jobs, problems)
        except InputError as error:
            problems.extend(problem for problem in error.problems if problem.severity == "error")
    return problem_rows(problems).frame()


def _verify(stored: StoredResults, folder: Path, is_map: bool, jobs: int | None, problems: Problems) -> None:
    """Checks the hashes that one manifest lists and, if they hold, computes the results again."""
    if _is_unpacked_snapshot(folder, stored):
        message = f"This panel comes from {SNAPSHOT}, which has the answers but not the files whose hashes were taken."
        remedy = "Ask the analyst for the panel folder. Or aggregate this one, and compare the two folders of results."
        raise InputError.at(Location(str(folder)), message, remedy)
    if stored.manifest["settings"].get("anonymous") and not (folder / KEY).exists():
        message = "The key to the experts' aliases is missing, so they cannot be matched to their workbooks."
        raise InputError.at(Location(str(folder / KEY)), message, "Ask the analyst for it.")
    paths, recorded = {}, stored.manifest["inputs"]
    unlisted = [name for name in RESULT_FILES if not is_map and (stored.folder / name).exists()]
    for name in sorted({*stored.manifest["results"], *unlisted}):
        try:
            paths[name] = stored.intact(name)
        except InputError as error:
            problems.extend(error.problems)

    if not is_map and PDF not in stored.manifest["results"] and (stored.folder / PDF).exists():
        problems.warn(Location(str(stored.folder / PDF)), f"{PDF} is not one of these results.", "Do not rely on it.")

    def compare(name: str, real: str, digest: str | None) -> None:
        if digest != recorded.get(name):
            fate = "is missing" if digest is None else "was changed"
            if name not in recorded:
                fate = "was added"
            problems.error(Location(str(folder / real)), f"The input {real} {fate} since these results.", RESTORE)

    try:
        tree_weights = stored.manifest["settings"].get("tree_weights")
        panel = published_panel(folder, stored.scheme, stored.manifest["round"], tree_weights and folder / tree_weights)
        mapped = map_model(panel, stored.scheme) if is_map else None
    except InputError:  # a change may be what broke it
        for name in recorded:
            path = as_stored(folder / name)
            if path.is_file() or not stored.manifest["settings"].get("anonymous"):
                compare(name, name, sha256_of(path) if path.is_file() else None)
        raise
    hashes = by_portable_name((mapped[0] if mapped else panel).input_hashes)
    for name in sorted({*recorded, *hashes}):
        compare(name, panel.renamed.get(name, name), hashes.get(name))
    if not problems.errors and mapped:
        _recompute_nodes(stored.intact(TABLE), mapped[1], mapped[2], problems)
    elif not problems.errors:
        _recompute(stored, panel, {name: path.read_bytes() for name, path in paths.items()}, jobs, problems)


def _is_unpacked_snapshot(folder: Path, stored: StoredResults) -> bool:
    """Whether the folder's settings are those that inputs.zip holds, and not those that were read for the results."""
    settings = folder / FILE
    if not settings.is_file() or sha256_of(settings) == stored.manifest["inputs"].get(FILE):
        return False
    try:
        with zipfile.ZipFile(stored.intact(SNAPSHOT)) as archive:
            is_same_size = archive.getinfo(FILE).file_size == settings.stat().st_size
            return is_same_size and archive.read(FILE) == settings.read_bytes()
    except (InputError, zipfile.BadZipFile, KeyError):
        return False


def _recompute_nodes(table: Path, nodes: Nodes, model: MapModel, problems: Problems) -> None:
    """Computes some nodes, spread over the map, as `aggregate` would, and compares them with the table."""
    chosen = np.unique(np.linspace(0, len(nodes) - 1, CHECKED_NODES).astype(int))
    fresh = model.exact_values(nodes.part(chosen).sites())
    rows, wanted = fresh[0].size, set(chosen.tolist())
    try:
        with table.open(encoding="utf-8", newline="") as stream:
            values = [row[6] or "nan" for line, row in enumerate(csv.reader(stream)) if (line - 1) // rows in wanted]
        stored = np.array(values, float).reshape(fresh.shape)
        # A true map may lie farther from the sites than the tolerance, and is then known by being mapped again.
        is_near = _are_near(stored, fresh, model)
        agrees = is_near.all() or (is_near | _are_near(stored, model.values(nodes.part(chosen)), model)).all()
    except (ValueError, IndexError, csv.Error):
        agrees = False
    if not agrees:
        problems.error(Location(str(table)), f"{TABLE} is not what the panel gives.", RESTORE)
    problems.note(Location(TABLE), f"{len(chosen)} of its {len(nodes):,} nodes were computed again, each as a site.")


def _are_near(stored: np.ndarray, fresh: np.ndarray, model: MapModel) -> np.ndarray:
    # The spread is a difference of logarithms already.
    margin = MAP_TOLERANCE * np.array([statistic == SPREAD for _, statistic in model.layers])
    return np.isclose(stored, fresh, MAP_TOLERANCE, margin, equal_nan=True)


def _recompute(
    stored: StoredResults, panel: Panel, files: dict[str, bytes], jobs: int | None, problems: Problems
) -> None:
    """Aggregates the panel again, and compares each file with the stored one."""
    # Templates are code, and someone else's code is not run to check their work.
    is_plain = not panel.presentation.templates
    compute = sensitivity if "sensitivity.csv" in files else aggregate
    results = compute(
        panel if is_plain else replace(panel, presentation=Presentation()), weights=stored.scheme, jobs=jobs
    )
    fresh = result_files(run_tables_of(results), report=REPORT in files and is_plain)
    manifest, is_same_program = json.loads(fresh.pop(MANIFEST)), stored.manifest["versions"] == versions()
    tables = [name for name in fresh if name.endswith(".csv")]
    release, remedy = stored.manifest["versions"].get("elicit-hazard"), RESTORE
    if release != versions()["elicit-hazard"]:
        remedy = f"Version {release} wrote it, and another may give other digits. Verify with that version, or compare."
    for name in tables:
        if name in files and not _agree(files[name], fresh[name], LAST_DECIMALS.get(name, {})):
            problems.error(Location(str(stored.folder / name)), f"{name} is not what the panel gives.", remedy)
        elif name not in files and is_same_program:
            problems.error(Location(str(stored.folder / name)), f"{name} was removed from the results.", RESTORE)
    is_exact = is_same_program and all(files.get(name) == fresh[name] for name in tables)
    for name in sorted(files.keys() - set(tables)):
        if name == PDF:
            problems.note(Location(name), "Only its hash was checked, since it depends on the browser and the fonts.")
        elif not is_exact or name not in fresh:
            reason = "the study has its own templates" if is_exact else "the versions or the rounding differ"
            problems.note(Location(name), f"Only its hash was checked, since {reason}.")
        elif _members(files[name]) != _members(fresh[name]):
            problems.error(Location(str(stored.folder / name)), f"{name} is not what the panel gives.", RESTORE)
    for key in ("settings", "seed", "warnings", "notes") if is_exact else ("seed",):
        if stored.manifest.get(key) != manifest[key]:
            problems.error(Location(str(stored.folder / MANIFEST)), f'Its "{key}" was changed.', RESTORE)


def _agree(stored: bytes, fresh: bytes, margins: dict[str, float]) -> bool:
    """Whether two CSV files hold the same table, but for rounding. `margins` are what it adds, by column."""
    if stored == fresh:
        return True
    try:
        old, new = (pd.read_csv(io.BytesIO(data), keep_default_na=False, na_values=[""]) for data in (stored, fresh))
        if len(old) != len(new) or not set(old.columns) <= set(new.columns):  # a later version may add columns
            return False
        return all(
            np.allclose(old[name], new[name], TOLERANCE, margins.get(name, 1e-18), equal_nan=True)
            if pd.api.types.is_numeric_dtype(new[name])
            else old[name].equals(new[name])
            for name in old.columns
        )
    except (ValueError, TypeError):
        return False


def _members(data: bytes) -> object:
    """An archive's content, which another version of zlib would pack differently."""
    if not data.startswith(b"PK"):
        return data
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return {name: _members(archive.read(name)) for name in archive.namelist()}
    except zipfile.BadZipFile:
        return data
