"""The questions that each kind of zone is asked, as the rows that a questionnaire is sent out with."""

from collections.abc import Mapping

from elicit.panel.answers.quantities import APERIODICITY, DISTRIBUTION, OPEN_INTERVAL, YEARS_SINCE
from elicit.panel.answers.response import ALL_ZONES, ZoneRow
from elicit.panel.study.entries import Expert
from elicit.panel.study.settings import Study
from elicit.workbook import schema
from elicit.workbook.questionnaire import forms
from elicit.workbook.questionnaire.forms import Cells, Form, Rows
from elicit.workbook.questionnaire.parts import for_remit

FAULT_KINDS = ("fault", "plane")
OWN_ZONES = 2  # the sets of questions, of each kind, that wait for zones of the expert's own
COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")

OF_AREA = {
    "count": "On average, how many earthquakes of a Size or larger, in a number of Years? Choose both yourself.",
    "b": "What is its b-value: the fall in log10 of the count for each unit of size?",
    "return period": "Optional check: how many years, on average, between earthquakes of a large Size or more?",
}
OF_FAULT_ACTIVITY = {
    "slip rate": "EITHER: how fast does it slip, in mm a year? Give the net slip on the plane, less any creep. "
    "Divide a vertical rate by the sine of the dip.",
    "interval": "OR: how many years, on average, between its large earthquakes? Large means the size in the row "
    "“magnitude” (if single), or within half a unit of its maximum (if characteristic).",
    DISTRIBUTION: "How do its earthquakes vary in size? Choose under Distribution:\n"
    "single (one rupture repeats, with no smaller ones),\n"
    "characteristic (all sizes, with more at the top),\n"
    "exponential (all sizes; give a slip rate).\n"
    "To weigh two, see Branch in More help.",
    "magnitude": "If single: what is their magnitude?",
    "b": "If characteristic or exponential: what is the b-value? Its largest magnitude goes on Maximum.",
}
OF_FAULT_SHAPE = {
    "dip": "What is its dip, in degrees? Vertical is 90. The way that it dips is on Zones, under Dip direction.",
    "top": "How deep is its top edge, in km? 0 if it reaches the ground, as when no value is given.",
    "bottom": "To what depth do its earthquakes break, in km?",
    "rake": "What is its style? Answer strike-slip, reverse or normal, or give a rake in degrees.",
}
OF_RENEWAL = {
    YEARS_SINCE: "How many years ago was its last large earthquake?",
    APERIODICITY: "How irregular are its intervals? Give their standard deviation over their mean: near 0 is "
    "clockwork, and 1 is as if at random.",
}
QUESTIONS_BY_QUANTITY = {
    OPEN_INTERVAL: "For how many years, at least, has it had no large earthquake?",
    "magnitude sd": "What is the standard deviation of its magnitudes?",
    **OF_RENEWAL,
    **OF_FAULT_ACTIVITY,
    **OF_FAULT_SHAPE,
    **OF_AREA,
}
OF_AREA_MAXIMUM = {
    "150": "Optional check: the largest in the next 150 years?",
    "1000": "Optional check: the largest in the next 1000 years?",
    "": "What is the largest earthquake that it can ever have?",
}
OF_FAULT_MAXIMUM = (
    "What is the largest earthquake that it can ever have? If characteristic, its large ones fill the half unit below "
    "this, so add 0.25 to every value that you have for their typical size, such as one from the fault's length. Skip "
    "this if you chose single and gave its magnitude."
)
# After TERA Corporation (1979): its questionnaire (section A.4), and the doubts that it raises in section 4.4.
OF_ATTENUATION = {
    "Validity of the models": "How far do you trust the published models in this region? For which sizes or distances "
    "do you trust them least?",
    "Strength of motion": "Are peak acceleration and peak velocity higher or lower here than where the models' records "
    "were made, for the same size and distance? If so, give a Factor on Ground motion.",
    "Decay with distance": "Does shaking die away faster or more slowly here? Is that the same near and far, and at "
    "short and long periods? Lists has forms of some models for faster and slower decay.",
    "Intensity and motion": "Does an intensity mean the same acceleration and velocity here as in the regions where "
    "the two were compared?",
    "Scatter": "The models' scatter mixes many kinds of earthquake and path. Is it too large or too small for these "
    "sites? If so, give a Sigma on Ground motion.",
    "Upper limit": "Is there a limit to how far above the median the motion can be? If so, give a Truncation on "
    "Ground motion.",
    "Ground at the sites": "Will the rock or soil at the sites change the motion in a way that the models miss?",
}


