"""The standard names of the workbook's sheets and columns."""

from dataclasses import dataclass

FORMAT = 1
LAYOUT = 2  # a workbook that states this has no sheet or column of its own under a name that came later
FIELDS = ("Expert", "Scale", "Format", "Layout", "Name", "Study", "Job", "Answers for")
PROBLEM_SHEET = "Problems"  # of a marked copy; a number follows if the expert has a sheet of that name
PROBLEM_COLUMNS = ("Severity", "Sheet", "Cell", "What we found", "What to do")
PICTURES_SHEET, WORKINGS_SHEET = "Pictures", "Picture workings"
COMMON_TREE_SHEET, COMMON_MODEL_SHEET = "Common tree", "Common model"
# We write these, and they hold no answers.
INFORMATION_SHEETS = (
    *("Read me", "Map", "Lists", "More help"),
    *(PICTURES_SHEET, WORKINGS_SHEET, COMMON_TREE_SHEET, COMMON_MODEL_SHEET, PROBLEM_SHEET),
)
ANALYSTS_VALUE = "Analyst's value"
ANALYSTS_MARK = "(analyst's)"  # follows a Dip direction that a questionnaire came with
SENT_COLUMNS = (
    ANALYSTS_VALUE,
    "Zone",
    "Type",
    "Dip direction",
    "Quantity",
    "Horizon",
    "Item",
    "Topic",
    "Subject",
    "Branch",
    "Field",
    "Value",
)  # a questionnaire may come with these filled
INFORMATION_COLUMNS = ("Question", "Check")
ZONE_TYPES = ("area", "volume", "point", "fault", "plane", "grid", "wedge")
RUPTURES = ("point", "floating", "whole", "finite", "one-way", "mean distance")
EDGES = ("inside", "shifted", "overhang")
MECHANISMS = {"strike-slip": 0.0, "reverse": 90.0, "normal": -90.0}
SIDES = ("both", "upper")
SOURCE_COLUMNS = (
    *("Top", "Bottom", "Dip", "Dip direction", "Strike", "Rake", "Rupture"),
    *("Scaling", "Scatter", "Scatter limit", "Aspect", "Edge", "Spacing", "Location sigma"),
)
LATER_ZONE_COLUMNS = ("Region", "Spatial", "Cell size", "Cluster", "Minimum")
COVERS = ("whole", "outside")
RANKS = ("Zonation", "Maximum", "Recurrence")
ANSWER = ("Low", "Best", "High", "Branches", "Shape", "Linked")
RATIONALE = "Rationale"

# Other headers for a column. Units are listed one by one, so that "Depth (miles)" is never read as kilometres.
ALIASES = {"Depth (km)": "Depth", "Horizon (years)": "Horizon", "Truncation (sigmas)": "Truncation"}


@dataclass(frozen=True)
class Layout:
    """A sheet's table. One that takes answers also takes any fractile columns.

    The `later` ones among its optional columns were added to a released format. A workbook may have a column of its
    own under such a name, so a fault there is only a warning.
    """

    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    takes_answers: bool = False
    later: tuple[str, ...] = ()

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.required, *self.optional, *(ANSWER if self.takes_answers else ()), RATIONALE)


EXPERT = Layout("Expert", ("Field", "Value"))
ZONES = Layout(
    "Zones",
    ("Zone",),
    (
        "Type",
        "Geometry",
        "Depth",
        "Within",
        "Source",
        "Alternative",
        "Credibility",
        "Weight",
        "Covers",
        *LATER_ZONE_COLUMNS,
        *SOURCE_COLUMNS,
    ),
    later=LATER_ZONE_COLUMNS,
)
RECURRENCE = Layout(
    "Recurrence",
    ("Zone", "Quantity"),
    ("Size", "Years", "Confidence", "Distribution", "Branch", "Weight"),
    takes_answers=True,
)
FAULTS = Layout("Faults", RECURRENCE.required, (ANALYSTS_VALUE, *RECURRENCE.optional), takes_answers=True)
MAXIMUM = Layout("Maximum", ("Zone",), ("Horizon",), takes_answers=True)
GROUND_MOTION = Layout(
    "Ground motion", ("Model",), ("Weight", "Zones", "Sigma", "Truncation", "Sides", "Factor", "Conversion")
)
ATTENUATION = Layout("Attenuation", ("Item",))
SELF_RANKING = Layout("Self-ranking", ("Zone", *RANKS))
GREAT_FRACTILES = ("25%", "50%", "75%", "100%")
GREAT_ITEMS = ("states", "last size", "years since", "next size", "waiting time", "share")
GREAT = Layout("Great earthquakes", ("Zone", "Item"), ("From", "To", "Segment", *GREAT_FRACTILES, "Value"))
CALIBRATION = Layout("Calibration", ("Item", "5%", "50%", "95%"))
WEIGHTS = Layout("Weights", ("Topic", "Branch", "Weight"), ("Subject",))
LAYOUTS = (
    EXPERT,
    ZONES,
    FAULTS,
    RECURRENCE,
    MAXIMUM,
    GROUND_MOTION,
    ATTENUATION,
    SELF_RANKING,
    GREAT,
    CALIBRATION,
    WEIGHTS,
)


def fractile_column(probability: float) -> str:
    """The standard name of a fractile's column.

    >>> fractile_column(0.025)
    '2.5%'
    """
    return f"{100 * probability:.10g}%"
