"""Writes small invented jobs."""

KEYS = {
    "calculation_mode": "classical",
    "sites": "-90 35",
    "reference_vs30_value": "760",
    "source_model_logic_tree_file": "tree.xml",
    "gsim_logic_tree_file": "motion.xml",
    "intensity_measure_types_and_levels": '{"PGA": logscale(0.01, 0.5, 6)}',
    "investigation_time": "50",
    "truncation_level": "3",
    "maximum_distance": "200",
    "width_of_mfd_bin": "0.1",
}
EXPONENTIAL = '<truncGutenbergRichterMFD aValue="3" bValue="1" minMag="5" maxMag="7"/>'
LAYER = "<upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>20</lowerSeismoDepth>"
SIZING = "<magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1.5</ruptAspectRatio>"


def positions(text):
    return f"<gml:LineString><gml:posList>{text}</gml:posList></gml:LineString>"


def diffuse(kind, name, geometry, rates=EXPONENTIAL, planes=((1, 0, 90, 0),), region="A", sizing=SIZING):
    listed = "".join(f'<nodalPlane probability="{p}" strike="{s}" dip="{d}" rake="{r}"/>' for p, s, d, r in planes)
    return (
        f'<{kind}Source id="{name}" name="{name}" tectonicRegion="{region}">\n<{kind}Geometry>{geometry}{LAYER}</{kind}Geometry>\n'
        f"{sizing}{rates}\n<nodalPlaneDist>{listed}</nodalPlaneDist>"
        f'<hypoDepthDist><hypoDepth probability="1" depth="8"/></hypoDepthDist></{kind}Source>\n'
    )


def point(name="p", place="-90.2 35.1", **options):
    return diffuse("point", name, f"<gml:Point><gml:pos>{place}</gml:pos></gml:Point>", **options)


def trace(dip=60, top=2):
    depths = f"<upperSeismoDepth>{top}</upperSeismoDepth><lowerSeismoDepth>15</lowerSeismoDepth>"
    return f"<simpleFaultGeometry>{positions('-90.2 34.8 -90.2 35.3')}<dip>{dip}</dip>{depths}</simpleFaultGeometry>"


def fault(kind, geometry, rates=EXPONENTIAL, name="f"):
    body = f"<surface>{geometry}</surface>" if kind == "characteristic" else geometry + SIZING
    return f'<{kind}FaultSource id="{name}" name="{name}" tectonicRegion="A">{body}{rates}<rake>90</rake></{kind}FaultSource>\n'


def branch_set(kind, branches, prefix="b", **filters):
    listed = "".join(
        f'<logicTreeBranch branchID="{prefix}{n}"><uncertaintyModel>{model}</uncertaintyModel>'
        f"<uncertaintyWeight>{weight}</uncertaintyWeight></logicTreeBranch>\n"
        for n, (model, weight) in enumerate(branches.items())
    )
    attributes = "".join(f' applyTo{name}="{value}"' for name, value in filters.items())
    return f'<logicTreeBranchSet branchSetID="{prefix}" uncertaintyType="{kind}"{attributes}>\n{listed}</logicTreeBranchSet>'


def nrml(tag, content):
    spaces = 'xmlns="http://openquake.org/xmlns/nrml/0.4" xmlns:gml="http://www.opengis.net/gml"'
    return f'<?xml version="1.0" encoding="utf-8"?>\n<nrml {spaces}>\n<{tag}>\n{content}</{tag}></nrml>\n'


def write_job(folder, sources=None, sets="", motion=None, **keys):
    """`motion` has each region's models and weights."""
    folder.mkdir(parents=True, exist_ok=True)
    lines = [f"{key} = {value}\n" for key, value in (KEYS | keys).items() if value is not None]
    (folder / "job.ini").write_text("[general]\n" + "".join(lines))
    (folder / "model.xml").write_text(nrml("sourceModel", sources or point()))
    (folder / "tree.xml").write_text(nrml("logicTree", branch_set("sourceModel", {"model.xml": 1}, "m") + sets))
    regions = (motion or {"A": {"BooreEtAl2014": 1}}).items()
    models = "".join(branch_set("gmpeModel", own, name, TectonicRegionType=name) for name, own in regions)
    (folder / "motion.xml").write_text(nrml("logicTree", models))
    return folder / "job.ini"
