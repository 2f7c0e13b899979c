"""Comparing two folders of results."""

import json
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from itertools import product
from pathlib import Path

import pandas as pd

from elicit.analyses.round_attribution import Cause, attribute_change, attribute_to_panels
from elicit.analyses.run_comparison import REST, Comparison, cause_table, changed_answers, changed_spectra
from elicit.api.loading import Folder, checked_opinion, crossing_of, load_panel
from elicit.arrays import Floats
from elicit.calculator.runner import Runner
from elicit.catalog.record import record_of
from elicit.output.csv_tables import csv_bytes
from elicit.output.manifest import default_settings
from elicit.output.snapshot import SNAPSHOT, unpack_snapshot
from elicit.output.stored_results import StoredResults
from elicit.panel.anonymity import KEY
from elicit.panel.answers.remit import MOTION, SOURCES
from elicit.panel.answers.response import Response
from elicit.panel.answers.weight_set import WeightSet
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import Member, Opinion
from elicit.panel.study.settings import Study
from elicit.problems import InputError, Location, Problems
from elicit.report.pages.comparison import render_comparison
from elicit.synthesis.motion_weights import under_scheme
from elicit.synthesis.pooling import PANEL
from elicit.whole_files import write_whole

PAGE = "comparison.html"
SPECTRA_COLUMNS = ("expert", "site", "imt", "period", "return_period", "statistic", "value", "unit")
ANSWER_COLUMNS = ("expert", "sheet", "question", "answer", "rationale")


def compare(before: Folder, after: Folder, out: Folder | None = None) -> Comparison:
    """What moved between two folders of results, and which answers moved it.

    Parameters
    ----------
    before, after
        The folders of the earlier and the later results.
    out
        If given, comparison.html is written there, and each table as changed_<name>.csv.
    """
    runs = StoredResults(Path(before)), StoredResults(Path(after))
    spectra = changed_spectra(*(run.table("spectra", SPECTRA_COLUMNS) for run in runs))
    if not ((spectra["expert"] == PANEL) & (spectra["statistic"] == "synthesis")).any():
        message = f"These results and those in {before} have no site, measure and return period in common."
        raise InputError.at(Location(str(after)), message, "Compare two runs of one study.")
    _check_aliases(*runs)
    with _unpacked(runs[0]) as old, _unpacked(runs[1]) as new:
        study = _shared_study(new.study, spectra)

        def resolve(response: Response) -> Opinion | None:
            """A job is only ever the earlier run's, whose files may differ from the later ones of the same names."""
            problems, files = Problems(), old.files if response.job else new.files
            opinion = checked_opinion(response, study, new.base_map, record_of(new), files, problems)
            return None if problems.errors else opinion

        is_split = bool(old.motion_opinions or new.motion_opinions)
        if is_split:
            changes = _changes_by_panel(old, replace(new, study=study), runs[1].scheme)
        else:
            changes = attribute_change(old, replace(new, study=study), runs[1].scheme, resolve, Runner())
    causes = cause_table(changes, study, spectra)
    if is_split and not changes:
        causes = causes.replace({"kind": {REST: "answers and settings together"}})
    answers = changed_answers(*(run.table("answers", ANSWER_COLUMNS) for run in runs))
    comparison = Comparison(answers, spectra, causes, _changed_settings(*runs))
    if out is not None:
        labels = [f"{run.folder.resolve().name} (round {run.manifest['round']})" for run in runs]
        files = {f"changed_{name}.csv": csv_bytes(table) for name, table in asdict(comparison).items()}
        write_whole(Path(out), {PAGE: render_comparison(comparison, study, labels).encode(), **files})
    return comparison


