"""Random rates and sizes of a zone's earthquakes."""

from tests.builders import count, great_rows


def add_slope(answers, zone):
    per_magnitude = 2 if answers.scale == "MMI" else 1
    answers.add("Recurrence", zone, Quantity="b", **answers.draws.answer(0.8 / per_magnitude, 1.1 / per_magnitude))


def add_maximum(answers, zone):
    low, high = answers.size(6.3), answers.size(6.9)
    if answers.draws.has("weighed maximum", 0.3):
        first, second = answers.weight_set("Maximum", zone, (low, high))
        answers.add("Maximum", zone, Branches=lambda weights: f"{low} ({first(weights)}); {high} ({second(weights)})")
    else:
        answers.add("Maximum", zone, **answers.draws.answer(low, high))


def add_exponential(answers, zone, fewest, most):
    """From `fewest` to `most` earthquakes of magnitude 5 and over in a century."""
    size = answers.size(5)
    if answers.draws.has("branches of recurrence", 0.25):
        weights = answers.weight_set("Recurrence", zone, ("slow", "fast"))
        for label, number, weight in zip(("slow", "fast"), (fewest, most), weights, strict=True):
            answers.rows["Recurrence"].append(count(zone, number, size, Branch=label, Weight=weight))
    else:
        answers.rows["Recurrence"].append(count(zone, size=size, **answers.draws.answer(fewest, most)))
    add_slope(answers, zone)
    add_maximum(answers, zone)


def add_prediction(answers, zone):
    quantity = answers.draws.choice(["will occur", "will occur evenly"])
    answers.add("Recurrence", zone, Quantity=quantity, Size=answers.size(6), Best=1, Confidence=0.2)


def add_great_earthquakes(answers, zone):
    answers.rows["Recurrence"].append(count(zone, 1, answers.size(5)))
    add_slope(answers, zone)
    answers.rows["Great earthquakes"] += [row | {"Zone": zone} for row in great_rows(answers.size)]


def add_slip_rate(answers, zone):
    distribution = answers.draws.choice(["exponential", "characteristic"])
    answers.add("Faults", zone, Quantity="slip rate", **answers.draws.answer(0.5, 2))
    answers.add("Faults", zone, Quantity="distribution", Distribution=distribution)
    add_slope(answers, zone)
    add_maximum(answers, zone)
    if distribution == "characteristic":
        add_any_renewal(answers, [zone])


def add_interval(answers, zones):
    """Characteristic earthquakes, at one rate in all the zones."""
    interval = answers.draws.answer(300, 900)
    for zone in zones:
        answers.add("Recurrence", zone, Quantity="interval", **interval)
        answers.add("Recurrence", zone, Quantity="magnitude", **answers.draws.answer(*map(answers.size, (6.4, 6.9))))
    add_any_renewal(answers, zones)


def add_any_renewal(answers, zones):
    if answers.draws.has("renewal", 0.35):
        is_cluster = len(zones) > 1  # which takes only so many continuous answers
        aperiodicity = {"Branches": "0.4 (0.39); 0.7 (0.61)"} if is_cluster else answers.draws.answer(0.4, 0.7)
        elapsed = answers.draws.choice(["years since", "quiet for at least"])
        for zone in zones:
            answers.add("Recurrence", zone, Quantity="aperiodicity", **aperiodicity)
            answers.add("Recurrence", zone, Quantity=elapsed, Best=250)
