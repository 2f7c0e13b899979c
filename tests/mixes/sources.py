"""Random sources about 90° W, 35° N. All are invented, and small so that they are quick."""

from tests.builders import box
from tests.mixes import recurrence

REGIONS = ("Craton", "Margin")
HOST = box(-90.6, 34.5, -89.5, 35.5)
TRACES = ("-90.25 34.8; -90.2 35.2", "-90.3 34.8; -90.15 35; -90.2 35.25")
SIZE_TABLE = "5: 3 x 3; 6: 9 x 8; 7: 35 x 14; 8: 120 x 20"


def add_sources(answers, other_count):
    """A background in the first of REGIONS, and other sources in the second."""
    draws = answers.draws
    add_background(answers)
    for number in range(other_count):
        kinds = {"point": add_point, "grid": add_grid, "dipping outline": add_dipping, "cluster": add_cluster}
        add_source = add_fault if draws.has("fault", 0.45) else draws.one_of(kinds | {"plane": add_plane})
        add_source(answers, f"source {number}")


def add_zone(answers, zone, columns):
    answers.add("Zones", zone, **{"Region": REGIONS[1], "Credibility": answers.draws.choice([None, 0.73])} | columns)


def any_minimum(answers):
    return answers.draws.some_of({"zone minimum": {"Minimum": answers.size(answers.draws.choice([5.5, 5.83]))}}, 0.2)


def any_scaling(draws):
    scalings = {
        "relation of area": {"Scaling": draws.choice([None, "peer"])},
        "relation of length": {"Scaling": "length = -2.7 + 0.6 M", "Aspect": 2},
        "size table": {"Scaling": SIZE_TABLE},
    }
    return draws.one_of(scalings) if draws.random() < 0.5 else {}


def diffuse_ruptures(draws, chance):
    """The columns for the ruptures of an area, a point or a grid."""
    columns = {"Depth": draws.choice([None, 7, "5 (0.4); 12 (0.6)"]), "Rake": draws.choice([None, "reverse", "normal"])}
    if draws.random() > chance:
        return columns | draws.some_of({"location sigma": {"Location sigma": 12}}, 0.1)
    plane = {"Strike": draws.choice([None, 30]), "Dip": draws.choice([None, 55]), "Top": 0, "Bottom": 20}
    kinds = {
        "finite ruptures": {"Rupture": "finite", **plane},
        "one-way ruptures": {"Rupture": "one-way", **plane},
        "mean distance": {"Rupture": "mean distance"},
    }
    return columns | {"Depth": 8} | draws.one_of(kinds) | any_scaling(draws)


def add_background(answers):
    draws = answers.draws
    columns = {"Geometry": HOST, "Region": REGIONS[0], "Credibility": None, **diffuse_ruptures(draws, 0.15)}
    is_host = draws.has("nested zones", 0.25)
    may_smooth = "Location sigma" not in columns and "export" not in draws.features
    if may_smooth and draws.has("smoothed host" if is_host else "smoothed zone", 0.2):
        kernels = {"fixed kernel": "smoothed 50 km", "adaptive kernel": "adaptive 3"}
        columns["Spatial"] = draws.one_of(kernels | {"several kernels": "smoothed 60 km (0.57); uniform (0.43)"})
    if is_host:
        columns["Covers"] = draws.choice(["whole", "outside"])
        add_nested(answers, are_certain="Spatial" in columns)
    add_zone(answers, "host", columns | any_minimum(answers))
    recurrence.add_exponential(answers, "host", 20, 30)


def add_nested(answers, *, are_certain):
    outlines = {"wide": box(-90.4, 34.7, -89.7, 35.3), "core": box(-90.2, 34.85, -90, 35.1)}
    if are_certain:
        beliefs = {"core": {}}
    elif answers.draws.random() < 0.5:
        beliefs = {"wide": {"Credibility": 0.41}, "core": {"Credibility": 0.53}}
    else:
        weights = answers.weight_set("Zones", "rift", tuple(outlines))
        beliefs = {zone: {"Weight": weight} for zone, weight in zip(outlines, weights, strict=True)}
    for zone, belief in beliefs.items():
        columns = {"Geometry": outlines[zone], "Within": "host", "Source": "rift", "Region": REGIONS[0]}
        answers.add("Zones", zone, **columns, **belief, **any_minimum(answers))
        recurrence.add_exponential(answers, zone, 3, 6)


def add_point(answers, zone):
    columns = {"Type": "point", "Geometry": "-89.85 35.15", **diffuse_ruptures(answers.draws, 0.5)}
    add_zone(answers, zone, columns | any_minimum(answers))
    recurrence.add_exponential(answers, zone, 2, 6)
    if answers.draws.has("prediction", 0.3):
        recurrence.add_prediction(answers, zone)


