"""One module for each part of a site's chapter.

A module has a TITLE and a function `exhibits(findings, site)`, which gives figures, tables and paragraphs, or none if
the study has nothing to show. Those marked `appendix` go to the site's further results. Neighbours with one title share
a heading. `site_parts` sorts them.
"""

PARTS = (
    "values",
    "design_values",
    "deterministic",
    "controlling",
    "curves",
    "intensities",
    "soil",
    "scatter",
    "spectra",
    "ratios",
    "design",
    "deaggregation",
    "contributions",
    "stated_levels",
    "conditional",
    "experts",
    "node_tornado",
    "uncertainty",
    "weights",
)
