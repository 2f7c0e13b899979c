"""What each kind of branch does to a source."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from elicit.openquake.frequencies import A_VALUES, B_VALUES, SIZES, GutenbergRichter, read_frequencies
from elicit.openquake.logic_tree import BranchSet
from elicit.openquake.nrml import Element
from elicit.openquake.source_model import DEPTHS, DIPS, SourceEntry, read_geometry, read_scaling

Change = Callable[[SourceEntry, Element], SourceEntry]  # takes a source and a branch's <uncertaintyModel>


def _exponential(change: Callable[..., GutenbergRichter], *spans: tuple[float, float]) -> Change:
    """A change to a Gutenberg–Richter relation. `change` takes it and the branch's numbers, which `spans` limit."""

    def changed(source: SourceEntry, model: Element) -> SourceEntry:
        values = model.numbers(-30, 30)
        are_in_range = all(low <= value <= high for value, (low, high) in zip(values, spans, strict=False))
        if len(values) != len(spans) or not are_in_range:
            expected = " and ".join(f"a number from {low:g} to {high:g}" for low, high in spans)
            raise model.error(f"This takes {expected}.")
        relations = [change(mfd, *values) for mfd in source.frequencies if isinstance(mfd, GutenbergRichter)]
        if len(relations) < len(source.frequencies):
            raise model.error(f'Source "{source.id}" is not Gutenberg–Richter.', "Leave it out with applyToSources.")
        for relation in relations:
            if not relation.is_sound:
                raise model.error(f'This leaves source "{source.id}" with {relation}, which is impossible.')
        return replace(source, frequencies=tuple(relations))

    return changed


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
        if source.geometry.surfaces or not DEPTHS[0] <= depth_km <= DEPTHS[1]:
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
    "abGRAbsolute": _exponential(lambda mfd, a, b: replace(mfd, a=a, b=b), A_VALUES, B_VALUES),
    "abMaxMagAbsolute": _exponential(
        lambda mfd, a, b, maximum: replace(mfd, a=a, b=b, maximum=maximum), A_VALUES, B_VALUES, SIZES
    ),
    "bGRAbsolute": _exponential(lambda mfd, b: replace(mfd, b=b), B_VALUES),
    "bGRRelative": _exponential(lambda mfd, step: mfd.balanced(b=mfd.b + step), (-5, 5)),
    "maxMagGRAbsolute": _exponential(lambda mfd, maximum: replace(mfd, maximum=maximum), SIZES),
    "maxMagGRRelative": _exponential(lambda mfd, step: mfd.balanced(maximum=mfd.maximum + step), (-5, 5)),
    "maxMagGRRelativeNoMoBalance": _exponential(lambda mfd, step: replace(mfd, maximum=mfd.maximum + step), (-5, 5)),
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
