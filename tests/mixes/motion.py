"""Random rows of the sheet `Ground motion`."""

from tests.mixes.sources import REGIONS

MODELS = {
    "older model": ["Campbell2003", "ToroEtAl2002", "AtkinsonBoore2006", "SadighEtAl1997", "YoungsEtAl1997SSlab"],
    "model of Rjb": ["BooreEtAl2014", "BooreEtAl2014CaliforniaBasin", "BooreAtkinson2008", "AkkarEtAlRjb2014"],
    "NGA-West2": ["AbrahamsonEtAl2014", "CampbellBozorgnia2014", "ChiouYoungs2014", "Idriss2014"],
    "NGA-East": ["NGAEastUSGSSammons5", "NGAEastUSGSSammons12"],
    "subduction": ["AbrahamsonEtAl2015SInter", "AbrahamsonEtAl2015SSlab", "ParkerEtAl2020SSlabCascadia"],
    "regional model": ["KothaEtAl2020ESHM20", "AkkarEtAlRepi2014", "BindiEtAl2014Rhyp", "ZhaoEtAl2006Asc", "Allen2012"],
    "arguments": ["BooreEtAl2014(sigma_mu_epsilon=1.2)", "ChiouYoungs2014(region=JPN)", "Idriss2014NSHMPUpper"],
    "composite model": [
        "ModifiableGMPE(gmpe={'BooreEtAl2014': {}}, set_between_epsilon={'epsilon_tau': 0.5})",
        "AvgPoeGMPE(a={'BooreEtAl2014': {'weight': 0.3}}, b={'Campbell2003': {'weight': 0.7}})",
        "AkkarEtAlRjb2014(mixture_model={'factors': [0.8, 1.2], 'weights': [0.5, 0.5]})",
    ],
    "own model": ["Ours"],
    "Trifunac-Lee": ["TrifunacLee1985PSVIntensityWest"],
}
OWN_TABLE = [
    "imt,unit,distance,M4.0,M8.5,sigma",
    *(
        f"{imt},g,{distance_km},{small * scale:g},{large * scale:g},0.6"
        for imt, scale in (("PGA", 1), (0.05, 1.5), (0.2, 2), (3, 0.2))
        for distance_km, small, large in ((0, 0.1, 0.9), (30, 0.01, 0.25), (300, 0.0002, 0.02))
    ),
]


def own_models(draws):
    """The study's `models`, if an expert names one."""
    if "own model" not in draws.features:
        return None
    model = {"name": "Ours", "form": "table", "scale": "Mw", "reference": "Invented"}
    return [model | {"file": draws.file("motion", OWN_TABLE), "distance": draws.choice(["Rrup", "Rjb", "Rhypo"])}]


def draw_model(draws):
    if draws.has("suite", 0.025):  # seldom, since it costs as much as all the rest of a mix
        return "NGAEast(sigma=single-station)" if draws.has("single-station sigma", 0.4) else "NGAEast"
    return draws.choice(draws.one_of(MODELS))


def add_models(answers, most):
    """Up to `most` models, which is 1 or 2, for all zones or for each region."""
    draws = answers.draws
    truncation = draws.choice([None, None, 2, 3])
    if "export" in draws.features and "split panel" in draws.features:
        truncation = 3  # a job has one for all its models
    for zones in REGIONS if draws.has("regions", 0.25) else [None]:
        names = list(dict.fromkeys(draw_model(draws) for _ in range(draws.randint(1, most))))
        if len(names) == 1:
            weights = [1]
        elif draws.has("weights by period", 0.3):
            weights = ["0.27 at PGA; 0.61 at 1 s", "0.73 at PGA; 0.39 at 1 s"]
        else:
            weights = answers.weight_set("Ground motion", zones, names)
        for name, weight in zip(names, weights, strict=True):
            row = {"Model": name, "Weight": weight, "Zones": zones, "Truncation": truncation}
            changes = {"factor": {"Factor": 1.3}, "stated sigma": {"Sigma": 0.5}}
            truncations = {
                "mixed truncation": {"Truncation": 2.5},
                "upper truncation": {"Truncation": 2, "Sides": "upper"},
            }
            if "(" not in name and "Trifunac" not in name:
                row |= draws.some_of(changes, 0.1) | draws.some_of({"no scatter": {"Sigma": 0}}, 0.015)
            row |= {"Truncation": None} if "Trifunac" in name else draws.some_of(truncations, 0.04)
            answers.rows["Ground motion"].append(row)
