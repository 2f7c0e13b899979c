"""What each sheet asks, as data."""

from dataclasses import dataclass
from typing import Literal

from elicit.workbook import schema


@dataclass(frozen=True)
class Column:
    """`question` stands above the header, and `hint` shows when a cell is selected.

    `choices` names a list. An open one only offers its entries. Text cells keep 6-7 from becoming a date.
    """

    name: str
    question: str
    width: float = 11
    hint: str = ""
    choices: str = ""
    is_open: bool = False
    limits: tuple[float, float] | None = None
    is_text: bool = True


@dataclass(frozen=True)
class WeightCheck:
    """Weights add up within a `group`, counting those that share a `label` once."""

    group: str
    label: str = ""
    rule: Literal["exactly", "at most"] = "exactly"


@dataclass(frozen=True)
class Form:
    """One sheet of the questionnaire. `spare_rows` empty rows follow those that are sent out filled."""

    layout: schema.Layout
    title: str
    introduction: str
    columns: tuple[Column, ...]
    weights: WeightCheck | None = None
    spare_rows: int = 20


def _share(name: str, question: str, hint: str) -> Column:
    """A column that takes a fraction or a percentage."""
    return Column(name, question, 13, f"{hint} Type 0 to 1, or a percentage.", limits=(0, 100))


ZONE = Column(
    "Zone", "Which zone, or “all”?", 20, "“all” answers for each zone with no answer of its own.", "zones", True
)
RATIONALE = Column("Rationale", "Why? The report quotes your reasons.", 42)
ANSWER = (
    Column("Low", "First: the lowest it could be?", 10, "Think of what would have to be true for it to be this low."),
    Column("High", "Next: the highest it could be?", 10, "Would you be astonished by anything higher?"),
    Column("Best", "Last: the most likely?", 11, "A value, or a value ± one standard deviation."),
    Column("5%", "Or: 1 chance in 20 it is below…", 10, "Give two or more fractiles in place of Best."),
    Column("95%", "…1 in 20 it is above…", 10, "Give two or more fractiles in place of Best."),
    Column("50%", "…as likely above as below", 10, "You may add columns for other fractiles, such as 25%."),
    Column("Branches", "Or: values with weights", 20, "value (weight); value (weight); … The weights add up to 1."),
    Column("Shape", "Another shape? (optional)", 12, "", "shapes"),
    Column("Linked", "Moves with? (optional)", 10, "Answers with the same label are high together and low together."),
)
RECURRENCE_QUESTIONS = {
    "count": "How many of this Size or more in these Years?",
    "b": "How steeply does that fall with size?",
    "return period": "How many years between those of a large Size?",
}
RANK = "0 is no confidence and 10 is full confidence."

