"""The zone that the expert picks, the expert's scale, and what is known of that zone's outline."""

from collections.abc import Mapping, Sequence

from elicit.hazard.scales import SCALES
from elicit.workbook import schema
from elicit.workbook.questionnaire.pictures.answer_sheets import AnswerSheet
from elicit.workbook.questionnaire.pictures.known_zones import DIP_STEP_DEG, DIPS_DEG, KnownZone
from elicit.workbook.questionnaire.pictures.typed_text import is_filled, name_key, tidied, word_key
from elicit.workbook.questionnaire.pictures.workings import Workings, is_among

Sheets = Mapping[schema.Layout, AnswerSheet]


class ChosenZone:
    """The cells that describe the zone. `picker` is the cell in which it is chosen; left blank, it means the first.

    Attributes
    ----------
    name, key, kind
        Its name, the `name_key` of that, and its Type.
    row
        Its row on Zones, or 0.
    scale, scale_place
        The expert's scale, or empty text, and its place among SCALES from 1, or 0.
    is_fault, has_counts, has_trace
        Conditions: it is a fault or a plane; the catalogue was counted in this outline; this trace was measured.
    """

    def __init__(self, workings: Workings, sheets: Sheets, picker: str, known: Sequence[KnownZone]) -> None:
        self._sheets = sheets
        self._zones = zones = sheets[schema.ZONES]
        first_zone = zones.cell("Zone", zones.rows[0])
        self.name = workings.cell("Zone", f'TRIM(IF(TRIM({picker})="",{first_zone},{picker})&"")')
        self.key = workings.cell("Its key", name_key(self.name))
        self.row = workings.cell("Its row", f'IF({self.name}="",0,IFERROR({zones.row_of("Zone", self.key)},0))')
        typed_kind = workings.cell("Its type, as typed", word_key(self.typed("Type")))
        self.kind = workings.cell("Its type", f'IF({typed_kind}="","area",{typed_kind})')
        self.is_fault = is_among(self.kind, "fault", "plane")

        scales = workings.table("Scales", len(SCALES)).constants("name", SCALES)
        typed_scale = workings.cell("Scale, as typed", word_key(self._field("scale")))
        place = f"SUMPRODUCT((LOWER({scales.all})={typed_scale})*(ROW({scales.all})-ROW({scales[0]})+1))"
        self.scale_place = workings.cell("Its place", place)
        self.scale = workings.cell("Scale", f'IF({self.scale_place}=0,"",INDEX({scales.all},{self.scale_place}))')
        self.is_intensity = f'{self.scale}="MMI"'
        self._add_known(workings, known or [KnownZone("", "")])

    def typed(self, header: str) -> str:
        """A formula for the `tidied` cell of the zone's row on Zones."""
        return f'IF({self.row}=0,"",{tidied(self._zones.cell(header, self.row))})'

    def _field(self, field: str) -> str:
        """A formula for the value of a field of the Expert sheet."""
        expert = self._sheets[schema.EXPERT]
        row = f'MATCH("{field}",{expert.column("Field")},0)+{expert.rows[0] - 1}'
        return f'IFERROR({expert.cell("Value", row)}&"","")'

    def _add_known(self, workings: Workings, known: Sequence[KnownZone]) -> None:
        """Adds the known zones. One is the chosen zone only while its Geometry is as it was sent."""
        cell = self._zones.cell("Geometry", self.row)
        geometry = workings.cell("Its Geometry", f'IF({self.row}=0,"none",IF({is_filled(cell)},{cell}&"",""))')
        self.has_own_outline = f'{geometry}<>""'
        table = workings.table("Known zones", len(known))
        names = table.constants("zone", [zone.name for zone in known])
        geometries = table.constants("Geometry", [zone.geometry or None for zone in known])
        is_chosen = table.formulas("chosen", f'1*AND({name_key(names)}={self.key},{geometries}&""={geometry})')
        self._place = workings.cell("Its place among them", f"IFERROR(MATCH(1,{is_chosen.all},0),0)")

        in_map = {
            "dip": table.constants("dip", [zone.dip_deg for zone in known]),
            "top": table.constants("top", [zone.top_km for zone in known]),
            "bottom": table.constants("bottom", [zone.bottom_km for zone in known]),
        }
        self.map_values = {name: self._known_number(column.all) for name, column in in_map.items()}
        lengths = [
            table.constants(f"km at {dip}°", [zone.lengths_km[index] if zone.lengths_km else None for zone in known])
            for index, dip in enumerate(DIPS_DEG)
        ]
        self._lengths = lengths[0].block_to(lengths[-1])
        self.has_trace = f'AND({self.kind}="fault",ISNUMBER({self._known_number(lengths[0].all)}))'
        is_counted = table.constants("counted", [1 if zone.counts_per_century else None for zone in known])
        self.has_counts = f"ISNUMBER({self._known_number(is_counted.all)})"
        self._counts = [
            table.constants(f"band {band}", [(zone.counts_per_century[band:] or [None])[0] or None for zone in known])
            for band in range(max(len(zone.counts_per_century) for zone in known))
        ]

    def _known_number(self, cells: str) -> str:
        """A formula for the zone's number in a column of the known zones, or else empty text."""
        cell = f"INDEX({cells},{self._place})"
        return f'IF({self._place}=0,"",IF(ISNUMBER({cell}),{cell},""))'

    def count_per_century(self, band: int) -> str:
        """A formula for the catalogue's number in a band of size or above, or else empty text."""
        return self._known_number(self._counts[band].all) if self._counts else '""'

    def length_km(self, dip_deg: str) -> str:
        """A formula for the fault's area over its width, at a dip."""
        steps = f"{dip_deg}/{DIP_STEP_DEG}"
        whole_steps = f"MIN(INT({steps}),{len(DIPS_DEG) - 2})"
        below, above = (f"INDEX({self._lengths},{self._place},{whole_steps}+{offset})" for offset in (1, 2))
        return f"({below}+({steps}-{whole_steps})*({above}-{below}))"

    def refuse_if_unfit(self, workings: Workings) -> None:
        """Withholds the pictures until there are a zone and a scale, and for what has no one recurrence line."""
        workings.refuse(f'{self._field("job")}<>""', "There are no pictures of an imported job.")
        workings.refuse(f'{self.name}=""', "Name a zone on the Zones sheet, and choose it here.")
        workings.refuse(f"{self.row}=0", "“{zone}” is not on the Zones sheet. Choose a zone above.", zone=self.name)
        workings.refuse(f"SUMPRODUCT({self._zones.matches('Zone', self.key)})>1", "This zone is on Zones twice.")
        workings.refuse(f'{self.scale}=""', "Choose your Scale on the Expert sheet, and the pictures can begin.")
        workings.refuse(f'{self.kind}="grid"', "A grid is not pictured, as its cells may differ in b and maximum.")
        if great := self._sheets.get(schema.GREAT):
            mentions = f"SUMPRODUCT({great.matches('Zone', self.key)}+{great.matches('Segment', self.key)})"
            workings.refuse(
                f"IFERROR({mentions},0)>0",  # an expert may delete that sheet
                "A zone that is named on the sheet Great earthquakes is not pictured.",
            )
