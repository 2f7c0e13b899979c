"""Opinions and sites in which every earthquake gives its median motion."""

from dataclasses import replace

from elicit.hazard.sites import Site
from elicit.panel.source_model.opinion import Opinion


def median_opinion(opinion: Opinion) -> Opinion:
    """The opinion with no scatter in any model. The models and their weights stay."""
    zones = {}
    for name, zone in opinion.zones.items():
        choices = tuple(choice.without_scatter() for choice in zone.models.choices)
        zones[name] = replace(zone, models=replace(zone.models, choices=choices))
    return replace(opinion, zones=zones)


def median_site(site: Site) -> Site:
    """The site with the median factors of its soil. The soil's branches stay."""
    if site.amplification is None:
        return site
    rows = tuple(row._replace(sigma=0.0) for row in site.amplification.rows)
    return replace(site, amplification=replace(site.amplification, rows=rows))
