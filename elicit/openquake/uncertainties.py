"""What each kind of branch does to a source."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from elicit.hazard.sources.faults import Faults
from elicit.openquake.frequencies import (
    A_VALUES,
    B_VALUES,
    SIZES,
    SLIP_LOG10_MOMENT,
    GutenbergRichter,
    TwoSlopes,
    read_frequencies,
)
from elicit.openquake.geometry import build_source, shares_by_rake
from elicit.openquake.logic_tree import BranchSet
from elicit.openquake.nrml import Element
from elicit.openquake.ruptures.shapes import DEPTHS, DIPS, read_geometry
from elicit.openquake.scalings import magnitude_of
from elicit.openquake.source_model import SourceEntry, read_scaling
from elicit.problems import InputError, Location

Change = Callable[[SourceEntry, Element], SourceEntry]  # takes a source and a branch's <uncertaintyModel>
PLAIN, BENT, EITHER = (GutenbergRichter,), (TwoSlopes,), (GutenbergRichter, TwoSlopes)
STEPS = (-5, 5)


def _distribution(kinds: tuple[type, ...], change: Callable[..., Any], *spans: tuple[float, float]) -> Change:
    """A change to a distribution of one of these kinds. `change` takes it and the branch's numbers, within `spans`."""

    def changed(source: SourceEntry, model: Element) -> SourceEntry:
        values = model.numbers(-30, 30)
        are_in_range = all(low <= value <= high for value, (low, high) in zip(values, spans, strict=False))
        if len(values) != len(spans) or not are_in_range:
            expected = " and ".join(f"a number from {low:g} to {high:g}" for low, high in spans)
            raise model.error(f"This takes {expected}.")
        return _with_distributions(source, model, kinds, lambda mfd: change(mfd, *values))

    return changed


def _with_distributions(
    source: SourceEntry, model: Element, kinds: tuple[type, ...], change: Callable[[Any], Any]
) -> SourceEntry:
    """The source with each of its distributions changed. Raises InputError unless they are of these kinds."""
    if not all(isinstance(mfd, kinds) for mfd in source.frequencies):
        kind = "Gutenberg–Richter" if GutenbergRichter in kinds else "an alternativeCharacteristicMFD"
        raise model.error(f'Source "{source.id}" is not {kind}.', "Leave it out with applyToSources.")
    distributions = tuple(map(change, source.frequencies))
    for distribution in distributions:
        if not distribution.is_sound:
            raise model.error(f'This leaves source "{source.id}" with {distribution}, which is impossible.')
    return replace(source, frequencies=distributions)


def _fault_area_km2(source: SourceEntry, where: Location) -> float:
    """The area of the surface on which a source's ruptures lie. Raises InputError if it is not a single fault."""
    _, built = build_source(source, next(iter(shares_by_rake(source))), (1.0,) * len(source.geometry.corners))
    if not isinstance(built, Faults):
        message = f'Source "{source.id}" is not a single fault, and so has no area for a slip rate or a maximum.'
        raise InputError.at(where, message, "Give its rates and magnitudes themselves.")
    return built.area_km2


def with_rates_from_slip(source: SourceEntry) -> SourceEntry:
    """The source with the rates of its whole fault, where a slip rate has given those of a square kilometre."""
    mfd = source.frequencies[0] if source.frequencies else None
    if not (isinstance(mfd, GutenbergRichter) and mfd.is_per_km2):
        return source
    a = mfd.a + math.log10(_fault_area_km2(source, source.where))
    return replace(source, frequencies=(replace(mfd, a=a, is_per_km2=False),))


def _slip_rate(source: SourceEntry, model: Element) -> SourceEntry:
    """The source with the a-value that spends the branch's slip rate on its fault as it now is."""
    activity = model.only("faultActivityData").child("faultActivityData")
    empty_attributes = " ".join(name for name, text in activity.attributes.items() if not text)
    activity.only("", f"slipRate rigidity constant_term {empty_attributes}")
    has_constant = "constant_term" in activity.attributes
    log10_moment = activity.number(8, 10, "constant_term") if has_constant else SLIP_LOG10_MOMENT
    per_km2 = _with_distributions(source, model, PLAIN, lambda mfd: mfd.from_slip(activity, log10_moment))
    return with_rates_from_slip(per_km2)


