"""What each kind of branch does to a source."""

from collections.abc import Callable
from dataclasses import replace

from elicit.openquake.frequencies import A_VALUES, B_VALUES, SIZES, GutenbergRichter, read_frequencies
from elicit.openquake.logic_tree import BranchSet
from elicit.openquake.nrml import Element
from elicit.openquake.source_model import DEPTHS, DIPS, SourceEntry, read_geometry, read_scaling

Change = Callable[[SourceEntry, Element], SourceEntry]


def _exponential(change: Callable[..., GutenbergRichter], *spans: tuple[float, float]) -> Change:
    def changed(source: SourceEntry, model: Element) -> SourceEntry:
        values = model.numbers(-30, 30)
        if len(values) != len(spans) or not all(low <= v <= high for v, (low, high) in zip(values, spans, strict=True)):
            raise model.fault(
                f"This takes {' and '.join(f'a number from {low:g} to {high:g}' for low, high in spans)}."
            )
        found = [change(own, *values) for own in source.frequencies if isinstance(own, GutenbergRichter)]
        if len(found) < len(source.frequencies):
            raise model.fault(f'Source "{source.id}" is not Gutenberg–Richter.', "Leave it out with applyToSources.")
        for own in found:
            if not own.is_sound:
                raise model.fault(f'This leaves source "{source.id}" with {own}, which is impossible.')
        return replace(source, frequencies=tuple(found))

    return changed


def _dip(is_relative: bool) -> Change:
    def changed(source: SourceEntry, model: Element) -> SourceEntry:
        if source.geometry.dip_deg is None:
            raise model.fault(f'Source "{source.id}" is not a simple fault.', "Leave it out with applyToSources.")
        dip_deg = model.number(-90, 90) + source.geometry.dip_deg * is_relative
        if not DIPS[0] <= dip_deg <= DIPS[1]:
            raise model.fault(f'This leaves source "{source.id}" with a dip of {dip_deg:g}°.')
        return replace(source, geometry=replace(source.geometry, dip_deg=dip_deg))

    return changed


def _depth(name: str, is_relative: bool) -> Change:
    def changed(source: SourceEntry, model: Element) -> SourceEntry:
        depth_km = model.number(-DEPTHS[1], DEPTHS[1]) + getattr(source.geometry, name) * is_relative
        if source.geometry.surfaces or not DEPTHS[0] <= depth_km <= DEPTHS[1]:
            raise model.fault(f'Source "{source.id}" cannot have a seismogenic depth of {depth_km:g} km.')
        return replace(source, geometry=replace(source.geometry, **{name: depth_km}))

    return changed


def _geometry(kind: str, holds: str) -> Change:
    def changed(source: SourceEntry, model: Element) -> SourceEntry:
        if source.kind != kind:
            raise model.fault(f'Source "{source.id}" is not a {kind}.', "Leave it out with applyToSources.")
        return replace(source, geometry=read_geometry(model.only(holds)))

    return changed


CHANGES: dict[str, Change] = {
    "abGRAbsolute": _exponential(lambda own, a, b: replace(own, a=a, b=b), A_VALUES, B_VALUES),
    "abMaxMagAbsolute": _exponential(
        lambda own, a, b, top: replace(own, a=a, b=b, maximum=top), A_VALUES, B_VALUES, SIZES
    ),
    "bGRAbsolute": _exponential(lambda own, b: replace(own, b=b), B_VALUES),
    "bGRRelative": _exponential(lambda own, step: own.balanced(b=own.b + step), (-5, 5)),
    "maxMagGRAbsolute": _exponential(lambda own, top: replace(own, maximum=top), SIZES),
    "maxMagGRRelative": _exponential(lambda own, step: own.balanced(maximum=own.maximum + step), (-5, 5)),
    "maxMagGRRelativeNoMoBalance": _exponential(lambda own, step: replace(own, maximum=own.maximum + step), (-5, 5)),
    "incrementalMFDAbsolute": lambda source, model: replace(
        source,
        frequencies=read_frequencies(model.only("incrementalMFD").one("incrementalMFD"), None)
        * len(source.frequencies),
    ),
    "simpleFaultDipAbsolute": _dip(False),
    "simpleFaultDipRelative": _dip(True),
    "simpleFaultGeometryAbsolute": _geometry("simpleFaultSource", "simpleFaultGeometry"),
    "complexFaultGeometryAbsolute": _geometry("complexFaultSource", "complexFaultGeometry"),
    "characteristicFaultGeometryAbsolute": _geometry("characteristicFaultSource", "surface"),
    "areaSourceGeometryAbsolute": _geometry("areaSource", "areaGeometry"),
    "setUpperSeismDepthAbsolute": _depth("top_km", False),
    "setUpperSeismDepthRelative": _depth("top_km", True),
    "setLowerSeismDepthAbsolute": _depth("bottom_km", False),
    "setLowerSeismDepthRelative": _depth("bottom_km", True),
    "setMSRAbsolute": lambda source, model: replace(source, scaling=source.scaling and read_scaling(model)),
    "setAspectRatioAbsolute": lambda source, model: replace(source, aspect=model.number(0.01, 1000)),
    "dummy": lambda source, model: source,
}
RECURRENCE_KINDS = [kind for kind in CHANGES if "GR" in kind or kind in ("abMaxMagAbsolute", "incrementalMFDAbsolute")]
SOURCE_TYPES = ("area", "point", "multiPoint", "simpleFault", "complexFault", "characteristicFault")


def is_changed_by(source: SourceEntry, branch_set: BranchSet) -> bool:
    ids, region, kind = (branch_set.filter(name) for name in ("Sources", "TectonicRegionType", "SourceType"))
    if kind and kind not in SOURCE_TYPES:
        raise branch_set.element.refusal(f'applyToSourceType="{kind}"')
    is_named = not ids or source.id in ids.split()
    return (
        is_named and region in ("", "*", source.region) and source.kind in (f"{kind}Source", source.kind * (not kind))
    )