def add_grid(answers, zone):
    draws = answers.draws
    per_magnitude = 2 if answers.scale == "MMI" else 1
    cells = [
        {"lon": round(-90.3 + 0.2 * column, 1), "lat": round(34.8 + 0.2 * row, 1), "rate": draws.between(0.1, 2)}
        for row in range(3)
        for column in range(3)
    ]
    if draws.has("grid b-values", 0.4):
        cells = [cell | {"b": draws.choice([0.85, 1.05]) / per_magnitude} for cell in cells]
    if draws.has("grid regions", 0.4):
        cells = [cell | {"region": "west" if cell["lon"] < -90.2 else "east"} for cell in cells]
        answers.add("Maximum", f"{zone}: west", **draws.answer(answers.size(6.6), answers.size(7.1)))
    file = draws.file("grid", [",".join(cells[0]), *(",".join(map(str, cell.values())) for cell in cells)])
    ruptures = {column: cell for column, cell in diffuse_ruptures(draws, 0.3).items() if column != "Location sigma"}
    columns = {"Type": "grid", "Geometry": file, **ruptures, **draws.some_of({"cell size": {"Cell size": 0.2}}, 0.4)}
    add_zone(answers, zone, columns | any_minimum(answers))
    recurrence.add_exponential(answers, zone, 5, 15)


def add_dipping(answers, zone):
    draws = answers.draws
    kinds = {
        "dipping plane": {"Type": "plane", "Top": 4, "Dip": 25, "Rupture": draws.choice([None, "point"])},
        "dipping volume": {"Type": "volume", "Top": 5, "Bottom": 25, "Dip": 50},
        "wedge": {"Type": "wedge", "Top": 2, "Bottom": 25, "Dip": 25},
    }
    columns = {"Geometry": box(-90.3, 34.8, -89.95, 35.1), "Dip direction": draws.choice(["S", "E", 300])}
    add_zone(answers, zone, columns | draws.one_of(kinds) | any_minimum(answers))
    recurrence.add_exponential(answers, zone, 3, 9)


def add_plane(answers, zone):
    edges = "MULTILINESTRING ((-90.3 34.8, -90.3 35.2), (-90.05 34.8, -90.1 35.2))"
    add_zone(answers, zone, {"Type": "plane", "Geometry": edges, "Depth": "5; 22", "Rake": "reverse"})
    recurrence.add_exponential(answers, zone, 2, 6)


def add_fault(answers, zone):
    draws = answers.draws
    trace = draws.choice(TRACES)
    if "export" in draws.features:  # on a bent fault, a job has other rules for Rx and Ry0, as the export says
        trace = TRACES[0]
    columns = {"Type": "fault", "Geometry": trace}
    if draws.has("line fault", 0.08):
        add_zone(answers, zone, columns | {"Depth": 6} | draws.some_of({"spacing": {"Spacing": 10}}, 0.4))
        recurrence.add_exponential(answers, zone, 2, 6)
        return
    geometry = {"Top": draws.choice([0, 2]), "Bottom": 15, "Dip": draws.choice([45, 90])}
    geometry["Rake"] = draws.choice([None, "reverse"])
    is_uncertain = draws.has("uncertain geometry", 0.35)
    if is_uncertain:
        uncertain = {
            "Dip": draws.answer(40, 70, may_link=False),
            "Bottom": {"Branches": "12 (0.31); 17 (0.69)"},
            "Rake": {"Branches": "normal (0.77); strike-slip (0.23)"},
        }
        column = draws.choice(list(uncertain))
        answers.add("Faults", zone, Quantity=column.lower(), **uncertain[column])
        del geometry[column]
    add_zone(answers, zone, columns | geometry | fault_ruptures(draws) | any_minimum(answers))
    is_first = "Great earthquakes" not in answers.rows
    if is_first and not is_uncertain and draws.has("great earthquakes", 0.15):
        recurrence.add_great_earthquakes(answers, zone)
    elif draws.has("slip rate", 0.45):
        recurrence.add_slip_rate(answers, zone)
    elif draws.has("interval", 0.5):
        recurrence.add_interval(answers, [zone])
    else:
        recurrence.add_exponential(answers, zone, 2, 6)


def fault_ruptures(draws):
    if draws.has("whole ruptures", 0.12):
        return {"Rupture": "whole"}
    edge = draws.choice(["shifted", "overhang", "top: inside; bottom: overhang; north: shifted"])
    columns = any_scaling(draws) | draws.some_of({"edge rules": {"Edge": edge}}, 0.3)
    if columns.get("Scaling") != SIZE_TABLE:
        columns |= draws.some_of({"rupture scatter": {"Scatter": 0.2, "Scatter limit": 2}}, 0.06)
    return columns | draws.some_of({"triangular depth": {"Depth": "triangular 9"}}, 0.1)


def add_cluster(answers, label):
    traces = {f"{label} south": "-90.25 34.7; -90.2 34.95", f"{label} north": "-90.15 35; -90.1 35.25"}
    for zone, trace in traces.items():
        columns = {"Type": "fault", "Geometry": trace, "Bottom": 15, "Dip": answers.draws.choice([50, 90])}
        add_zone(answers, zone, columns | {"Cluster": label, "Rupture": answers.draws.choice([None, "whole"])})
    recurrence.add_interval(answers, list(traces))
