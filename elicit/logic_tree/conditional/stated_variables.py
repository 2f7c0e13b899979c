"""The uncertain answers of a zone, with the words by which the expert would know them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from elicit.arrays import Floats
from elicit.logic_tree.nodes import Variable
from elicit.logic_tree.recurrence_components import Component
from elicit.logic_tree.renewal_component import RenewalComponent
from elicit.logic_tree.zone_rates import Recurrence, ZoneRates
from elicit.panel.source_model.opinion import Choice, Zone
from elicit.panel.source_model.parts.fault_geometry import FIELDS
from elicit.problems import Location

RECURRENCE_BRANCH = "recurrence branch"


class StatedVariable(NamedTuple):
    """A variable as a zone has it. `where` is the cell that gives it, and a choice has the names of its `options`."""

    variable: Variable
    zone: str
    quantity: str
    where: Location
    options: Sequence[str] = ()

    def texts(self, fractiles: Floats) -> list[str]:
        """What it is at each of these fractiles."""
        values = self.variable.distribution.ppf(fractiles).tolist()
        if self.options:
            return [self.options[int(value)] for value in values]
        digits = 6 if self.variable.distribution.discrete else 3
        return [f"{float(f'{value:.{digits}g}'):g}" for value in values]


def stated_variables(rates: ZoneRates) -> list[StatedVariable]:
    """Those of a zone's variables that are uncertain."""
    zone = rates.zone
    stated = list(_of_parts(zone))
    # Its place is the file, since an expert who gives an inherited branch no weight lacks that row.
    files = sorted({row.where.file for branch in zone.recurrence for row in branch.rows if row.branch})
    labels = [branch.label for branch in zone.recurrence]
    stated += [StatedVariable(rates.choice, zone.name, RECURRENCE_BRANCH, Location(file), labels) for file in files]
    for part_rates in dict.fromkeys(part_rates for _, part_rates in rates.parts):
        for recurrence in part_rates.recurrences:
            for component in recurrence.components:
                stated += _of_component(component)
            if isinstance(recurrence, Recurrence) and recurrence.delta_law:
                stated.append(StatedVariable(recurrence.z, zone.name, "delta", recurrence.components[0].row.where))
    return [one for one in stated if one.variable.is_uncertain]


def _of_component(component: Component) -> Iterator[StatedVariable]:
    zone, row = component.zone, component.row
    activity = f"{row.quantity} {row.size:g}" if component.law == "bins" else row.quantity
    yield StatedVariable(component.activity, zone.name, activity, row.where)
    is_of_maximum = zone.maximum and component.maximum.distribution is zone.maximum.distribution
    variables = {"maximum" if is_of_maximum else "magnitude": component.maximum, **component.parameters}
    if isinstance(component, RenewalComponent):
        variables |= {"aperiodicity": component.aperiodicity, "elapsed time": component.elapsed_years}
    cells = {other.quantity: other.where for other in component.branch.rows}
    if zone.maximum:
        cells["maximum"] = zone.maximum.where
    for quantity, variable in variables.items():
        yield StatedVariable(variable, zone.name, quantity, cells.get(quantity, row.where))


def _of_parts(zone: Zone) -> Iterator[StatedVariable]:
    """The choices among ways of smoothing, or among a fault's geometries."""
    rows_by_choice: dict[Choice, dict] = {}
    for part in zone.parts:
        for choice, option in part.choices:
            rows_by_choice.setdefault(choice, {})[option] = part.row
    for choice, row_by_option in rows_by_choice.items():
        variable = Variable.choice(choice.key, choice.weights)
        if choice.kind == "smoothing":
            options = [option.words for option in zone.row.spatial]
            yield StatedVariable(variable, zone.name, "smoothing", zone.row.where, options)
            continue
        for quantity, row in zone.geometry_rows.items():
            linked = row.answer.linked.casefold() if row.answer else ""
            if choice.key in (("zone", zone.name, quantity), ("linked", linked)):
                values = [getattr(row_by_option[option], FIELDS[quantity]) for option in sorted(row_by_option)]
                yield StatedVariable(variable, zone.name, quantity, row.where, [f"{value:.3g}" for value in values])