def _changes_by_panel(old: Panel, new: Panel, scheme: str) -> dict[Cause, Floats]:
    """The change due to each panel. There is none unless each run's sources can take the other's ground motion."""
    if not (old.motion_opinions and new.motion_opinions):
        return {}
    runs = (old, new)
    of_sources = [[opinion.response.as_stated for opinion in panel.opinions] for panel in runs]
    of_motion = [[opinion.response.as_stated for opinion in panel.motion_opinions] for panel in runs]
    opinions_by_stage = {}
    for sources, motion in product((0, 1), repeat=2):
        problems = Problems()
        new_sets = _sets_from_file(SOURCES, runs[sources].opinions)
        new_sets |= _sets_from_file(MOTION, runs[motion].motion_opinions)
        crossing = replace(crossing_of(new), new_sets=new_sets)
        opinions, motion_opinions = crossing.opinions(of_sources[sources], of_motion[motion], problems)
        if problems.errors:
            return {}
        panel = replace(new, opinions=opinions, motion_opinions=motion_opinions)
        opinions_by_stage[sources, motion] = under_scheme(panel, scheme, Problems()).opinions
    return attribute_to_panels(opinions_by_stage, new.study, scheme, Runner())


def _sets_from_file(part: str, members: Sequence[Member]) -> dict[tuple[str, str], Sequence[WeightSet]]:
    """`Crossing.new_sets` for one side of a run."""
    return {(part, member.expert): member.weight_sets for member in members if member.response.before_reweighing}


def _check_aliases(before: StoredResults, after: StoredResults) -> None:
    """Refuses two runs of an anonymous study in which one workbook has two aliases."""
    earlier, later = _aliases_by_hash(before), _aliases_by_hash(after)
    has_moved = any(later.get(digest, alias) != alias for digest, alias in earlier.items())
    if after.manifest["settings"].get("anonymous") and has_moved:
        message = f"An expert has another alias here than in {before.folder}, so the two cannot be matched."
        raise InputError.at(Location(str(after.folder)), message, f"Restore {KEY}, and aggregate again.")


def _aliases_by_hash(run: StoredResults) -> dict[str, str]:
    inputs = run.manifest["inputs"]
    return {digest: Path(name).stem for name, digest in inputs.items() if re.search(r"/E\d+\.", name)}


@contextmanager
def _unpacked(run: StoredResults) -> Iterator[Panel]:
    """The panel that a run's inputs.zip holds."""
    with tempfile.TemporaryDirectory() as folder:
        unpack_snapshot(run.intact(SNAPSHOT), Path(folder))
        yield load_panel(folder)


def _shared_study(later: Study, spectra: pd.DataFrame) -> Study:
    """The later study without the measures and sites that are new in it, which earlier answers may not cover."""
    imts, sites = set(spectra["imt"]), set(spectra["site"])
    shared = {
        "imts": tuple(measure for measure in later.imts if str(measure) in imts),
        "sites": tuple(site for site in later.sites if site.name in sites),
    }
    return later.model_copy(update=shared)


def _settings_of(run: StoredResults) -> dict[str, object]:
    """A run's settings, with the versions of the programs and the hashes of the files that the study names.

    A key that came with a later release has its default.
    """
    versions = {f"version of {name}": version for name, version in run.manifest["versions"].items()}
    hashes = {
        name: str(digest)[:12]
        for name, digest in run.manifest["inputs"].items()
        if not name.startswith(("responses/", "panel."))
    }
    return default_settings() | run.manifest["settings"] | versions | hashes


def _changed_settings(before: StoredResults, after: StoredResults) -> pd.DataFrame:
    old, new = _settings_of(before), _settings_of(after)
    rows = [
        (key, *(json.dumps(side.get(key), ensure_ascii=False) for side in (old, new)))
        for key in old | new
        if _as_stated(old.get(key)) != _as_stated(new.get(key))
    ]
    return pd.DataFrame(rows, columns=["setting", "before", "after"])


def _as_stated(setting: object) -> object:
    """A setting without what is unset or off, so that a key which a later release adds is no change."""
    if isinstance(setting, dict):
        return {key: stated for key, value in setting.items() if (stated := _as_stated(value)) is not None}
    if isinstance(setting, list):
        return list(map(_as_stated, setting))
    return None if setting is False else setting
