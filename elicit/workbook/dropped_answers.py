"""Warns of answers that an expert gave in one round and left out of the next, where something else takes over."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

from elicit.panel.answers.quantities import CROSS_CHECKS, GEOMETRY
from elicit.panel.answers.response import ALL_ZONES, MaximumRow, Response, Row
from elicit.panel.geometry.base_map import name_key
from elicit.panel.source_model.size_distributions import ACTIVITY, role
from elicit.problems import Location, Problems
from elicit.workbook import schema
from elicit.workbook.answers import is_answered
from elicit.workbook.files.formats import read_sheets
from elicit.workbook.records import records
from elicit.workbook.tables import Table, find_tables

_REMEDY = "A round replaces the whole of the last one, so repeat the answer if it still holds."
_FOR_ALL = 'takes the answer for "all"'


def check_dropped_answers(response: Response, previous: Response, workbook: bytes, problems: Problems) -> None:
    """Warns of each answer in `previous` that `response` no longer gives.

    `workbook` is the file of `response`. A zone that is no longer listed has no answers to miss.
    """
    comparison = _Comparison(response, previous, workbook, problems)
    comparison.rankings()
    if not response.job:
        comparison.maxima()
        comparison.recurrence()
        comparison.geometry()
        comparison.models()
        comparison.zone_cells()
        comparison.great_earthquakes()


def check_dropped_weights(response: Response, previous: Response, problems: Problems) -> None:
    """Warns of each set of a common model that the expert weighed in the last round, or changed, and now inherits."""

    def questions(answers: Response) -> dict[tuple[str, str], str]:
        """Each question by its sheet and subject, with its name."""
        subjects = [(row.topic, row.subject) for row in answers.weights if row.weight is not None]
        names = {(topic, name_key(subject)): f"weights of {topic} {subject}".strip() for topic, subject in subjects}
        for sheet in ("Zones", "Faults", "Recurrence", "Maximum", "Ground motion"):
            for row in answers.sheets[sheet]:
                subject = " ".join(row.typed.get(column, "") for column in ("Zone", "Zones", "Quantity")).split()
                names[f"rows of {sheet}", name_key("".join(subject))] = " ".join([f"rows on {sheet}", *subject])
        return names

    current = questions(response)
    for key, name in questions(previous).items():
        if key not in current:
            message = f"{previous.file} gave {name}, and this round does not, so the common model's now hold."
            problems.warn(Location(response.file, "Weights"), message, _REMEDY)


class _Comparison:
    """One expert's response beside the last round's. Each public method warns of one kind of dropped answer."""

    def __init__(self, response: Response, previous: Response, workbook: bytes, problems: Problems) -> None:
        self.response = response
        self.previous = previous
        self.workbook = workbook
        self.problems = problems
        self.zones = {name_key(row.name): row for row in response.zones}

    @cached_property
    def _tables(self) -> dict[schema.Layout, Table]:
        """A response does not keep its unanswered rows, so they are looked up in the workbook."""
        return find_tables(read_sheets(self.workbook, self.response.file), self.response.file, Problems())

    def _blank_row(self, layout: schema.Layout, **cells: str) -> Location | None:
        """Where an unanswered row has these `cells`, given as text by column."""
        for record in records(self._tables.get(layout), Problems()):
            is_blank = not record.has(*schema.RANKS) if layout is schema.SELF_RANKING else not is_answered(record)
            if is_blank and all(name_key(record.text(column)) == name_key(text) for column, text in cells.items()):
                return record.where()
        return None

    def _warn(self, where: Location | None, earlier: Row, answer: str, effect: str) -> None:
        sheet, cell = earlier.where.sheet, earlier.where.cell
        message = f"{answer} was given in the last round ({sheet}, {cell}) and is not given now, so {effect}."
        self.problems.warn(where or Location(self.response.file, sheet), message, _REMEDY)

    def _is_listed(self, zone: str) -> bool:
        return name_key(zone) in self.zones

    def maxima(self) -> None:
        for zone in dict.fromkeys(row.zone for row in self.previous.maxima):
            earlier = max(_maxima_of(zone, self.previous.maxima), key=_horizon_years)
            current = _maxima_of(zone, self.response.maxima)
            if not earlier.answer or not (self._is_listed(zone) or (zone == ALL_ZONES and current)):
                continue
            longest_years = max(map(_horizon_years, current), default=0.0)
            if longest_years >= _horizon_years(earlier):
                continue
            where = self._blank_row(schema.MAXIMUM, Zone=zone, Horizon=earlier.typed.get("Horizon", ""))
            if current and where is None:
                continue  # the horizon was changed
            if current:
                effect = f"the one for {longest_years:g} years is used"
            elif _maxima_of(ALL_ZONES, self.response.maxima):
                effect = f"it {_FOR_ALL}"
            else:
                effect = "it has none"
            median = float(earlier.answer.distribution.ppf(0.5))
            where = where or self._blank_row(schema.MAXIMUM, Zone=zone)
            self._warn(where, earlier, f'The maximum of "{zone}", about {median:.3g},', effect)

    def recurrence(self) -> None:
        roles_for_all_zones = {role(row) for row in self.response.rate_rows if row.zone == ALL_ZONES}
        for earlier in self.previous.rate_rows:
            zone, quantity = earlier.zone, earlier.quantity
            if not earlier.answer or quantity in CROSS_CHECKS or not (zone == ALL_ZONES or self._is_listed(zone)):
                continue
            answered_before = {
                (row.quantity, row.branch, row.size)
                for row in self.previous.rate_rows
                if row.zone == zone and role(row) == role(earlier)
            }
            answered_now = {
                (row.quantity, row.branch, row.size)
                for row in self.response.rate_rows
                if name_key(row.zone) == name_key(zone) and role(row) == role(earlier)
            }
            if (quantity, earlier.branch, earlier.size) in answered_now or not answered_now < answered_before:
                continue  # answered again, or in another form
            blank_rows = (
                self._blank_row(layout, Zone=zone, Quantity=quantity) for layout in (schema.RECURRENCE, schema.FAULTS)
            )
            where = next(filter(None, blank_rows), None)
            if not answered_now and zone != ALL_ZONES and role(earlier) in roles_for_all_zones:
                effect = f"it {_FOR_ALL}"
            elif not answered_now and zone != ALL_ZONES and role(earlier) == ACTIVITY:
                effect = "only the catalogue can supply its rate"
            elif where:
                effect = "it no longer counts"
            else:
                continue  # the row was taken out, and nothing steps in
            self._warn(where, earlier, f'The {quantity} of "{zone}"', effect)

    def _columns_on_faults(self, zone: str) -> set[str]:
        """The columns of Zones that the expert now answers on the Faults sheet."""
        rows = [row for row in self.response.faults if name_key(row.zone) in (name_key(zone), ALL_ZONES)]
        return {row.quantity.capitalize() for row in rows if not row.is_analysts}

    def geometry(self) -> None:
        for earlier in self.previous.faults:
            zone = self.zones.get(name_key(earlier.zone))
            if zone is None or earlier.quantity not in GEOMETRY or earlier.is_analysts or not earlier.answer:
                continue
            if earlier.quantity.capitalize() not in {*self._columns_on_faults(zone.name), *zone.typed}:
                where = self._blank_row(schema.FAULTS, Zone=zone.name, Quantity=earlier.quantity)
                self._warn(
                    where, earlier, f'The {earlier.quantity} of "{zone.name}"', "the analyst's or the default applies"
                )

    def rankings(self) -> None:
        ranked = {name_key(row.zone) for row in self.response.rankings}
        for earlier in self.previous.rankings:
            is_needed = bool(self.zones.keys() - ranked) if earlier.zone == ALL_ZONES else self._is_listed(earlier.zone)
            if is_needed and name_key(earlier.zone) not in ranked:
                effect = f"it {_FOR_ALL}" if ALL_ZONES in ranked else "it no longer sets the expert's weight"
                where = self._blank_row(schema.SELF_RANKING, Zone=earlier.zone)
                self._warn(where, earlier, f'The self-ranking of "{earlier.zone}"', effect)

    def models(self) -> None:
        before, now = self.previous.ground_motion, self.response.ground_motion
        if before and not now:
            self._warn(None, before[0], "A choice of ground-motion models", "the study's own are used, if it has any")
            return
        named = {name_key(name) for row in now for name in row.zones}
        regions = {name_key(row.region) for row in self.response.zones}
        for earlier in before:
            for name in earlier.zones:
                zone = self.zones.get(name_key(name))
                is_covered = name_key(name) in named or (zone and name_key(zone.region) in named)
                if not is_covered and (zone or name_key(name) in regions):
                    self._warn(None, earlier, f'A choice of models for "{name}"', "it takes the general ones")
                    named.add(name_key(name))
            choice = (earlier.model, earlier.zones)
            same_before = [row for row in before if (row.model, row.zones) == choice]
            same_now = [row for row in now if (row.model, row.zones) == choice]
            if len(same_now) == 1 and len(same_before) == 1:
                self._warn_of_cleared_cells(earlier, same_now[0], earlier.model, ("Sigma", "Truncation", "Factor"))

    def zone_cells(self) -> None:
        for earlier in self.previous.zones:
            row = self.zones.get(name_key(earlier.name))
            if not row or (row.kind, row.rupture) != (earlier.kind, earlier.rupture):
                continue
            columns = ["Geometry", "Depth", "Top", "Dip", "Dip direction", "Rake", "Scaling"]
            if row.geometry is not None:  # it may come from the file beside the workbook
                columns.remove("Geometry")
            if row.credibility is None and row.weight is None:
                columns += ["Credibility", "Weight"]
            columns = [column for column in columns if column not in self._columns_on_faults(row.name)]
            self._warn_of_cleared_cells(earlier, row, f'zone "{row.name}"', columns)

    def _warn_of_cleared_cells(self, earlier: Row, row: Row, subject: str, columns: Iterable[str]) -> None:
        if row.rationale and row.rationale != earlier.rationale:
            return  # a new Rationale shows that the row was revised on purpose
        for column in columns:
            if column in earlier.typed and column not in row.typed:
                self._warn(row.cell(column), earlier, f"The {column} of {subject}", "the default applies")

    def great_earthquakes(self) -> None:
        if self.previous.great and not self.response.great:
            self._warn(None, self.previous.great[0], "An account of great earthquakes", "there are none")


def _maxima_of(zone: str, rows: Sequence[MaximumRow]) -> list[MaximumRow]:
    return [row for row in rows if name_key(row.zone) == name_key(zone)]


def _horizon_years(row: MaximumRow) -> float:
    return row.horizon_years or math.inf
