"""Reads a job's settings. A key is carried over, known to change nothing here, or refused."""

import ast
import configparser
import math
import posixpath
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from elicit.files import InputFiles
from elicit.openquake.nrml import CANNOT
from elicit.problems import InputError, Location, Problems, did_you_mean

MOST_BYTES = 5_000_000
ALIASES = {"quantile_hazard_curves": "quantiles"}
OF_SITES = (
    "sites sites_csv site_model_file reference_vs30_value override_vs30 reference_vs30_type reference_backarc "
    "reference_depth_to_1pt0km_per_sec reference_depth_to_2pt5km_per_sec reference_depth_to_1pt4km_per_sec "
    "region region_grid_spacing siteid tile_spec"
)
OF_RESULTS = (
    "description calculation_mode intensity_measure_types_and_levels investigation_time quantiles poes poes_disagg "
    "use_rates disagg_bin_edges mag_bin_width distance_bin_width num_epsilon_bins number_of_logic_tree_samples "
    "iml_disagg postproc_func postproc_args"
)
OF_MODEL = (
    "source_model_logic_tree_file source_model_file gsim_logic_tree_file gsim truncation_level maximum_distance "
    "minimum_magnitude width_of_mfd_bin horiz_comp_to_geom_mean source_id source_nodes discard_trts infer_occur_rates "
    "shift_hypo collapse_gsim_logic_tree"
)
WITHOUT_EFFECT = (
    # OpenQuake's numerics
    "rupture_mesh_spacing complex_fault_mesh_spacing area_source_discretization ps_grid_spacing pointsource_distance "
    "floating_x_step floating_y_step max_sites_disagg coordinate_bin_width random_seed ses_seed master_seed "
    "sampling_method oversampling concurrent_tasks split_sources split_time split_by_gsim tiling cache strict "
    "collapse_level max_potential_paths minimum_engine_version optimize_same_id_sources "
    # its choice of outputs
    "export_dir exports mean mean_hazard_curves std max max_hazard_curves individual_rlzs individual_curves "
    "hazard_maps uniform_hazard_spectra disagg_outputs disagg_by_src num_rlzs_disagg epsilon_star asce_version "
    # what only its simulations of events, or its calculations of risk, read
    "minimum_intensity ses_per_logic_tree_path return_periods mosaic_model discard_assets asset_hazard_distance "
    # what it reads only with an amplification_csv, which is refused
    "vs30_tolerance soil_intensities amplification_method"
)
KNOWN = f"{OF_SITES} {OF_RESULTS} {OF_MODEL} {WITHOUT_EFFECT}".split()
OFF = ("", "0", "0.0", "false", "none")
FLAGS = dict.fromkeys((*OFF, "no", "off"), False) | dict.fromkeys(("true", "1", "1.0", "yes", "on"), True)
Value = TypeVar("Value")


@dataclass(frozen=True)
class Job:
    """A job's .ini file. `values` has the text of each key that is not empty, and `lines` the line of each key."""

    file: str
    values: Mapping[str, str]
    lines: Mapping[str, int]

    def where(self, key: str) -> Location:
        return Location(self.file, cell=f"line {self.lines[key]}, key {key}" if key in self.lines else f"key {key}")

    def read(self, key: str, parse: Callable[[str], Value], example: str) -> Value:
        """A key's text, parsed. Raises InputError, with `example` in its remedy, if it is absent or `parse` fails."""
        try:
            return parse(self.values[key])
        except (
            ValueError,
            TypeError,
            LookupError,
            SyntaxError,
            AttributeError,
            ArithmeticError,
            RecursionError,
            MemoryError,
        ):
            message = f'{key} cannot be "{self.values[key][:60]}".' if key in self.values else f"{key} is missing."
            raise InputError.at(self.where(key), message, f"Write it as {key} = {example}") from None

    def number(self, key: str, low: float, high: float) -> float:
        return self.read(key, lambda text: bounded(text, low, high), f"a number from {low:g} to {high:g}.")

    def flag(self, key: str) -> bool:
        """Whether a key is true. An absent key is false, and a word that is neither raises InputError."""
        return key in self.values and self.read(key, lambda text: FLAGS[text.casefold()], "true, or false.")

    def is_on(self, key: str) -> bool:
        """Whether a key is true. An absent key, or a word that is neither true nor false, counts as false."""
        return FLAGS.get(self.values.get(key, "").casefold(), False)

    def path(self, key: str) -> str:
        """The file that a key names, from the same folder as the job itself is named from."""
        return beside(self.file, self.read(key, str, "the name of a file."), self.where(key))

    def names(self, key: str, separator: str = r"[\s,]") -> list[str]:
        """The names that a key lists. There are none if it is absent, or is 0, false or none."""
        text = self.values.get(key, "")
        if text.casefold() in OFF:
            return []
        return [name.strip() for name in re.split(separator, text) if name.strip()]


