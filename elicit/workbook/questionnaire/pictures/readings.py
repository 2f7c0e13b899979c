"""The words and numbers that go with the charts."""

from typing import NamedTuple

from elicit.hazard.scales import SCALES
from elicit.panel.source_model.from_response import minimum_size_in
from elicit.panel.study.settings import Study
from elicit.workbook.questionnaire.pictures.answer_rows import QUESTIONS, SHAPE_QUESTIONS
from elicit.workbook.questionnaire.pictures.answer_values import AnswerValues
from elicit.workbook.questionnaire.pictures.chosen_zone import ChosenZone
from elicit.workbook.questionnaire.pictures.known_zones import KnownZones
from elicit.workbook.questionnaire.pictures.recurrence_line import RecurrenceLine
from elicit.workbook.questionnaire.pictures.size_law import SizeLaw
from elicit.workbook.questionnaire.pictures.typed_text import UNREAD, NumberReader, tidied
from elicit.workbook.questionnaire.pictures.workings import (
    Column,
    Ends,
    Workings,
    first_of,
    is_among,
    literal,
    sentence,
)

MOST_ANSWERS = 10  # that one zone's line can rest on


class Reading(NamedTuple):
    """The cells of one line of a table on the Pictures sheet."""

    label: str
    values: Ends[str]
    remark: str


def recorded_counts(
    workings: Workings, zone: ChosenZone, known: KnownZones
) -> tuple[tuple[Column, Column] | None, str]:
    """Adds the catalogue's counts for the zone.

    Returns
    -------
    points, caption
        The columns of size and of the number in 100 years, or None with no catalogue; and the cell that describes them.
    """
    if known.record is None:
        return None, workings.cell("Catalogue", '""')
    sizes_by_scale = known.band_sizes()
    band_count = len(sizes_by_scale["Mw"])
    table = workings.table("Catalogue", band_count)
    columns = [table.constants(scale, sizes) for scale, sizes in sizes_by_scale.items()]
    in_scale = f"INDEX({columns[0]}:{columns[-1]},1,{zone.scale_place})"
    size = table.formulas("size", f'IF({zone.scale_place}=0,"",IF(ISNUMBER({in_scale}),{in_scale},""))')
    counts = table.formulas("count", [zone.count_per_century(band) for band in range(band_count)])
    reasons = {
        f'OR({zone.row}=0,{zone.scale}="")': "The catalogue’s counts need a zone and your Scale.",
        f"NOT({is_among(zone.kind, 'area', 'volume')})": "The catalogue is counted only within areas.",
        f"NOT({zone.has_counts})": "This outline’s earthquakes are counted in the next round’s workbook.",
        f'{zone.typed("Covers")}="outside"': "Your count leaves out nested zones, so the catalogue’s is not shown.",
        f"COUNT({size.all})=0": f"No conversion leads from the catalogue’s {known.record.scale} to your scale.",
        f"COUNT({counts.all})=0": "The catalogue has no earthquake here within its complete periods.",
    }
    lack = workings.cell("Why no counts", first_of(*((test, literal(words)) for test, words in reasons.items())))
    outline = f'IF({zone.has_own_outline},"your outline of the last round","the base map’s outline")'
    shown = sentence("Dots are the catalogue’s counts within {outline}, corrected for completeness.", outline=outline)
    shown_counts = table.formulas("shown count", f'IF(AND({lack}="",ISNUMBER({size})),{counts},"")')
    return (size, shown_counts), workings.cell("Caption", f'IF({lack}="",{shown},{lack})')


def answers_taken(workings: Workings, answers: AnswerValues, zone: ChosenZone, law: SizeLaw) -> list[Reading]:
    """Adds a list of the answers that bear on the pictures, as they were read, with no gaps between them."""
    rows = answers.rows
    is_used = {
        "b": law.has_slope,
        "magnitude": f"NOT({law.has_slope})",
        "magnitude sd": f'{law.name}="normal"',
        "moment constant": answers["moment constant"].is_given,
        **dict.fromkeys((*SHAPE_QUESTIONS, "rigidity"), f'{zone.kind}="fault"'),
    }
    is_listed = rows.table.formulas(
        "listed",
        [f"1*AND({zone.row}>0,ISNUMBER({answers.values.central}),{is_used.get(q, 'TRUE')})" for q in QUESTIONS],
    )
    rank = rows.table.formulas("rank", f"SUM({is_listed[0]}:{is_listed})")
    has_size = f"AND(ISNUMBER({answers.size}),{is_among(rows.quantity, 'count', 'interval', 'returnperiod')})"
    of_size = f'IF({has_size},", at "&TRIM({zone.scale}&" "&{answers.size}),"")'
    in_years = f'IF(AND({rows.quantity}="count",ISNUMBER({answers.years}))," in "&{answers.years}&" years","")'
    label = rows.table.formulas("full label", f"{rows.label}&{in_years}&{of_size}")

    table = workings.table("Answers taken", MOST_ANSWERS)
    place = table.formulas("place", [f"IFERROR(MATCH({n + 1},{rank.all},0),0)" for n in range(MOST_ANSWERS)])
    labels, *values, sources = (
        table.formulas("shown", f'IF({place}=0,"",INDEX({column.all},{place}))')
        for column in (label, *answers.values, answers.source)
    )
    return [Reading(labels[n], Ends(*(column[n] for column in values)), sources[n]) for n in range(MOST_ANSWERS)]


