"""The settings of a study. A new key is a new field of `Study`, and a row in docs/reference/panel.md."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any

from pydantic import (
    BeforeValidator,
    Field,
    PlainValidator,
    PrivateAttr,
    ValidationInfo,
    field_validator,
)

from elicit.hazard.ground_motion.damping import DampingFactors
from elicit.hazard.ground_motion.intensity import REFERENCES
from elicit.hazard.ground_motion.lookup import find_model
from elicit.hazard.ground_motion.model import GroundMotionModel
from elicit.hazard.ground_motion.names import model_key
from elicit.hazard.ground_motion.registry import MODELS
from elicit.hazard.ground_motion.stated_ratios import StatedRatios
from elicit.hazard.scales import Conversion
from elicit.hazard.sites import Site
from elicit.panel.study.analysis_settings import (
    SCHEMES,
    STANDARDS,
    Bins,
    ConditionalSpectra,
    DesignOptions,
    DesignSpectrum,
    Distance,
    ReportOptions,
    Structure,
    WhatIf,
)
from elicit.panel.study.catalog_options import CatalogOptions, Scale, scale_name
from elicit.panel.study.entries import Expert, Question, as_conversion, as_expert, as_site
from elicit.panel.study.factors.ratio_options import DampingOptions, VerticalOptions
from elicit.panel.study.map_settings import MapOptions
from elicit.panel.study.model_settings import StudyModel
from elicit.panel.study.pooled_tree_options import PooledTreeOptions
from elicit.panel.study.value_types import (
    Ascending,
    Flag,
    Fractiles,
    Imt,
    Imts,
    Probabilities,
    ReturnPeriods,
    SettingError,
    Table,
    Text,
    Weight,
    Years,
    keyed,
    listing,
    measure,
    number,
    one_of,
    plain_number,
    shown,
    text,
    validated,
)
from elicit.problems import Location, Unreadable
from elicit.uncertainty.weighted import normalised

FILE = "panel.toml"
FORMAT = 1
MAX_SITES = 1000
MAX_LEVELS = 500
MAX_CONTRIBUTION_LEVELS = 20
MAX_EXPERTS = 500
ANSWER_FORMS = ("range", "fractiles", "plus-minus", "branches")


def _format(value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, int | float) or value % 1 or value < 1:
        raise SettingError(f"The format is a whole number from 1, not {shown(value)}.", f"Write format = {FORMAT}.")
    if value > FORMAT:
        raise SettingError(
            f"This panel has format {shown(value)}, newer than the format {FORMAT} that this version of elicit reads.",
            "Upgrade elicit.",
        )
    return int(value)


def _seed(value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, int) or not 0 <= value < 2**63:
        raise SettingError(f"The seed cannot be {shown(value)}.", "Give a whole number from 0 to 2^63 − 1.")
    return value


def _model(value: object, info: ValidationInfo) -> str:
    """The standard name of a ground-motion model, which may be built in or one of the study's."""
    if "models" not in info.data:  # their fault has been reported
        return text(value)
    name = text(value)
    study_names = [model.name for model in info.data["models"]]
    for study_name in study_names:
        if name.casefold() == study_name.casefold():
            return study_name
        if name.casefold().partition("(")[0].strip() == study_name.casefold():
            raise SettingError(f"{study_name} takes no arguments.", "Remove them.")
    try:
        return find_model(name, MODELS, study_names).name
    except Unreadable as error:
        raise SettingError(error.message, error.remedy) from None


def _named_by(key: str) -> Callable[[Any], str]:
    """For `listing`: an entry is identified by this key, or by itself if it is a bare name."""

    def name_of(entry: Any) -> str:
        if isinstance(entry, Mapping):
            return text(entry.get(key))
        return text(getattr(entry, key, entry))

    return name_of


def _summing_to_one(weights: Iterable[float], whose: str) -> tuple[float, ...]:
    given_weights = list(weights)
    shares = normalised(given_weights)
    if shares is None:
        raise SettingError(
            f"The {whose} weights sum to {sum(given_weights):g}, not 1.", "Change them so that they sum to 1."
        )
    return shares