def _maximum_from_area(source: SourceEntry, model: Element) -> SourceEntry:
    """The source with the maximum that breaks its whole fault. The branch gives the number of sigmas to add."""
    area_km2 = _fault_area_km2(source, model.where)
    maximum = magnitude_of(source.scaling, next(iter(shares_by_rake(source))), area_km2, model.number(-10, 10))
    if maximum is None:
        message = f'The scaling relation of source "{source.id}" gives no magnitude for an area.'
        raise model.error(message, "Choose another, or state the maximum with maxMagGRAbsolute.")
    return _with_distributions(source, model, PLAIN, lambda mfd: replace(mfd, maximum=maximum))


def _added_aspect(source: SourceEntry, model: Element) -> SourceEntry:
    """The source with the branch's number added to its ratio of length to width."""
    step = model.number(-1000, 1000)
    if not isinstance(source.aspect, float) or source.aspect + step < 0.01:
        raise model.error(f'This leaves source "{source.id}" with no single aspect ratio above 0.')
    return replace(source, aspect=source.aspect + step)


def _incremental_rates(source: SourceEntry, model: Element) -> SourceEntry:
    """The source with the branch's rates in place of each of its distributions."""
    (listed,) = read_frequencies(model.only("incrementalMFD").child("incrementalMFD"), None)
    return replace(source, frequencies=(listed,) * len(source.frequencies))


def _dip(is_relative: bool) -> Change:
    """A change that sets the dip of a simple fault, or adds to it."""

    def changed(source: SourceEntry, model: Element) -> SourceEntry:
        if source.geometry.dip_deg is None:
            raise model.error(f'Source "{source.id}" is not a simple fault.', "Leave it out with applyToSources.")
        dip_deg = model.number(-90, 90) + (source.geometry.dip_deg if is_relative else 0.0)
        if not DIPS[0] <= dip_deg <= DIPS[1]:
            raise model.error(f'This leaves source "{source.id}" with a dip of {dip_deg:g}°.')
        return replace(source, geometry=replace(source.geometry, dip_deg=dip_deg))

    return changed


def _depth(name: str, is_relative: bool) -> Change:
    """A change that sets the seismogenic depth `name`, which is top_km or bottom_km, or adds to it."""

    def changed(source: SourceEntry, model: Element) -> SourceEntry:
        depth_km = model.number(-DEPTHS[1], DEPTHS[1]) + (getattr(source.geometry, name) if is_relative else 0.0)
        if not source.geometry.corners or not DEPTHS[0] <= depth_km <= DEPTHS[1]:
            raise model.error(f'Source "{source.id}" cannot have a seismogenic depth of {depth_km:g} km.')
        new_depth: dict[str, Any] = {name: depth_km}
        return replace(source, geometry=replace(source.geometry, **new_depth))

    return changed


def _geometry(kind: str, geometry_tag: str) -> Change:
    """A change that replaces the geometry of a source of this kind."""

    def changed(source: SourceEntry, model: Element) -> SourceEntry:
        if source.kind != kind:
            raise model.error(f'Source "{source.id}" is not a {kind}.', "Leave it out with applyToSources.")
        return replace(source, geometry=read_geometry(model.only(geometry_tag)))

    return changed


