"""Questionnaires that are filled in, and what their pictures show. All answers and faults are invented."""

import json
from dataclasses import replace
from itertools import product

import numpy as np
import openpyxl

from elicit.api.loading import read_setting
from elicit.api.questionnaires import QuestionnaireSet
from elicit.logic_tree.zone_rates import ZoneRates
from elicit.panel.source_model.from_response import resolve
from elicit.problems import Problems
from elicit.uncertainty.distributions import Discrete
from elicit.uncertainty.statement import Statement
from elicit.workbook import schema
from elicit.workbook.questionnaire.questions import blank_rows
from elicit.workbook.reader import read_response
from tests.builders import write_panel

BASIN = [[-91, 34], [-89, 34], [-89, 36], [-91, 36], [-91, 34]]
BENT_TRACE = [[-90.3, 34.8], [-90.2, 35.0], [-89.95, 35.05], [-89.9, 35.3]]


def write_study(folder, features=None, **settings):
    """A study with an area, a bent fault and a catalogue."""
    features = features or [
        ({"zone": "Basin"}, "Polygon", [BASIN]),
        ({"zone": "Range front", "dip": 50, "top": 1, "bottom": 14}, "LineString", BENT_TRACE),
    ]
    completeness = [{"size": 4.0, "since": 1950}, {"size": 5.0, "since": 1850}]
    options = {"base_map": "zones.geojson", "catalog": "catalog.csv", "catalog_options": {"completeness": completeness}}
    write_panel(folder, {}, ground_motion={"Campbell2003": 1}, **options | settings)
    collection = [
        {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": corners}}
        for properties, kind, corners in features
    ]
    (folder / "zones.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": collection}))
    random = np.random.default_rng(3)
    events = []
    for year in range(1850, 2020, 2):
        lon, lat, mw = random.uniform(-91, -89), random.uniform(34, 36), 4 + random.exponential(0.5)
        events.append(f"{year}-06-01,{lon:.2f},{lat:.2f},{mw:.1f}")
    (folder / "catalog.csv").write_text("\n".join(["date,lon,lat,mw", *events]))
    return folder


class Sender:
    """Writes a study's questionnaires with answers in them, and computes the rates that those answers have."""

    def __init__(self, folder):
        _, self.study, self.base_map, self.record = read_setting(folder, Problems())
        self.set = QuestionnaireSet(self.study, self.base_map, self.record)

    def blank(self):
        return self._written(blank_rows(self.study, None, self.set.sent_zones))

    def _written(self, rows):
        return self.set.files[f"{self.set.add_workbook('A', rows)}.xlsx"]

    def filled(self, zone, scale="Mw", zone_cells=None, **rows_by_sheet):
        """A workbook of one zone. A row that names no Zone is that zone's."""
        rows = blank_rows(self.study, None, {})
        for form, given in rows.items():
            if form.layout is schema.EXPERT:
                values = {"Expert": "A", "Scale": scale}
                rows[form] = [{**row, "Value": values.get(row["Field"], row["Value"])} for row in given]
            elif form.layout is schema.ZONES:
                rows[form] = [{"Zone": zone, "Type": "area" if zone == "Basin" else "fault", **(zone_cells or {})}]
            else:
                rows[form] = [{"Zone": zone, **row} for row in rows_by_sheet.get(form.layout.name, [])]
        return self._written(rows)

    def rates(self, response, sizes):
        """The annual rates of a response's one zone, from each size up."""
        problems = Problems()
        opinion = resolve(response, self.study, self.base_map, problems, self.record)
        assert not problems.errors, list(problems)
        (zone,) = opinion.zones.values()
        zone_rates = ZoneRates(zone, opinion)
        return np.array([zone_rates.mean_above(size) for size in sizes])

    def expected_lines(self, workbook, sizes):
        """The low, central and high line, from the project's own rates for fixed answers."""
        response = read_response(workbook, "A.xlsx", Problems())
        rows = [*response.faults, *response.recurrence, *response.maxima]
        ends = {id(row): _ends(row.answer) for row in rows if row.answer}
        ranged = [row for row in rows if row.answer and len(set(ends[id(row)])) > 1]
        of_shape = {id(row) for row in ranged if getattr(row, "quantity", "b") in ("b", "magnitude", "magnitude sd")}

        def rates_at(places):
            def fixed(row):
                if not row.answer:
                    return row
                value = ends[id(row)][places.get(id(row), 1)]
                answer = replace(row.answer, statement=Statement(best=value), distribution=Discrete.at(value))
                return replace(row, answer=answer)

            sheets = {name: tuple(map(fixed, getattr(response, name))) for name in ("faults", "recurrence", "maxima")}
            return self.rates(replace(response, **sheets), sizes)

        corners = [dict(zip(map(id, ranged), places, strict=True)) for places in product((0, 2), repeat=len(ranged))]
        with_central_shape = {
            tuple((key, at) for key, at in corner.items() if key not in of_shape) for corner in corners
        }
        lines = [rates_at(places) for places in (*corners, *map(dict, with_central_shape))]
        return np.min(lines, axis=0), rates_at({}), np.max(lines, axis=0)