Level = Annotated[float, number(0, 10**6, above=True)]
Levels = Annotated[tuple[Level, ...], listing(1, MAX_LEVELS, "[0.01, 0.1, 1.0]", plain_number), Ascending]
FewLevels = Annotated[tuple[Level, ...], listing(1, MAX_CONTRIBUTION_LEVELS, "[0.1, 0.3]", plain_number), Ascending]


class Study(Table):
    """Everything that panel.toml says, with the defaults filled in. docs/reference/panel.md describes each key."""

    format: Annotated[int, BeforeValidator(_format)]
    title: Text = "Seismic hazard from expert opinion"
    imts: Imts
    return_periods: ReturnPeriods
    exposure: Years = 50.0
    fractiles: Fractiles = (0.05, 0.16, 0.5, 0.84, 0.95)
    fractile_rule: Annotated[str, one_of(("lowest", "interpolated"), "rule for fractiles")] = "lowest"
    spectrum_rule: Annotated[str, one_of(("rate", "printed-poe"), "rule for spectra")] = "rate"
    weights: Annotated[str, one_of(SCHEMES, "weighting")] = "self-ranking"
    calibration: Annotated[tuple[Question, ...], listing(0, 200, "[[calibration]] above each", _named_by("id"))] = ()
    cooke_cutoff: Weight = 0.0
    cooke_optimised: Flag = False
    cooke_power: Annotated[float, number(0, 1, above=True)] = 1.0
    answer_forms: Annotated[
        tuple[Annotated[str, one_of(ANSWER_FORMS, "form of answer")], ...],
        listing(1, len(ANSWER_FORMS), '["range", "branches"]', text),
    ] = ("range", "branches")
    common_model: Text | None = None
    pooling: Annotated[str, one_of(("trees", "weights"), "way of pooling")] = "trees"
    # Default tables are constructed, since validating each would build its schema at start-up.
    pooled_tree: PooledTreeOptions = PooledTreeOptions.model_construct()
    tree_weights: Text | None = None
    anonymous: Flag = False
    weights_return_period: Years = 1000.0
    method: Annotated[str, one_of(("tree", "tera-1979"), "method")] = "tree"
    compare_methods: Flag = False
    compare_scatter: Flag = False
    probabilities: Probabilities = ()
    opinion_years: Years | None = None
    experts_saw_catalog: Flag = True
    max_distance: Distance = 500.0
    distance_rule: Annotated[str, one_of(("rupture", "usgs"), "rule for the greatest distance")] = "rupture"
    minimum_size: Annotated[dict[Scale, Annotated[float, number(0, 12)]], keyed("{ Mw = 5.0 }", scale_name)] = Field(
        default={"Mw": 5.0, "MMI": 4.25}
    )
    levels: Annotated[dict[Imt, Levels], keyed("{ PGA = [0.01, 0.1, 1.0] }", measure)] = Field(default={})
    base_map: Text | None = None
    catalog: Text | None = None
    catalog_options: CatalogOptions = CatalogOptions.model_construct()
    seed: Annotated[int, BeforeValidator(_seed)] = 1979
    sites: Annotated[
        tuple[Annotated[Site, PlainValidator(as_site)], ...],
        listing(1, MAX_SITES, "[[sites]], in double brackets, above each site", _named_by("name")),
    ]
    component: Annotated[str, one_of(("horizontal", "vertical"), "component")] = "horizontal"
    horiz_comp_to_geom_mean: Flag = False
    intensity_conversion: Annotated[str, one_of(REFERENCES, "intensity conversion")] | None = None
    models: Annotated[tuple[StudyModel, ...], listing(0, 100, "[[models]] above each model", _named_by("name"))] = ()
    ground_motion: Annotated[
        dict[Annotated[str, BeforeValidator(_model)], Weight],
        keyed("{ Campbell2003 = 1.0 }", lambda name: model_key(text(name))),
    ] = Field(default={})
    experts: Annotated[
        tuple[Annotated[Expert, BeforeValidator(as_expert)], ...],
        listing(0, MAX_EXPERTS, '["A", "B"], or [[experts]] above each expert', _named_by("id")),
    ] = Field(default=(), validate_default=True)
    conversions: Annotated[
        tuple[Annotated[Conversion, PlainValidator(as_conversion)], ...],
        listing(0, 30, "[[conversions]], in double brackets, above each conversion", None),
    ] = ()
    deaggregation: Bins = Bins.model_construct()
    contribution_levels: Annotated[dict[Imt, FewLevels], keyed("{ PGA = [0.1, 0.3] }", measure)] = Field(default={})
    distance_bands: Annotated[tuple[Distance, ...], listing(1, 9, "[30, 100]", plain_number), Ascending] = (30.0, 100.0)
    structures: Annotated[tuple[Structure, ...], listing(0, 50, "[[structures]] above each", _named_by("name"))] = ()
    design_spectra: Annotated[
        tuple[DesignSpectrum, ...], listing(0, 50, "[[design_spectra]] above each", _named_by("name"))
    ] = ()
    conditional_spectra: ConditionalSpectra | None = None
    standards: Annotated[
        tuple[Annotated[str, one_of(STANDARDS, "standard")], ...],
        listing(0, 2 * len(STANDARDS), '["gmrs", "risk-targeted"]', text),
    ] = ()
    design: DesignOptions = DesignOptions.model_construct()
    what_if: Annotated[tuple[WhatIf, ...], listing(0, 50, "[[what_if]] above each", _named_by("name"))] = ()
    damping: DampingOptions = DampingOptions.model_construct()
    vertical: VerticalOptions | None = None
    map: MapOptions = MapOptions.model_construct()
    report: ReportOptions = ReportOptions.model_construct()

    _faulty: frozenset[str] = PrivateAttr(frozenset())
    _models: dict[str, GroundMotionModel] = PrivateAttr({})
    _damping_ratios: StatedRatios | None = PrivateAttr(None)
    _vertical_ratios: dict[str, StatedRatios] = PrivateAttr({})
    _toml_tables: dict[str, Any] = PrivateAttr({})
    _places: dict[str, Location] = PrivateAttr({})

    @property
    def faulty(self) -> frozenset[str]:
        """The top-level keys that had errors, and so may hold a default or a stand-in."""
        return self._faulty

    @property
    def distance_edges(self) -> list[float]:
        """The edges of the deaggregation's bins and of the distance bands together, in km and rising."""
        return sorted({*self.deaggregation.distances, *self.distance_bands})

    def usual_period(self, among: Iterable[float] = ()) -> float:
        """The return period in years for a figure that has room for only one.

        Of those `among`, or else of the study's, it is the nearest to the one that is designed to, or else to that
        of the pooling weights.
        """
        candidates = list(among) or self.return_periods
        wanted = self.report.design_return_period or self.weights_return_period
        return min(candidates, key=lambda years: abs(math.log(years / wanted)))

    @property
    def stated(self) -> dict[str, Any]:
        """The keys and tables as panel.toml has them, without defaults."""
        return self._toml_tables

    @property
    def known_models(self) -> dict[str, GroundMotionModel]:
        """All ground-motion models by name. The study's own replace built-in ones of the same name."""
        study_names = set(map(str.casefold, self._models))
        built_in = {name: model for name, model in MODELS.items() if name.casefold() not in study_names}
        return built_in | self._models

    def completed(self, sites: tuple[Site, ...], models: Mapping[str, GroundMotionModel]) -> "Study":
        """A copy with the amplified sites and the models that were read from the study's files."""
        study = self.model_copy(update={"sites": sites})
        study._models = dict(models)
        return study

    @property
    def damping_factors(self) -> DampingFactors:
        """What gives the dampings that a model lacks."""
        return DampingFactors(self._damping_ratios, self.conversions)

    @property
    def vertical_ratios(self) -> dict[str, StatedRatios]:
        """By site, the study's own ratios of vertical to horizontal motion. Empty if it gives none."""
        return self._vertical_ratios

    def with_ratios(self, damping: StatedRatios | None, vertical: Mapping[str, StatedRatios]) -> "Study":
        """A copy with the ratios that were read from the study's files."""
        study = self.model_copy()
        study._damping_ratios = damping
        study._vertical_ratios = dict(vertical)
        return study

    def where(self, key: str) -> Location:
        """The place of a top-level key, with its line if the file has the key."""
        return self._places.get(key, Location(FILE, cell=f"key {key}"))

    def as_read(self, toml_tables: dict[str, Any], places: Mapping[str, Location], faulty: Iterable[str]) -> "Study":
        """A copy that remembers where its keys stood and which had errors."""
        study = self.model_copy()
        study._toml_tables = toml_tables
        study._places = dict(places)
        study._faulty = frozenset(faulty)
        return study

    @field_validator("levels", "contribution_levels", mode="wrap")
    @classmethod
    def _levels_are_of_imts(cls, value: object, handler: Callable[[Any], Any], info: ValidationInfo) -> Any:
        strays = []
        keys = list(value) if isinstance(value, Mapping) and "imts" in info.data else []
        for key in keys:
            try:
                imt = measure(key)
            except SettingError:
                continue  # the handler reports it
            if imt not in info.data["imts"]:
                remedy = "Add it to imts, or remove its levels."
                strays.append(SettingError(f"{imt} has levels but is not in imts.", remedy, (str(key),)))
        return validated(value, handler, strays)

    @field_validator("ground_motion", mode="wrap")
    @classmethod
    def _models_sum_to_one(cls, value: object, handler: Callable[[Any], Any]) -> dict[str, float]:
        weights = list(value.values()) if isinstance(value, Mapping) else []
        shares: tuple[float, ...] = ()
        faults = []
        if weights and all(isinstance(weight, int | float) and 0 <= weight <= 1 for weight in weights):
            try:
                shares = _summing_to_one(weights, "ground-motion")
            except SettingError as fault:
                faults.append(fault)
        model_names = validated(value, handler, faults)
        return dict(zip(model_names, shares, strict=True))

    @field_validator("experts")
    @classmethod
    def _given_weights_are_whole(cls, experts: tuple[Expert, ...], info: ValidationInfo) -> tuple[Expert, ...]:
        if info.data.get("weights") != "given":
            return experts
        lacking = ", ".join(expert.id for expert in experts if expert.weight is None)
        if lacking or not experts:
            raise SettingError(
                f'The weights are "given", but there is no weight for {lacking or "any expert"}.',
                "Give each expert an [[experts]] table with an id and a weight.",
            )
        weights = [expert.weight or 0.0 for expert in experts]
        if sum(weights) > 1 and not normalised(weights):  # they may be of two panels, which the workbooks will show
            return experts
        shares = _summing_to_one(weights, "experts'")
        return tuple(expert.model_copy(update={"weight": share}) for expert, share in zip(experts, shares, strict=True))

    @field_validator("what_if")
    @classmethod
    def _spreads_have_their_method(cls, cases: tuple[WhatIf, ...], info: ValidationInfo) -> tuple[WhatIf, ...]:
        if info.data.get("method") != "tree":
            return cases
        message = (
            "recurrence_spread widens the gamma and beta distributions of the 1979 method about the same means. "
            "A logic tree has neither, and its mean rates would not change."
        )
        remedy = 'Set method = "tera-1979", or use wider_b.'
        refusals = [
            SettingError(message, remedy, (index, "recurrence_spread"))
            for index, case in enumerate(cases)
            if case.recurrence_spread is not None
        ]
        return validated(cases, tuple, refusals)

    @field_validator("conversions")
    @classmethod
    def _no_pair_is_repeated(cls, conversions: tuple[Conversion, ...]) -> tuple[Conversion, ...]:
        pairs = [(conversion.source, conversion.target) for conversion in conversions]
        repeats = [
            SettingError(f"There are two conversions from {pair[0]} to {pair[1]}.", "Keep one of them.", (index,))
            for index, pair in enumerate(pairs)
            if pair in pairs[:index]
        ]
        return validated(conversions, tuple, repeats)
