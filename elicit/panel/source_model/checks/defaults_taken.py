"""Notes on the defaults that an expert's zones took."""

from collections.abc import Callable

from elicit.panel.source_model.opinion import Opinion, Zone
from elicit.panel.source_model.zone_sources import DEFAULT_DEPTH_KM, DEFAULT_SCALING
from elicit.problems import Location, Problems


def note_defaults_taken(opinion: Opinion, problems: Problems) -> None:
    """Notes each default that the zones took, and each reading of them that the expert may not expect."""
    defaults: dict[str, Callable[[Zone], bool]] = {
        f"The depth is taken as {DEFAULT_DEPTH_KM:g} km": takes_default_depth,
        f"The size of ruptures is taken from {DEFAULT_SCALING}": takes_default_scaling,
        "With no Rake, earthquakes are taken as strike-slip": takes_default_rake,
    }
    for default, applies in defaults.items():
        if names := [name for name, zone in opinion.zones.items() if applies(zone)]:
            problems.note(Location(opinion.response.file, "Zones"), f"{default} for {', '.join(names)}.")
    if opinion.common_scale != "Mw":
        message = f"No conversion leads from {opinion.scale} to Mw, so deaggregated sizes stay in {opinion.scale}."
        problems.note(opinion.response.scale_cell, message)
    zones_with_interval = {row.zone for row in opinion.response.rate_rows if row.quantity == "interval"}
    for name, zone in opinion.zones.items():
        if name in zones_with_interval and not zone.row.rupture and zone.row.kind not in ("fault", "plane"):
            problems.note(
                zone.row.cell("Zone"),
                f'The characteristic earthquakes of zone "{name}" are taken as points. At a site in or near it, '
                "a Rupture of finite would give more hazard.",
            )
        host = opinion.zonation.hosts.get(name)
        if host and opinion.existence(host) < 1:
            problems.note(
                zone.row.cell("Within"),
                f'Zone "{name}" exists only where its host "{host}" does, '
                f"with probability {opinion.existence(name):.3g}.",
            )


def takes_default_depth(zone: Zone) -> bool:
    return not zone.row.depths_km and zone.row.kind in ("area", "point", "grid")


def takes_default_scaling(zone: Zone) -> bool:
    row = zone.row
    needs_scaling = row.rupture not in ("point", "whole") if row.rupture else row.kind in ("fault", "plane")
    return row.scaling is None and needs_scaling


def takes_default_rake(zone: Zone) -> bool:
    return zone.row.rake_deg is None and any("rake_deg" in choice.model.uses for choice in zone.models.choices)