def _ends(answer):
    statement, distribution = answer.statement, answer.distribution
    if statement.branches:
        values = [value for value, weight in statement.branches if weight]
        return min(values), distribution.mean, max(values)
    central = float(distribution.ppf(0.5)) if statement.fractiles or statement.best is None else statement.best
    if statement.sd and statement.low is None:
        return central - statement.sd, central, central + statement.sd
    return min(statement.values), central, max(statement.values)


class Shown:
    """What a workbook's pictures hold, once a spreadsheet program has calculated and saved it."""

    def __init__(self, path):
        book = openpyxl.load_workbook(path, read_only=True, data_only=True)
        self.visible = list(book[schema.PICTURES_SHEET].values)
        self._workings = list(book[schema.WORKINGS_SHEET].values)
        book.close()
        self.obstacle = self.visible[3][0] or ""
        self.captions = [self.visible[5][column] or "" for column in (0, 5, 10)]
        self.readings = {row[0]: row[4:8] for row in self.visible[8:] if row[0]}

    def errors(self):
        """The error values on both sheets, but for the #N/A that keeps a point out of a chart."""
        cells = [cell for row in self.visible for cell in row]
        cells += [cell for row in self._workings for cell in row if cell != "#N/A"]
        return [cell for cell in cells if str(cell).startswith(("#", "Err:"))]

    def column(self, table, name):
        """A column of the workings, with NaN where it holds no number."""
        top = next(index for index, row in enumerate(self._workings) if row[0] == table)
        bottom = next(index for index, row in enumerate(self._workings) if index > top and row[0])
        place = self._workings[top].index(name)
        cells = [row[place] for row in self._workings[top + 1 : bottom]]
        return np.array([cell if isinstance(cell, int | float) else np.nan for cell in cells])

    def lines(self):
        """The sizes of the first chart, and its low, central and high line as annual rates."""
        lines = [self.column("Recurrence line", f"in 100 years, {end}") / 100 for end in ("low", "central", "high")]
        return self.column("Recurrence line", "plotted size"), lines


def assert_lines_agree(sender, workbook, shown):
    """Each line is within 1 % of the project's rates, and is left out only where those are negligible."""
    assert (shown.obstacle, shown.errors()) == ("", [])
    sizes, lines = shown.lines()
    assert np.isfinite(lines[1]).sum() > 20
    worst = 0.0
    for drawn, expected in zip(lines, sender.expected_lines(workbook, sizes), strict=True):
        is_drawn = np.isfinite(drawn)
        worst = max(worst, np.abs(drawn[is_drawn] / expected[is_drawn] - 1).max(initial=0))
        assert (expected[~is_drawn] < 1.01e-7).all()
    assert worst < 0.01
    return worst


def row(quantity, best="", **cells):
    return {"Quantity": quantity, "Best": best, **cells}


ALL = {"Zone": "all"}
COUNT = row("count", "6", Size="5", Years="100")
B, MAXIMUM, SLIP = row("b", "0.9"), {"Best": "7.2"}, row("slip rate", "0.8")
AREA = {"zone": "Basin", "Maximum": [MAXIMUM]}
FAULT = {"zone": "Range front", "Maximum": [MAXIMUM]}