def blank_rows(study: Study, expert: Expert | None, zones: Mapping[str, ZoneRow]) -> dict[Form, Rows]:
    """What a questionnaire is sent out with: the questions, what the base map says of its `zones`, and no answer."""
    faults = [zone for zone in zones.values() if zone.kind in FAULT_KINDS]
    areas = [name for name, zone in zones.items() if zone.kind not in FAULT_KINDS]
    # Beside faults, an answer for "all" would save no work on one area, and could stand in for a fault's by mistake.
    asked_areas = areas if faults and len(areas) < 2 else [ALL_ZONES, *areas]
    rows: dict[Form, Rows] = {
        forms.EXPERT: _expert_rows(study, expert),
        forms.ZONES: [_zone_row(zone) for zone in zones.values()],
        forms.FAULTS: _fault_rows(faults),
        forms.RECURRENCE: _recurrence_rows(asked_areas),
        forms.MAXIMUM: _maximum_rows(asked_areas, [fault.name for fault in faults]),
        forms.GROUND_MOTION: [],
        forms.ATTENUATION: [{"Item": item, "Question": question} for item, question in OF_ATTENUATION.items()],
        forms.SELF_RANKING: [{"Zone": zone} for zone in (ALL_ZONES, *zones)],
    }
    if study.calibration:
        rows[forms.CALIBRATION] = [{"Item": item.id, "Question": item.question} for item in study.calibration]
    rows[forms.GREAT] = []
    return for_remit(rows, expert.answers_for if expert else None)


def _expert_rows(study: Study, expert: Expert | None) -> Rows:
    scale = "In which scale will you give sizes? Mw is moment magnitude, and MMI is Modified Mercalli intensity."
    return [
        {"Field": "Expert", "Question": "Your name or code in this study.", "Value": expert.id if expert else ""},
        {"Field": "Scale", "Question": scale, "Value": ""},
        {"Field": "Study", "Value": study.title},
        {"Field": "Format", "Question": "Leave this as it is.", "Value": str(schema.FORMAT)},
        {"Field": "Layout", "Question": "Leave this as it is.", "Value": str(schema.LAYOUT)},
    ]


def _zone_row(zone: ZoneRow) -> Cells:
    cells = {"Zone": zone.name, "Type": zone.kind}
    if (azimuth_deg := zone.dip_direction_deg) is not None:
        direction = f"{azimuth_deg:g}" if azimuth_deg % 45 else COMPASS[round(azimuth_deg / 45) % 8]
        cells["Dip direction"] = f"{direction} {schema.ANALYSTS_MARK}"
    return cells


def _fault_rows(faults: list[ZoneRow]) -> Rows:
    rows: list[Cells] = []
    for fault in faults:
        # A plane's edges fix its dip and its depths.
        of_shape = OF_FAULT_SHAPE if fault.kind == "fault" else {"rake": OF_FAULT_SHAPE["rake"]}
        analysts_values = _analysts_values(fault)
        rows += [
            {**cells, schema.ANALYSTS_VALUE: analysts_values.get(str(cells["Quantity"]), "")}
            for cells in _asked(fault.name, OF_FAULT_ACTIVITY | of_shape)
        ]
    of_own = OF_FAULT_ACTIVITY | OF_FAULT_SHAPE
    of_own["dip"] += " Blank is vertical."
    of_own["rake"] += " Blank is strike-slip."
    if not faults:
        of_own["dip"] += " If you do not see that column, click the + there."
    for _ in range(OWN_ZONES):
        rows += _for_own("a fault", _asked("", of_own))
    renewal = "Optional, if a fault's next large earthquake depends on the time since its last: answer both rows."
    return [*rows, {"Question": renewal}, *_asked("", OF_RENEWAL)]


def _analysts_values(fault: ZoneRow) -> dict[str, str]:
    """What the base map says of a fault, by quantity."""
    numbers = {"dip": fault.dip_deg, "top": fault.top_km, "bottom": fault.bottom_km, "rake": fault.rake_deg}
    values = {quantity: f"{number:g}" for quantity, number in numbers.items() if number is not None}
    for style, rake_deg in schema.MECHANISMS.items():
        if rake_deg == fault.rake_deg:
            values["rake"] = style
    return values


def _recurrence_rows(areas: list[str]) -> Rows:
    rows: list[Cells] = []
    for area in areas:
        rows += _asked(area, OF_AREA)
    if ALL_ZONES in areas:
        rows[0] = {**rows[0], "Question": "How many in EACH area that has no count of its own?"}
        rows[1] = {**rows[1], "Question": "What b-value for each zone that has none of its own?"}
    for _ in range(OWN_ZONES):
        rows += _for_own("an area", _asked("", OF_AREA))
    return rows


def _maximum_rows(areas: list[str], faults: list[str]) -> Rows:
    rows: list[Cells] = []
    for area in areas:
        questions = OF_AREA_MAXIMUM
        if area == ALL_ZONES:
            questions = questions | {"": "The largest ever, for every zone that has no answer of its own."}
        rows += [{"Zone": area, "Horizon": years, "Question": question} for years, question in questions.items()]
    rows += [{"Zone": fault, "Question": OF_FAULT_MAXIMUM} for fault in faults]
    of_own = (
        "For a zone of your own: what is its largest earthquake ever? If characteristic, add 0.25 to the typical size. "
        "Skip this for a fault whose earthquakes all have one size, if you gave that size on the sheet Faults."
    )
    return rows + [{"Question": of_own}] * 2 * OWN_ZONES


def _asked(zone: str, questions: Mapping[str, str]) -> list[Cells]:
    return [{"Zone": zone, "Quantity": quantity, "Question": question} for quantity, question in questions.items()]


def _for_own(kind: str, questions: list[Cells]) -> list[Cells]:
    """The questions under a heading, which is a row with nothing but a Question."""
    heading = f"For {kind} of your own: add it on Zones, then pick its name in each row that you answer."
    return [{"Question": heading}, *questions]
