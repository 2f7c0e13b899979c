"""A small common model, as a workbook and as a job, with weights that can be chosen. All of it is invented."""

from tests.builders import BOX, box, count, slope, weights
from tests.openquake.jobs import branch_set, fault, point, trace, write_job

COMMON_WEIGHTS = (0.5, 0.5, 0.5, 0.5)
TOPICS = {
    ("Zones", "rift"): ("wide", "narrow"),
    ("Recurrence", "box"): ("slow", "fast"),
    ("Maximum", "all"): ("6.5", "7.5"),
    ("Ground motion", ""): ("Campbell2003", "ToroEtAl2002"),
}
JOB_SETS = {"mx": ("mx0", "mx1"), "dip": ("dip0", "dip1"), "A": ("A0", "A1")}


def sheets(wide, slow, small, campbell):
    """The model written out in full, with these weights for the first branch of each of TOPICS."""
    rivals = {"wide": (box(-90.5, 34.5, -89.5, 35.5), wide), "narrow": (box(-90.2, 34.8, -89.9, 35.1), 1 - wide)}
    return {
        "Zones": [
            {"Zone": "box", "Geometry": BOX},
            *(
                {"Zone": name, "Geometry": outline, "Within": "box", "Source": "rift", "Weight": weight}
                for name, (outline, weight) in rivals.items()
            ),
        ],
        "Recurrence": [
            count("box", 4, Branch="slow", Weight=slow),
            count("box", 9, Branch="fast", Weight=1 - slow),
            count("wide", 2),
            count("narrow", 1),
            slope(),
        ],
        "Maximum": [{"Zone": "all", "Branches": f"6.5 ({small:.10g}); 7.5 ({1 - small:.10g})"}],
        "Ground motion": [
            {"Model": "Campbell2003", "Weight": campbell},
            {"Model": "ToroEtAl2002", "Weight": 1 - campbell},
        ],
    }


def weights_sheet(*first_weights):
    """The same weights as a Weights sheet. None leaves a set blank."""
    rows = []
    for ((topic, subject), (first, second)), weight in zip(TOPICS.items(), first_weights, strict=True):
        rows += [] if weight is None else weights(topic, subject, {first: weight, second: 1 - weight})
    return {"Weights": rows}


def job(folder, small=0.5, shallow=0.5, boore=0.5):
    """A job with these weights for the first branch of each of JOB_SETS."""
    sets = branch_set("maxMagGRAbsolute", {6.5: small, 7.2: 1 - small}, "mx", Sources="p")
    sets += branch_set("simpleFaultDipAbsolute", {40: shallow, 80: 1 - shallow}, "dip", Sources="f")
    motion = {"A": {"BooreEtAl2014": boore, "AkkarEtAlRjb2014": 1 - boore}}
    return write_job(folder, point() + fault("simple", trace()), sets, motion)


def job_weights_sheet(*first_weights):
    rows = []
    for (subject, (first, second)), weight in zip(JOB_SETS.items(), first_weights, strict=True):
        rows += [] if weight is None else weights("Job", subject, {first: weight, second: 1 - weight})
    return {"Weights": rows}
