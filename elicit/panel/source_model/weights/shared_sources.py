"""Lets experts who inherit a zone have its very source, so that the work on its distances is done once."""

from dataclasses import replace

from elicit.panel.source_model.opinion import Opinion, Zone


def sharing_sources(opinion: Opinion, common: Opinion) -> Opinion:
    """The opinion with the common model's source for each zone whose shape it inherits unchanged."""
    zones = dict(opinion.zones)
    for name, zone in opinion.stated_zones.items():
        common_zone = common.zones.get(name)
        # A smoothed zone depends on the outlines of others too.
        if common_zone and not zone.row.spatial and _shape(zone) == _shape(common_zone):
            pairs = zip(zone.parts, common_zone.parts, strict=True)
            parts = tuple(replace(part, source=common_part.source) for part, common_part in pairs)
            zones[name] = replace(zone, source=common_zone.source, parts=parts)
    return replace(opinion, zones=zones)


def _shape(zone: Zone) -> object:
    """The cells that give a zone's source, and how it is parted."""
    geometry_cells = {quantity: row.where for quantity, row in zone.geometry_rows.items()}
    return (
        zone.row.where,
        geometry_cells,
        [(part.region, part.b_shift, part.share, part.choices) for part in zone.parts],
    )
