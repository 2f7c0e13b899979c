"""Writes invented kites, listed ruptures and groups, near the site of `write_job`."""

import numpy as np

import elicit
from tests.builders import pick
from tests.openquake.jobs import branch_set, nrml, positions, trace, write_job


def kite(*profiles):
    """Each profile is (lat, km down to its foot). They dip east from 90.2° W."""
    lines = (positions(f"-90.2 {lat} 1 {-90.2 + (km - 1) / 100:.3f} {lat} {km}") for lat, km in profiles)
    return f"<kiteSurface>{''.join(f'<profile>{line}</profile>' for line in lines)}</kiteSurface>"


def grid(lon=-90.05):
    """Points 2 km apart in depth, on a plane that passes under the site."""
    points = (
        f"{lon + step / 50:.2f} {lat} {4 + 2 * step}" for step in range(6) for lat in (34.95, 34.98, 35.01, 35.04)
    )
    return f"<griddedSurface><gml:posList>{' '.join(points)}</gml:posList></griddedSurface>"


def rupture(chances="0 1", magnitude=6.5, surface=None, kind="simpleFault", rake=90):
    focus = '<hypocenter lon="-90.15" lat="35.1" depth="9"/>'
    size = f"<magnitude>{magnitude}</magnitude><rake>{rake}</rake>"
    return f'<{kind}Rupture probs_occur="{chances}">{size}{focus}{surface or trace()}</{kind}Rupture>\n'


def listing(name, *ruptures, attributes=""):
    tag = "nonParametricSeismicSource"
    return f'<{tag} id="{name}" name="{name}" tectonicRegion="A" {attributes}>\n{"".join(ruptures)}</{tag}>\n'


def multi_fault(*ruptures):
    """Each rupture is (chances, magnitude, sections), and perhaps a rake."""
    listed = "".join(
        f'<multiPlanesRupture probs_occur="{chances}"><magnitude>{magnitude}</magnitude>'
        f'<sectionIndexes indexes="{sections}"/><rake>{rake[0] if rake else 90}</rake></multiPlanesRupture>\n'
        for chances, magnitude, sections, *rake in ruptures
    )
    return f'<multiFaultSource id="m" name="m" tectonicRegion="A">\n{listed}</multiFaultSource>\n'


def group(attributes, *sources):
    return f'<sourceGroup tectonicRegion="A" {attributes}>\n{"".join(sources)}</sourceGroup>\n'


SECTIONS = {
    "a": kite((34.7, 15), (34.9, 15)),
    "b": kite((35.1, 12), (34.9, 16)),
    "c": kite((35.15, 14), (35.3, 14)).replace("-90.2 35.3", "-90.25 35.3"),
}


def write_sections_job(folder, sources, model="BooreEtAl2014", sets="", **keys):
    """A job with one model of ground motion, whose tree names the file of the sections after that of the sources."""
    job = write_job(folder, sources, motion={"A": {model: 1}}, **keys)
    sections = "".join(f'<section id="{name}">{surface}</section>\n' for name, surface in SECTIONS.items())
    (folder / "sections.xml").write_text(nrml("geometryModel", sections))
    models = branch_set("sourceModel", {"model.xml sections.xml": 1}, "m")
    (folder / "tree.xml").write_text(nrml("logicTree", models + sets))
    return job


def mean_poes(job):
    """The chance of exceeding each level in the investigation time."""
    panel = job.parent / "panel"
    elicit.import_job(job, panel)
    return np.asarray(pick(elicit.aggregate(panel, jobs=1).curves, "poe", expert="panel", statistic="mean"))