CHANGES: dict[str, Change] = {
    "abGRAbsolute": _distribution(PLAIN, lambda mfd, a, b: replace(mfd, a=a, b=b), A_VALUES, B_VALUES),
    "abMaxMagAbsolute": _distribution(
        PLAIN, lambda mfd, a, b, maximum: replace(mfd, a=a, b=b, maximum=maximum), A_VALUES, B_VALUES, SIZES
    ),
    "bGRAbsolute": _distribution(EITHER, lambda mfd, b: replace(mfd, b=b), B_VALUES),
    "bGRRelative": _distribution(EITHER, lambda mfd, step: mfd.balanced(b=mfd.b + step), STEPS),
    "maxMagGRAbsolute": _distribution(EITHER, lambda mfd, maximum: replace(mfd, maximum=maximum), SIZES),
    "maxMagGRRelative": _distribution(PLAIN, lambda mfd, step: mfd.balanced(maximum=mfd.maximum + step), STEPS),
    "maxMagGRRelativeNoMoBalance": _distribution(
        PLAIN, lambda mfd, step: replace(mfd, maximum=mfd.maximum + step), STEPS
    ),
    "bACAbsolute": _distribution(BENT, lambda mfd, b: replace(mfd, upper_b=b), B_VALUES),
    "bACRelative": _distribution(BENT, lambda mfd, step: mfd.balanced(upper_b=mfd.upper_b + step), STEPS),
    "maxMagAndDeltaMagACRelative": _distribution(
        BENT,
        lambda mfd, step, span_step: mfd.balanced(maximum=mfd.maximum + step, upper_span=mfd.upper_span + span_step),
        STEPS,
        STEPS,
    ),
    "maxMagAndDeltaMagACRelativeNoMoBalance": _distribution(
        BENT,
        lambda mfd, step, span_step: replace(mfd, maximum=mfd.maximum + step, upper_span=mfd.upper_span + span_step),
        STEPS,
        STEPS,
    ),
    "truncatedGRFromSlipAbsolute": _slip_rate,
    "recomputeMmax": _maximum_from_area,
    "incrementalMFDAbsolute": _incremental_rates,
    "simpleFaultDipAbsolute": _dip(is_relative=False),
    "simpleFaultDipRelative": _dip(is_relative=True),
    "simpleFaultGeometryAbsolute": _geometry("simpleFaultSource", "simpleFaultGeometry"),
    "complexFaultGeometryAbsolute": _geometry("complexFaultSource", "complexFaultGeometry"),
    "characteristicFaultGeometryAbsolute": _geometry("characteristicFaultSource", "surface"),
    "areaSourceGeometryAbsolute": _geometry("areaSource", "areaGeometry"),
    "setUpperSeismDepthAbsolute": _depth("top_km", is_relative=False),
    "setUpperSeismDepthRelative": _depth("top_km", is_relative=True),
    "setLowerSeismDepthAbsolute": _depth("bottom_km", is_relative=False),
    "setLowerSeismDepthRelative": _depth("bottom_km", is_relative=True),
    "setMSRAbsolute": lambda source, model: replace(source, scaling=source.scaling and read_scaling(model)),
    "setAspectRatioAbsolute": lambda source, model: replace(source, aspect=model.number(0.01, 1000)),
    "setAspectRatioRelative": _added_aspect,
    "dummy": lambda source, model: source,
}
RECURRENCE_KINDS = [kind for kind in CHANGES if "GR" in kind or kind in ("abMaxMagAbsolute", "incrementalMFDAbsolute")]
SOURCE_TYPES = ("area", "point", "multiPoint", "simpleFault", "complexFault", "characteristicFault")


def is_changed_by(source: SourceEntry, branch_set: BranchSet) -> bool:
    """Whether a source passes all of a set's filters: by id, by tectonic region and by type."""
    ids = branch_set.filter("Sources")
    region = branch_set.filter("TectonicRegionType")
    kind = branch_set.filter("SourceType")
    if kind and kind not in SOURCE_TYPES:
        raise branch_set.element.refusal(f'applyToSourceType="{kind}"')
    is_named = not ids or source.id in ids.split()
    is_in_region = region in ("", "*", source.region)
    is_of_kind = not kind or source.kind == f"{kind}Source"
    return is_named and is_in_region and is_of_kind
