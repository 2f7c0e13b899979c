"""Targets for OpenQuake's jobs."""

import numpy as np

import elicit
from tests.fuzz.mutation import mutated, mutated_bytes, mutated_table
from tests.fuzz.outcomes import computed
from tests.openquake import jobs
from tests.openquake.ruptures import sources as listed

RATES = [
    jobs.EXPONENTIAL,
    '<incrementalMFD minMag="6" binWidth="0.5"><occurRates>0.01 0.002</occurRates></incrementalMFD>',
    '<YoungsCoppersmithMFD minMag="5" bValue="1" binWidth="0.2" characteristicMag="6.5" characteristicRate="0.005"/>',
]
MANY = '<multiMFD kind="incrementalMFD" size="2"><min_mag>5</min_mag><bin_width>0.5</bin_width><occurRates>0.1 0.01 0.2</occurRates><lengths>2 1</lengths></multiMFD>'
EDGES = "<complexFaultGeometry><faultTopEdge>{}</faultTopEdge><faultBottomEdge>{}</faultBottomEdge></complexFaultGeometry>".format(
    jobs.positions("-90.2 34.8 1 -90.2 35.3 2"), jobs.positions("-90.1 34.8 12 -90.1 35.3 14")
)
LATER_RATES = [
    '<taperedGutenbergRichterMFD aValue="4" bValue="0.9" minMag="6" maxMag="7" cornerMag="6.8"/>',
    '<alternativeCharacteristicMFD minMag="6" maxMag="7" bGR="1" bAC="0.3" deltaMagAC="0.5" gamma="0.9" totalRate="0.2"/>',
]
FOCI = '<hypoList><hypo alongStrike="0" downDip="1" weight="0.75"/><hypo alongStrike="0.9" downDip="0.2" weight="0.25"/></hypoList><slipList><slip weight="1">0</slip></slipList>'
SITE_FILES = {
    "sites.csv": "custom_site_id,lon,lat,vs30,z1pt0,z2pt5,vs30measured,backarc\ndam,-90,35,400,120,1.5,1,0\nweir,-90.25,35.5,760,-999,0.6,0,0\n",
    "sites.xml": jobs.nrml(
        "siteModel", '<site lon="-90" lat="35" vs30="300" vs30Type="measured" z1pt0="50" z2pt5="2" backarc="1"/>'
    ),
}
HDF5_TABLES = {"m/mag": [7.0, 6.5], "m/rake": [90.0, 0.0], "m/probs_occur": [[0.7, 0.3], [0.9, 0.1]]}


def imported(path):
    elicit.import_job(path, path.parent.with_name("panel"))
    return computed(path.parent.with_name("panel"))


def job(draw, folder):
    outline = "<gml:Polygon><gml:exterior><gml:LinearRing><gml:posList>-91 34 -89 34 -89 36</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon>"
    source = draw.choice(
        [
            jobs.point(rates=draw.choice(RATES), planes=[(0.5, 0, 90, 0), (0.5, 40, 50, 90)]),
            jobs.diffuse("area", "a", outline, sizing=jobs.SIZING.replace("WC1994", "PointMSR")),
            jobs.diffuse("multiPoint", "m", "<gml:posList>-90 35.1 -90.2 35</gml:posList>", MANY),
            jobs.fault("simple", jobs.trace(), draw.choice(RATES)),
            jobs.fault(draw.choice(["complex", "characteristic"]), EDGES),
        ]
    )
    steps = jobs.branch_set(draw.choice(["bGRRelative", "maxMagGRRelative"]), {"-0.1": 0.5, "0.2": 0.5}, Branches="m0")
    more = {
        "poes": "0.1",
        "quantiles": "0.5",
        "mag_bin_width": "0.5",
        "disagg_bin_edges": '{"dist": [0, 50, 200]}',
        "minimum_magnitude": "5",
    }
    path = jobs.write_job(folder / "job", source, steps * (jobs.EXPONENTIAL in source), **more)
    target = path.with_name(
        draw.choice(["job.ini", "job.ini", "model.xml", "model.xml", "model.xml", "tree.xml", "motion.xml"])
    )
    target.write_text(text := mutated(draw, target.read_text()), "utf-8")
    yield text
    imported(path)


def ruptures(draw, folder):
    """Kites, listed ruptures, sections, groups, and the rarer distributions of size."""
    first, second = (listed.listing(name, listed.rupture("0.9 0.1")) for name in "ab")
    source = draw.choice(
        [
            jobs.fault("kite", listed.kite((34.8, 15), (35.0, 12), (35.2, 15)), RATES[1]),
            jobs.fault("simple", jobs.trace() + FOCI, RATES[1]),
            jobs.point(rates=draw.choice(LATER_RATES)),
            listed.listing("g", listed.rupture("0.7 0.2 0.1", 6.5, listed.grid(), "gridded")),
            listed.multi_fault(("0.7 0.3", 7, "a,b"), ("0.99 0.01", 6.5, "c")),
            listed.group('src_interdep="mutex" srcs_weights="0.25 0.75" grp_probability="0.6"', first, second),
            listed.group('cluster="true" tom="PoissonTOM" occurrence_rate="0.004"', first, second),
        ]
    )
    path = listed.write_sections_job(folder / "job", source)
    target = path.with_name(draw.choice(["model.xml", "sections.xml"]) if "multiFault" in source else "model.xml")
    head, start, body = target.read_text().partition("Model>")
    target.write_text(head + start + (text := mutated(draw, body)), "utf-8")
    yield text
    imported(path)


def job_sites(draw, folder):
    """Site models in CSV and XML, and a region of sites."""
    name = draw.choice([*SITE_FILES, "region"])
    if name == "region":
        text = mutated(draw, "-90.2 35, -89.8 35, -89.8 35.4\nregion_grid_spacing = 20")
        path = jobs.write_job(folder / "job", sites=None, region=text.encode("ascii", "ignore").decode())
    else:
        text = (mutated_table if name.endswith(".csv") else mutated)(draw, SITE_FILES[name])
        path = jobs.write_job(folder / "job", sites=None, site_model_file=name)
        path.with_name(name).write_text(text, "utf-8")
    yield text
    elicit.import_job(path, folder / "panel")
    elicit.load_panel(folder / "panel")


def hdf5(draw, folder):
    """The values and shapes of the tables of ruptures. The file's bytes are for h5py to read."""
    import h5py

    tables = {name: np.array(values) for name, values in HDF5_TABLES.items()}
    name = draw.choice(list(tables))
    values = tables[name]
    spoilt = np.frombuffer(mutated_bytes(draw, values.tobytes()).ljust(values.nbytes)[: values.nbytes])
    others = [values[:1], values[:0], values.T[None], values.astype("S9"), values.astype(complex), values.flat[0]]
    tables[name] = draw.choice([values, values, spoilt.reshape(values.shape), draw.choice(others)])
    sections = draw.choice(["a b", mutated(draw, "a b")])
    yield name, tables[name], sections
    path = listed.write_sections_job(folder / "job", listed.multi_fault())
    with h5py.File(path.with_name("model.hdf5"), "w") as file:
        file.update(tables | {"m/rupture_idxs": [sections, "c"]})
    imported(path)