def zone_minimum(workings: Workings, reader: NumberReader, zone: ChosenZone, study: Study) -> str:
    """Adds the zone's Minimum where it is above the study's, and otherwise 0."""
    minima = [minimum_size_in(scale, study) for scale in SCALES]
    table = workings.table("Minimum sizes", len(SCALES))
    of_study = table.constants("size", [minimum[0] if minimum else 0.0 for minimum in minima])
    table = workings.table("Minimum", 1)
    (typed,) = reader.numbers(table, {"size": zone.typed("Minimum")}, "FALSE", zone.is_intensity)
    workings.refuse(f"{typed[0]}={UNREAD}", "This zone’s Minimum, on Zones, is not one size.")
    is_higher = f"N({typed[0]})>INDEX({of_study.all},{zone.scale_place})"
    return workings.cell("Its Minimum", f"IF({is_higher},{typed[0]},0)")


def large_earthquake(
    workings: Workings,
    reader: NumberReader,
    typed_size: str,
    answers: AnswerValues,
    zone: ChosenZone,
    law: SizeLaw,
    line: RecurrenceLine,
    minimum_size: str,
) -> tuple[str, Reading]:
    """Adds the size that the expert types, or else a fitting one, and its return period. None is below the Minimum."""
    table = workings.table("Large earthquake", 1)
    (typed,) = reader.numbers(table, {"size": tidied(typed_size)}, "FALSE", zone.is_intensity)
    stated = answers["return period"]
    choices = {
        "the size typed above": (f"AND(ISNUMBER({typed}),ABS(N({typed}))<=12)", str(typed)),
        "the Size of your return period": (f"ISNUMBER({stated.size})", stated.size),
        "your one size, at its lowest": (f'{law.name}="single"', law.maximum.low),
        "your central magnitude": (f'{law.name}="normal"', answers["magnitude"].values.central),
        "somewhat below your maximum": ("TRUE", f"ROUND({law.maximum.central}-{law.unit}/2,2)"),
    }
    chosen_size = table.formulas("chosen size", first_of(*choices.values()))
    size = table.formulas("large size", f"MAX({chosen_size},{minimum_size})")
    reasons = ((test, literal(words)) for words, (test, _) in choices.items())
    remark = table.formulas("why", first_of((f"{size}>{chosen_size}", literal("the zone’s Minimum")), *reasons))
    rates = line.annual_rates(table, size)
    years = workings.ends("Return period", *(f'IF({rate[0]}>1E-10,1/{rate[0]},"never")' for rate in rates[::-1]))
    label = workings.cell(
        "Label", sentence("years between {scale} {size} or more", scale=zone.scale, size=f"ROUND({size[0]},2)")
    )
    return size[0], Reading(label, years, remark[0])


def moment_readings(workings: Workings, zone: ChosenZone, line: RecurrenceLine) -> tuple[list[Reading], str]:
    """Adds the moment rate, the area and the slip rate, each with its label if it is known, and their caption."""
    trace = f'IF({zone.has_own_outline},"your trace of the last round","the base map’s trace")'
    length = sentence("{km} km of {trace}", km=f"ROUND({zone.length_km('90')},1)", trace=trace)
    readings = []
    for label, values, remark in (
        ("moment rate, dyne·cm a year", line.moment_rate, '"of all sizes, from 0 up"'),
        ("fault’s area, km²", line.area.km2, length),
        ("slip rate, mm a year", line.slip_rate, '"that releases this moment"'),
    ):
        label_cell, remark_cell = (
            workings.cell("Shown", f'IF({values.central}="","",{words})') for words in (literal(label), remark)
        )
        readings.append(Reading(label_cell, values, remark_cell))
    caption = first_of(
        (
            f"NOT({line.has_mw})",
            sentence("Moment needs Mw, and the study has no conversion from {scale}.", scale=zone.scale),
        ),
        (f'{line.area.lack}<>""', line.area.lack),
        otherwise=literal(
            "The lines are rigidity × area × slip rate. Would the geology bear the slip at the diamonds?"
        ),
    )
    return readings, workings.cell("Caption", caption)