EXPERT = Form(
    schema.EXPERT,
    "About you",
    "Choose the Scale in which you will give every size and slope: a magnitude, or Modified Mercalli intensity (MMI).",
    (Column("Field", "", 14), Column("Value", "Your answer", 44), RATIONALE),
    spare_rows=0,
)
ZONES = Form(
    schema.ZONES,
    "Where do earthquakes occur?",
    "Keep, reject or redraw the zones of the base map, and add your own in the empty rows. A zone with no Credibility "
    "or Weight counts as certain: give 0 to reject one. A zone that is not Within another adds to what lies under it.",
    (
        Column("Zone", "What is its name?", 20),
        _share("Credibility", "How likely is it a real source?", "Judge each zone on its own."),
        Column(
            "Within",
            "Does it lie inside another zone?",
            18,
            "That zone gives up its area and earthquakes.",
            "zones",
            True,
        ),
        Column("Covers", "If it holds others, does its count include them?", 14, "whole: yes. outside: no.", "covers"),
        Column("Source", "If it has rivals, what do they all picture?", 16, "Give rival zones the same Source."),
        Column("Alternative", "Which picture is it part of?", 13, "Zones that exist together share a label."),
        _share("Weight", "Or: its share among the rivals", "Use this or Credibility. What is left of 1 means none."),
        Column(
            "Region", "Its tectonic region? (optional)", 16, "Any name. Ground motion can give a region its models."
        ),
        Column("Type", "What kind of source? Blank is area.", 10, "", "types"),
        Column(
            "Depth", "How deep, in km?", 12, "One depth, or depth (weight); depth (weight). A plane has one per edge."
        ),
        Column(
            "Geometry",
            "Your own outline? Blank takes the base map's.",
            32,
            "lon lat; lon lat; … in degrees, west negative. Or WKT, or a GeoJSON file named as this workbook. For a "
            "grid, the name of its CSV file.",
        ),
        Column(
            "Spatial",
            "Do epicentres follow the catalogue? Blank is uniform.",
            20,
            "Choose your own width or neighbour, or weigh several: kernel (weight); kernel (weight). See the Read me.",
            "kernels",
            True,
        ),
        RATIONALE,
        Column("Top", "Faults and volumes: from what depth?", 12, "In km."),
        Column("Bottom", "…to what depth?", 10, "In km."),
        Column("Dip", "Dip, in degrees?", 9, "Blank is vertical."),
        Column("Dip direction", "Towards where?", 13, "N, NE, … or an azimuth. Blank is to the right of the trace."),
        Column("Rake", "What mechanism?", 12, "Or a rake in degrees.", "mechanisms", True),
        Column(
            "Rupture",
            "What do ruptures look like?",
            11,
            "Blank is floating on a fault, and point elsewhere.",
            "ruptures",
        ),
        Column(
            "Scaling", "How large is a rupture?", 22, "Or your own, in log10 km: length = a + b M", "scalings", True
        ),
        Column("Scatter", "Its scatter, in log10?", 10),
        Column("Scatter limit", "Cut at how many sigmas?", 12),
        Column("Aspect", "Length over width?", 9),
        Column("Edge", "What happens at the fault's edge?", 11, "Blank is inside.", "edges"),
        Column("Strike", "Finite ruptures in an area: strike?", 12, "In degrees. Blank is every direction."),
        Column("Spacing", "A field of faults: how far apart?", 11, "In km. Each trace stands for a strip this wide."),
        Column("Location sigma", "How uncertain are epicentres, in km?", 14, "One standard deviation."),
        Column("Cell size", "A grid: how wide are its cells?", 11, "In degrees."),
        Column("Cluster", "Does it break with other zones?", 13, "Zones with one label break together, at one rate."),
    ),
    WeightCheck("Source", "Alternative", "at most"),
)
RECURRENCE = Form(
    schema.RECURRENCE,
    "How often do they occur?",
    "For each zone give a count (earthquakes of at least Size in so many Years) and b (the fall in log10 of the count "
    "per unit of size). The return period, in years, of a large Size of your choice is a cross-check. Use one form of "
    "answer in a row; rows left empty are ignored.",
    (
        ZONE,
        Column("Quantity", "What is asked?", 15, "The Read me sheet explains each.", "quantities"),
        Column("Question", "", 42),
        Column("Size", "From what size up?", 8, "In your Scale."),
        Column("Years", "In how many years?", 8),
        *ANSWER,
        Column("Distribution", "Of sizes? Blank is exponential.", 13, "The Read me sheet explains each.", "laws"),
        _share("Confidence", "In a prediction? Blank is certain.", "Only for “will occur”."),
        Column("Branch", "Part of an alternative? (optional)", 12, "Rows of a zone with one label hold together."),
        _share("Weight", "That alternative's weight", "A zone's alternatives add up to 1."),
        RATIONALE,
    ),
    WeightCheck("Zone", "Branch"),
)
MAXIMUM = Form(
    schema.MAXIMUM,
    "How large can they be?",
    "What is the largest earthquake that you expect in each zone in the next 150 years, in 1000 years, and with no "
    "limit of time (a blank Horizon)? The longest horizon that you answer is used; the others are cross-checks.",
    (ZONE, Column("Horizon", "In how many years?", 10, "Blank means no limit of time."), *ANSWER, RATIONALE),
)
GROUND_MOTION = Form(
    schema.GROUND_MOTION,
    "How strongly do they shake the sites?",
    "Choose the ground-motion models that you trust, with weights that add up to 1. The Lists sheet describes each.",
    (
        Column(
            "Model", "Which model?", 44, "Pick one, or type it with its arguments: Name(key=value).", "models", True
        ),
        _share("Weight", "How much weight?", "The models of a zone add up to 1. By period: 0.3 at PGA; 0.5 at 1 s."),
        Column(
            "Zones",
            "Only for some zones or regions? Blank means all.",
            24,
            "Separate the names with semicolons. A zone's own models come before those of its Region.",
        ),
        Column("Sigma", "Your own scatter, in ln units? (optional)", 14, "Blank keeps the model's own."),
        Column("Truncation", "Cut off at how many sigmas? (optional)", 14, "Blank means no cut."),
        Column("Sides", "Which tails? Blank is both.", 10, "", "sides"),
        Column("Factor", "Scale its motion by? (optional)", 11, "List a model several times to weigh scaled versions."),
        Column("Conversion", "Between intensity and motion? (optional)", 18, "", "conversions"),
        RATIONALE,
    ),
    WeightCheck("Zones"),
    spare_rows=12,
)
SELF_RANKING = Form(
    schema.SELF_RANKING,
    "How confident are you?",
    f"Rank your own knowledge of each zone. {RANK} Your answers count for more at sites where the zones that you know "
    "well matter most, so modesty about one zone costs you nothing in another.",
    (
        ZONE,
        Column("Zonation", "Of where its limits are?", 15, RANK, limits=(0, 10), is_text=False),
        Column("Maximum", "Of its largest earthquake?", 15, RANK, limits=(0, 10), is_text=False),
        Column("Recurrence", "Of how often they occur?", 15, RANK, limits=(0, 10), is_text=False),
        RATIONALE,
    ),
    spare_rows=10,
)
GREAT = Form(
    schema.GREAT,
    "Do the greatest earthquakes remember the last one? (optional)",
    "Only for a zone whose great earthquakes depend on the size of the last one and the time since. Give its states, "
    "last size and years since, a next size after each state, and a waiting time for each pair. See the Read me.",
    (
        Column("Zone", "Which zone?", 20, "Or a name for several segments together.", "zones", True),
        Column("Item", "What is asked?", 15, "", "items"),
        Column("From", "After which state?", 9, "1 is the smallest band. Blank means every state."),
        Column("To", "Until which state?", 9, "For waiting times. Blank means every state."),
        Column("100%", "First: the most it could be?"),
        Column("25%", "1 chance in 4 it is below…"),
        Column("75%", "…1 in 4 it is above…"),
        Column("50%", "…as likely above as below"),
        Column("Value", "The value, or the record", 26, "Separate several numbers with semicolons."),
        Column("Segment", "Whose share?", 18, "", "zones", True),
        RATIONALE,
    ),
)
CALIBRATION = Form(
    schema.CALIBRATION,
    "How well do you know what you know?",
    "The analyst knows these values. Do not look them up. You score well if about one in twenty falls below your "
    "5% and one in twenty above your 95%, with ranges no wider than that needs.",
    (
        Column("Item", "", 12),
        Column("Question", "", 70),
        Column("5%", "First: 1 chance in 20 it is below…", 13),
        Column("95%", "Next: 1 in 20 it is above…", 13),
        Column("50%", "Last: as likely above as below", 13),
        RATIONALE,
    ),
    spare_rows=0,
)
