"""Random settings of `panel.toml`, with the files that they name."""

RETURN_PERIODS = [200, 10000]
FRACTILES = [0.16, 0.5, 0.84]
LEVELS = [0.02, 0.1, 0.4]
QUESTIONS = [{"id": f"q{n}", "question": "How many?", "value": 10 + n} for n in range(4)]
SOILS = {
    "plain soil": ["imt,level,factor", "PGA,0.05,1.8", "PGA,0.5,1.1", "0.05,0.1,1.5", "3,0.1,2", "PSV(0.3),9,1.6"],
    "soil with branches": [
        "imt,level,factor,sigma,branch,weight",
        *(
            f"{imt},{level},{factor * softness:g},{sigma},{branch}"
            for branch, softness, sigma in (("stiff,0.37", 1, 0.15), ("soft,0.63", 1.4, 0.3))
            for imt in ("PGA", 0.05, 3, "PSV(0.3)")
            for level, factor in ((0.05, 1.7), (0.8, 1.0))
        ),
    ],
}


def draw_measures(draws):
    if draws.has("MMI", 0.025):
        return {"imts": ["MMI"], "intensity_conversion": "worden_2012"}
    first = "PGA" if draws.has("PGA", 0.35) else draws.choice(["SA(0.2)", "SA(1.0)"])
    others = {"another damping": "SA(1.0, 2%)", "PSV": "PSV(0.3, 10%)", "two periods": "SA(0.5)"}
    settings = {"imts": [first, draws.one_of(others)] if draws.random() < 0.45 else [first]}
    if "%" in settings["imts"][-1] and draws.has("own factors of damping", 0.2):
        ratios = ["period,damping,ratio", "0.1,2,1.25", "2,2,1.3", "0.1,10,0.82", "2,10,0.78"]
        settings["damping"] = {"ratios": draws.file("damping", ratios)}
    return settings


def draw_ground(draws):
    return {"vs30": draws.choice([270, 450, 760, 1100]), "sediment_depth": 1} | draws.some_of(
        {
            "basin depths": {"z1pt0": draws.choice([80, 500]), "z2pt5": draws.choice([0.8, 4])},
            "backarc": {"backarc": True},
            "measured vs30": {"vs30_measured": True},
        },
        0.3,
    )


def draw_places(draws):
    """A site, which is also the first node of the map, and perhaps the same place under a soil."""
    reach = draws.choice([0.15, 0.3, 0.7])
    place = {"lon": draws.between(-90.15 - reach, -90.15 + reach), "lat": draws.between(35 - reach, 35 + reach)}
    ground = draw_ground(draws)
    sites = [{"name": "=site", **place, **ground}]
    if draws.has("soil", 0.2):
        sites.append(sites[0] | {"name": "soil", "amplification": draws.file("soil", draws.one_of(SOILS))})
    if draws.has("varying ground", 0.4):
        nodes = [place | ground]
        for step in range(1, 6):
            nodes.append(nodes[0] | {"lon": place["lon"] + 0.02 * step, "vs30": ground["vs30"] + 45 * step - 130})
        lines = [",".join(nodes[0]), *(",".join(str(value).lower() for value in node.values()) for node in nodes)]
        return {"sites": sites, "map": {"sites": draws.file("nodes", lines)}}
    bounds = [place["lon"], place["lat"], place["lon"] + 0.125, place["lat"] + 0.125]
    return {"sites": sites, "map": {"bounds": bounds, "spacing": 0.125}}


def draw_catalog(draws):
    events = [
        f"{draws.between(-90.7, -89.4)},{draws.between(34.4, 35.6)},{year},{4 + draws.expovariate(2.3):.1f}"
        for year in range(1950, 2000, 2)
    ]
    options = {"completeness": [{"size": 4.0, "since": 1950}], "decluster": False, "last_year": 1999}
    return {"catalog": draws.file("catalog", ["lon,lat,year,mw", *events]), "catalog_options": options}


def draw_settings(draws):
    settings = {
        "return_periods": RETURN_PERIODS,
        "fractiles": FRACTILES,
        "minimum_size": {"Mw": 5, "mbLg": 5, "MMI": 6.5},
        "max_distance": draws.choice([70, 100, 200]),
        "calibration": QUESTIONS,
        **draw_measures(draws),
        **draw_places(draws),
    }
    if draws.has("fractiles on the map", 0.45):
        settings["map"]["fractiles"] = FRACTILES
    first_measure = settings["imts"][0]
    conditioning = {"conditioned_on": [first_measure], "weights": draws.choice(["exceedance", "occurrence"])}
    analyses = {
        "anonymous": {"anonymous": True},
        "distance rule": {"distance_rule": "usgs"},
        "geometric mean": {"horiz_comp_to_geom_mean": True},
        "interpolated fractiles": {"fractile_rule": "interpolated"},
        "stated probabilities": {"probabilities": [{"poe": 0.1, "years": 50}]},
        "stated levels": {"levels": {first_measure: LEVELS}, "contribution_levels": {first_measure: LEVELS}},
        "conditional spectra": {"conditional_spectra": conditioning},
        "vertical spectra": {"vertical": {"vs30": {site["name"]: 400 for site in settings["sites"]}}},
    }
    if first_measure == "MMI":
        del analyses["stated levels"]
    settings |= draws.some_of(analyses, 0.17)
    if draws.has("standards", 0.2):
        settings["standards"] = [name for name in ("gmrs", "risk-targeted", "deterministic") if draws.has(name, 0.5)]
        settings["standards"].append("asce-43")
    rarer = {
        "1979 method": draws.choice([{"method": "tera-1979"}, {"compare_methods": True}]),
        "without scatter": {"compare_scatter": True},
        "printed probabilities": {"spectrum_rule": "printed-poe", "levels": None},
        "expert and record": {"opinion_years": 20, "experts_saw_catalog": False},
    }
    settings |= draws.some_of(rarer, 0.07)
    if "without scatter" in draws.features:
        settings["map"]["compare_scatter"] = draws.has("map without scatter", 0.4)
    return settings
