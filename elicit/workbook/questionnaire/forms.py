"""The sheets of the questionnaire and their columns, as data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from elicit.workbook import schema

Cells = Mapping[str, str | float]  # a row, by column
Rows = Sequence[Cells]


@dataclass(frozen=True)
class Column:
    """`question` stands above the header, and `hint` shows when a cell is selected.

    `choices` names a list. An open one only offers its entries. Text cells keep 6-7 from becoming a date.
    A folded column is out of sight until the expert unfolds it.
    """

    name: str
    question: str
    width: float = 11
    hint: str = ""
    choices: str = ""
    is_open: bool = False
    limits: tuple[float, float] | None = None
    is_text: bool = True
    is_folded: bool = False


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


def _folded(*columns: Column) -> tuple[Column, ...]:
    return tuple(replace(column, is_folded=True) for column in columns)


ZONE = Column(
    "Zone", "Which zone?", 17, "A name from Zones. “all” is every zone with no answer of its own.", "zones", True
)
QUESTION = Column("Question", "", 50)
RATIONALE = Column("Rationale", "Why? The report quotes your reasons.", 29)
ANSWER = _folded(
    Column("Low", "First: the lowest it could be", 9, "What would have to be true for it to be this low?"),
    Column("High", "Next: the highest it could be", 9, "Would you be astonished by anything higher?"),
    Column("Best", "Last: the most likely", 11, "Alone, it means that you have no doubt."),
    Column("5%", "First: 1 chance in 20 that it is below", 10, "What would have to be true for it to be this low?"),
    Column("95%", "Next: 1 chance in 20 that it is above", 10, "Would you be astonished by anything higher?"),
    Column("50%", "Last: as likely above as below", 10, "If you have no doubt, give the same value all three times."),
    Column("Branches", "Values with weights", 16, "value (weight); value (weight); … The weights add up to 1."),
    Column("Shape", "Another shape?", 12, "See More help.", "shapes"),
    Column("Linked", "Moves with?", 10, "Answers with the same label are high together and low together."),
)
COLUMNS_BY_ANSWER_FORM = {
    "range": ("Low", "High", "Best"),
    "fractiles": ("5%", "95%", "50%"),
    "plus-minus": ("Best",),
    "branches": ("Branches",),
}
PLUS_MINUS = Column("Best", "A value ± one standard deviation", 13, "Type ± or +/- between the two.")
SIZE = Column("Size", "From what size up?", 7, "In the Scale that you chose on Expert.")
YEARS = Column("Years", "In how many years?", 7)
DISTRIBUTION = Column("Distribution", "How do sizes vary?", 13, "More help explains each.", "laws")
ALTERNATIVES = _folded(
    Column("Branch", "Part of an alternative?", 12, "Rows of a zone with one label hold together."),
    _share("Weight", "That alternative's weight", "A zone's alternatives add up to 1."),
    _share("Confidence", "In a prediction? Blank is certain.", "Only for “will occur”."),
)
RANK = "0 is no confidence and 10 is full confidence."

EXPERT = Form(
    schema.EXPERT,
    "About you",
    "Choose your Scale from the list. Every size and b-value that you give on the other sheets is in that scale.",
    (
        Column("Field", "", 12),
        Column("Value", "Your answer", 40),
        QUESTION,
        replace(RATIONALE, question="Any remarks?"),
    ),
    spare_rows=0,
)
ZONES = Form(
    schema.ZONES,
    "Where do earthquakes occur?",
    "A zone is an area or a fault. To accept one as it is on the Map, leave its row as it is. To reject it, give it a "
    "Credibility of 0. Add your own in the empty rows. A zone that is not Within another adds to what lies under it.",
    (
        Column("Zone", "What is its name?", 22),
        Column("Type", "An area or a fault?", 9, "Blank is area. More help explains the other kinds.", "types"),
        _share("Credibility", "Chance that it is a real source? Blank is certain.", "Judge each zone on its own."),
        *_folded(
            Column(
                "Within",
                "An area inside another? Name the outer one.",
                17,
                "Leave it blank for a fault. The outer zone gives up that ground, and this zone's earthquakes are "
                "taken out of its count.",
                "zones",
                True,
            ),
            Column(
                "Covers",
                "An outer area: does its count include the inner?",
                13,
                "whole, or blank: yes. outside: no.",
                "covers",
            ),
            Column("Source", "Rival zones: give them one label", 13, "Only one of a Source's alternatives exists."),
            Column("Alternative", "Which rival is it part of?", 12, "Zones that exist together share a label."),
            _share("Weight", "Its share among the rivals", "Use this or Credibility. What is left of 1 means none."),
            Column(
                "Depth",
                "Areas: depth of foci, in km? Blank is 10.",
                13,
                "One depth, or depth (weight); depth (weight).",
            ),
            Column(
                "Rake",
                "Areas: ONE style of faulting? Blank is strike-slip.",
                13,
                "Or a rake in degrees. It takes no weights: give the commonest style.",
                "mechanisms",
                True,
            ),
            Column(
                "Dip direction",
                "Faults: dips towards? N, NE, … or an azimuth.",
                14,
                "Blank is to the right, as you walk along the trace from its first point.",
            ),
        ),
        Column(
            "Geometry",
            "Leave blank to use the Map's outline, or one in a file that you send. Or type its corners, or points "
            "along its trace: lon lat; lon lat; …",
            28,
            "Easiest: draw it on draw-zones.html, leave this blank, and send the saved file too. Or type lon lat; lon "
            "lat; … in degrees (west and south negative), or WKT. For a grid, the name of its CSV file.",
        ),
        RATIONALE,
        *_folded(
            Column("Region", "Its tectonic region?", 16, "Any name. Ground motion can give a region its models."),
            Column(
                "Spatial",
                "Do epicentres follow the catalogue? Blank is uniform.",
                20,
                "Choose a width or a neighbour, or weigh several: kernel (weight); kernel (weight). See More help.",
                "kernels",
                True,
            ),
            Column("Top", "Volumes: from what depth, in km?", 12, "A fault's is asked on Faults."),
            Column("Bottom", "…to what depth?", 10, "A fault's is asked on Faults."),
            Column(
                "Dip",
                "Finite ruptures: dip, in degrees?",
                11,
                "Or a plane's or a volume's. A fault's is asked on Faults.",
            ),
            Column(
                "Rupture",
                "What do ruptures look like?",
                11,
                "Blank is floating on a fault, and point elsewhere.",
                "ruptures",
            ),
            Column(
                "Scaling",
                "How large is a rupture?",
                22,
                "Or your own, in log10 km: length = a + b M. Or a table of magnitude: length x width, in km, "
                "as 6: 8 x 8; 7: 27 x 20",
                "scalings",
                True,
            ),
            Column("Scatter", "Its scatter, in log10?", 10),
            Column("Scatter limit", "Cut at how many sigmas?", 12),
            Column("Aspect", "Length over width?", 9),
            Column(
                "Edge",
                "What happens at the fault's edge?",
                11,
                "Blank is inside. Or by side, as top: inside; bottom: overhang; east: shifted",
                "edges",
                True,
            ),
            Column("Strike", "Finite ruptures in an area: strike?", 12, "In degrees. Blank is every direction."),
            Column(
                "Spacing", "A field of faults: how far apart?", 11, "In km. Each trace stands for a strip this wide."
            ),
            Column("Location sigma", "How uncertain are epicentres, in km?", 14, "One standard deviation."),
            Column("Cell size", "A grid: how wide are its cells?", 11, "In degrees."),
            Column(
                "Cluster", "Does it break with other zones?", 13, "Zones with one label break together, at one rate."
            ),
            Column(
                "Minimum",
                "Its smallest earthquake? Blank is the study's.",
                14,
                "In your Scale. Smaller ones are left out of the hazard. Counts and slip rates keep their meaning.",
            ),
        ),
    ),
    WeightCheck("Source", "Alternative", "at most"),
)
FAULTS = Form(
    schema.FAULTS,
    "Faults: how active are they, and what shape?",
    "Give each fault a slip rate OR an interval, never both, and say how the sizes of its earthquakes vary. A blue "
    "value is the analyst's, from the base map: it counts, as certain, unless you answer that row yourself.",
    (
        replace(ZONE, question="Which fault?", width=14),
        Column("Quantity", "", 12, "More help explains each.", "quantities of faults", True),
        replace(QUESTION, width=46),
        Column(schema.ANALYSTS_VALUE, "Used if you leave the row blank", 14),
        *ANSWER,
        DISTRIBUTION,
        replace(RATIONALE, width=24),
        *_folded(SIZE, YEARS),
        *ALTERNATIVES,
    ),
    WeightCheck("Zone", "Branch"),
    spare_rows=8,
)
RECURRENCE = Form(
    schema.RECURRENCE,
    "Areas: how often do earthquakes occur?",
    "Give each area a count and a b-value. Count main shocks only, and leave out the earthquakes of the faults that "
    "you describe on Faults. Choose the area on Pictures to see any recorded counts beside your answer.",
    (
        replace(ZONE, question="Which area?"),
        Column("Quantity", "", 13, "More help explains each.", "quantities"),
        QUESTION,
        SIZE,
        YEARS,
        *ANSWER,
        RATIONALE,
        *_folded(DISTRIBUTION),
        *ALTERNATIVES,
    ),
    WeightCheck("Zone", "Branch"),
    spare_rows=12,
)
MAXIMUM = Form(
    schema.MAXIMUM,
    "How large can they be?",
    "Give the largest earthquake that each area and each fault can produce, in your Scale. The hazard uses the row "
    "with no limit of time. The rows for 150 and 1000 years are optional, and only check your other answers.",
    (ZONE, Column("Horizon", "Years. Blank is no limit.", 9), QUESTION, *ANSWER, RATIONALE),
    spare_rows=8,
)
GROUND_MOTION = Form(
    schema.GROUND_MOTION,
    "How strongly do they shake the sites?",
    "Pick the ground-motion models that you trust, one to a row, with weights that add up to 1. Lists describes them, "
    "by tectonic region. To weigh two values of Factor or Sigma, list the model twice.",
    (
        Column("Model", "Which model?", 34, "Pick one, or type any name from Lists.", "models", True),
        _share("Weight", "How much weight?", "The models of a zone add up to 1. By period: 0.3 at PGA; 0.5 at 1 s."),
        Column(
            "Zones",
            "Only for some zones or regions? Blank is all.",
            20,
            "Separate the names with semicolons. A zone's own models come before those of its Region.",
        ),
        Column(
            "Factor",
            "Is motion here stronger or weaker? Multiply it by (blank is 1)",
            18,
            "Above 1 if the model gives too little for this region, and below 1 if it gives too much.",
        ),
        Column(
            "Sigma",
            "Scatter about the median, in ln units? Blank is the model's own.",
            18,
            "The standard deviation of the natural logarithm: ln 2 is a factor of 2 either way.",
        ),
        Column(
            "Truncation",
            "No motion beyond how many sigmas? Blank is no limit.",
            18,
            "For this row's model. The cut is made on both sides.",
        ),
        RATIONALE,
        *_folded(
            Column("Sides", "Cut which tails? Blank is both.", 10, "", "sides"),
            Column("Conversion", "Between intensity and motion?", 18, "", "conversions"),
        ),
    ),
    WeightCheck("Zones"),
    spare_rows=12,
)
ATTENUATION = Form(
    schema.ATTENUATION,
    "How well do the models suit this region?",
    "Answer in words, as many as you can. The report quotes them. Words do not change the hazard: where a question "
    "names a column of Ground motion, put your number there.",
    (Column("Item", "", 20), replace(QUESTION, width=66), Column("Rationale", "Your answer, and your reasons", 74)),
    spare_rows=0,
)
SELF_RANKING = Form(
    schema.SELF_RANKING,
    "How confident are you?",
    f"Give all three ranks, for “all” or zone by zone; a zone's own row comes before “all”. {RANK} Your answers "
    "count for more at sites where the zones that you know well matter most, so "
    "modesty about one zone costs you nothing in another.",
    (
        replace(ZONE, width=22),
        Column("Zonation", "Of where it lies?\n0 to 10", 15, RANK, limits=(0, 10), is_text=False),
        Column("Maximum", "Of its largest size?\n0 to 10", 15, RANK, limits=(0, 10), is_text=False),
        Column("Recurrence", "Of its activity?\n0 to 10", 15, RANK, limits=(0, 10), is_text=False),
        replace(RATIONALE, width=50),
    ),
    spare_rows=6,
)
GREAT = Form(
    schema.GREAT,
    "Do the greatest earthquakes remember the last one? (optional)",
    "Only for a zone whose great earthquakes depend on the size of the last one and the time since. Give its states, "
    "last size and years since, a next size after each state, and a waiting time for each pair. See More help.",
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
    spare_rows=16,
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