PICTURED = {
    "count": {
        "zone": "Basin",
        "scale": "mblg",
        "zone_cells": {"Minimum": "5,7"},
        "Recurrence": [
            row("count", "99", Size="5", Years="1", **ALL),
            row("b", "0,9 +/- 0.1", **ALL),
            row("Count", "60", Low="30", High="150", Size="5½", Years="1,000", Zone="BASIN"),
            row("return period", "900", Size="6.5"),
        ],
        "Maximum": [
            {"Best": "8", **ALL},
            {"Branches": "6.8 (20%); 7.2 (0.5); 7.6 (0.3); 9 (0)", "Horizon": "1000 years"},
            {"Best": "6", "Horizon": "150"},
        ],
    },
    "slip rate": FAULT
    | {
        "zone_cells": {"Top": "2"},
        "Faults": [
            row("slip rate", **{"5%": "0.2", "95%": "1.8"}),
            row("distribution", Distribution="characteristic"),
            row("dip", "45", Low="30", High="60", **{schema.ANALYSTS_VALUE: "50"}),
            row("top", "5", **ALL),
            row("bottom", **{schema.ANALYSTS_VALUE: "17"}),
            row("b", "0.8", **ALL),
        ],
        "Recurrence": [COUNT | ALL, B | ALL],
    },
    "intensity": AREA
    | {
        "scale": "MMI",
        "Recurrence": [row("count", "4", Size="VII", Years="100", Distribution="characteristic"), row("b", "0.5")],
        "Maximum": [{"Low": "IX", "Best": "IX-X", "High": "X½"}],
    },
    "a": AREA | {"Recurrence": [row("a", Low="2.5", High="3.5"), B]},
    "a density": AREA | {"Recurrence": [row("a density", "3.2", Distribution="characteristic"), B]},
    "moment rate in intensity": AREA
    | {"scale": "MMI", "Recurrence": [row("moment rate", "2 x 10^23"), row("b", "0.45")], "Maximum": [{"Best": "X"}]},
    "slip rate in mbLg": FAULT | {"scale": "mbLg", "Faults": [SLIP, B, row("rigidity", "33")]},
    "slip rate, single": FAULT
    | {"Faults": [SLIP, row("magnitude", "6.9", Low="6.6", High="7.1"), row("moment constant", "16.1")]},
    "slip rate, normal": FAULT
    | {"Faults": [SLIP, row("magnitude", "6.9 ± 0.2"), row("magnitude sd", Low="0.1", High="0.3"), row("dip", "12")]},
    "slip rate for all faults": FAULT | {"Faults": [SLIP | ALL], "Recurrence": [COUNT | ALL, B | ALL]},
    "slip rate and interval": FAULT | {"Faults": [SLIP, B, row("interval", "3000 ± 500", Size="7.4")]},
    "interval": FAULT | {"Faults": [row("interval", Branches="800 (50); 2,000 (50)")], "Recurrence": [B | ALL]},
    "interval of a size": FAULT | {"Faults": [row("interval", "1.5e3", Size="6.8")], "Maximum": []},
    "interval, characteristic": FAULT | {"Faults": [row("interval", "2000", Distribution="characteristic"), B]},
    "interval, exponential": FAULT | {"Faults": [row("interval", "500", Size="6", Distribution="exponential"), B]},
    "interval, normal": FAULT
    | {"Faults": [row("interval", "900"), row("magnitude", "7"), row("magnitude sd", "0.2")], "Maximum": []},
    "own trace": FAULT
    | {
        "zone_cells": {"Geometry": "-90 35; -89.8 35.2", "Bottom": "12"},
        "Faults": [SLIP, B],
        "Maximum": [{"Low": "6.5", "High": "7.5"}],
    },
}

# With words of the reason that is shown.
WITHHELD = {
    "Branch label": AREA | {"Recurrence": [COUNT | {"Branch": x, "Weight": "0.5"} for x in "xy"] + [B]},
    "Choose your Scale": AREA | {"scale": "", "Recurrence": [COUNT, B]},
    "no conversion from Ms": FAULT | {"scale": "Ms", "Faults": [SLIP, B]},
    "needs an answer for b": AREA | {"Recurrence": [COUNT]},
    "needs its Size and its Years": AREA | {"Recurrence": [row("count", "3"), B]},
    "is not complete": AREA | {"Recurrence": [COUNT, row("b", Low="0.8"), B | ALL]},
    "cannot read": AREA | {"Recurrence": [COUNT, B], "Maximum": [{"Best": "6-7"}]},
    "out of order": AREA | {"Recurrence": [COUNT | {"Low": "7", "High": "9"}, B]},
    "add up to 1": AREA | {"Recurrence": [COUNT, row("b", Branches="0.8 (0.5); 1 (0.3)")]},
    "beyond what is possible": AREA | {"Recurrence": [COUNT, row("b", "-1")]},
    "above the Size": AREA | {"Recurrence": [COUNT, B], "Maximum": [{"Low": "5", "High": "7"}]},
    "do not cover": AREA | {"Recurrence": [COUNT, B, row("bin width", "0.5")]},
    "has no Zone": AREA | {"Recurrence": [COUNT, B | {"Zone": ""}, B | ALL]},
    "also given on Zones": FAULT | {"zone_cells": {"Dip": "60"}, "Faults": [SLIP, B, row("dip", "40")]},
    "we measure a new trace": FAULT | {"zone": "My fault", "Faults": [SLIP, B, row("bottom", "15")]},
    "and not both": FAULT | {"Faults": [SLIP, B, row("interval", "900", Distribution="characteristic")]},
}