def positive_or_zero(text: str) -> float:
    """The number, or 0 if it is not usable: for OpenQuake's numerical settings, whose mistakes need not stop us."""
    try:
        return bounded(text, 0, 1e9)
    except ValueError:
        return 0.0


def bounded(value: Any, low: float, high: float) -> float:
    """The value as a float. Raises ValueError unless it is from `low` to `high`."""
    if not low <= float(value) <= high:
        raise ValueError
    return float(value)


def literal(text: str) -> Any:
    """The value of text in Python's notation, which may also hold OpenQuake's logscale(first, last, count)."""

    def spelled_out(call: re.Match[str]) -> str:
        first, last, count = (bounded(part, 1e-30, 1e6) for part in call[1].split(","))
        return str(np.geomspace(first, last, math.ceil(bounded(count, 1, 1000))).tolist())

    with warnings.catch_warnings(action="ignore"):  # the parser remarks on what it then refuses
        return ast.literal_eval(re.sub(r"logscale\(([^()]*)\)", spelled_out, " ".join(text.split())))


def beside(file: str, name: str, cited_at: Location) -> str:
    """A name that a file gives, as seen from the folder that the file itself is named from."""
    name = name.replace("\\", "/")
    if name.startswith("/") or ":" in name[:2]:
        raise InputError.at(cited_at, f'"{name}" is an absolute path.', "Name the file from the folder of this one.")
    return posixpath.normpath(posixpath.join(posixpath.dirname(file), name))


def read_job(files: InputFiles, name: str, cited_at: Location, problems: Problems) -> Job:
    """Read the keys of a job's .ini file, whatever their sections.

    Parameters
    ----------
    files, name
        The folder's files, and the name of this file in it.
    cited_at
        The place that names the file.
    problems
        Takes an error for each key that cannot be carried over. A file that cannot be parsed raises InputError.
    """
    text = files.read_text(name, cited_at, MOST_BYTES, problems)
    values: dict[str, str] = {}
    job = Job(name, values, _lines_by_key(text))
    for typed_key, typed_value in _ini_items(name, text):
        key = ALIASES.get(typed_key, typed_key)
        value = _plain_value(key, typed_value)
        if key not in KNOWN and value.casefold() not in OFF:
            problems.error(job.where(key), f"{key} cannot be carried over.", _remedy_for_unknown(key))
        elif value and values.setdefault(key, value) != value:
            problems.error(job.where(key), f"{key} is given twice.", "Keep one of them.")
    if values.get("calculation_mode", "classical") not in ("classical", "disaggregation"):
        message = f"A calculation of the mode {values['calculation_mode'][:40]} cannot be carried over."
        problems.error(job.where("calculation_mode"), message, "Use classical or disaggregation.")
    return job


def _plain_value(key: str, text: str) -> str:
    """A key's text, without a comment at the end of a line or quotes around the whole."""
    if key == "description":
        return text.strip()
    text = re.sub(r"\s#(?:\s.*)?$", "", text, flags=re.MULTILINE).strip()
    if quoted := re.fullmatch(r"""(["'])([^"']*)\1""", text):
        text = quoted[2].strip()
    return text.casefold() if key == "calculation_mode" else text


def _ini_items(name: str, text: str) -> Iterator[tuple[str, str]]:
    """The keys and values of all the sections."""
    parser = configparser.ConfigParser(interpolation=None, default_section="\n")
    try:
        parser.read_string(text)
    except (configparser.Error, AttributeError) as error:
        bad_lines = [line for line, _ in getattr(error, "errors", ())] or [1]
        line = getattr(error, "lineno", None) or bad_lines[0]
        remedy = "Under a [heading], write each key once, as key = value. Indent the lines that continue a value."
        raise InputError.at(Location(name, cell=f"line {line}"), "This is not a line of a job.", remedy) from None
    for section in parser.sections():
        yield from parser.items(section)


def _lines_by_key(text: str) -> dict[str, int]:
    lines = {}
    for line, content in enumerate(text.split("\n"), start=1):
        if assignment := re.match(r"\s*(\w+)\s*[=:]", content):
            key = assignment[1].lower()
            lines[ALIASES.get(key, key)] = line
    return lines


def _remedy_for_unknown(key: str) -> str:
    guess = did_you_mean(key, KNOWN)
    return f"{CANNOT} {guess}" if guess.endswith("?") else CANNOT
