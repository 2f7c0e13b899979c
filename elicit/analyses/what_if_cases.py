"""The answers as they would be under another assumption."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.sites import ROCK
from elicit.panel.answers.quantities import QUANTITIES, size_domain
from elicit.panel.answers.response import Answer
from elicit.panel.source_model.opinion import Opinion, RecurrenceBranch, Zone
from elicit.panel.source_model.zonation import AlternativeSet, Zonation
from elicit.panel.source_model.zone_maxima import check_maximum
from elicit.panel.source_model.zone_models import model_sets
from elicit.panel.study.analysis_settings import WhatIf
from elicit.panel.study.settings import Study
from elicit.problems import Problems
from elicit.uncertainty.interpret import interpret
from elicit.uncertainty.statement import Domain, Statement, StatementError

# The runs of TERA (1979), section 5.7.
STANDARD_CASES = (
    WhatIf(name="All credibilities 100 %", certain_zones=True),
    WhatIf(name="Wider recurrence uncertainty", wider_b=True),
    WhatIf(name="No upper cutoff", no_upper_cutoff=True),
    *(WhatIf(name=f"Sigma {sigma}, truncation 2", sigma=sigma, truncation=2) for sigma in (0.5, 0.7, 0.9)),
    *(WhatIf(name=f"Sigma 0.9, truncation {sigmas}", sigma=0.9, truncation=sigmas) for sigmas in (1, 3)),
)
# The report's "large increase" has no number. Three times the deviations is a record of 19 years in place of 175.
WIDER_GAMMA_AND_BETA = WhatIf(name="Wider gamma and beta (× 3)", recurrence_spread=3)
# The report takes MMI XII, which is 7.75 by its relation to body-wave magnitude.
NO_CUTOFF = {"MMI": 12.0, "mb": 7.75, "mbLg": 7.75}
NO_CUTOFF_MAGNITUDE = 8.5
ADDED_B_SD = 0.1  # for a b-value that was stated with no uncertainty


def altered_opinion(opinion: Opinion, case: WhatIf, study: Study, problems: Problems) -> Opinion:
    """An expert's opinion under the assumptions of a what-if case, in the zones that it names or else in all.

    A change that the answers cannot take is added to `problems` as an error.
    """
    chosen = list(opinion.zones)
    if case.zones is not None:
        named = {name.casefold() for name in case.zones}
        chosen = [name for name in chosen if name.casefold() in named]

    for label, members in opinion.clusters.items():
        if 0 < len(set(members).intersection(chosen)) < len(members):
            message = f'The case "{case.name}" changes only some zones of the cluster "{label}".'
            problems.error(study.where("what_if"), message, f"Name all of them: {', '.join(members)}.")
            return opinion

    zones = dict(opinion.zones)
    if case.ground_motion:
        _check_whole_groups(opinion, chosen, study, problems)
        # The case's models become the study's default, which an expert who names no models gets.
        settings = study.model_copy(update={"ground_motion": case.ground_motion})
        response = replace(opinion.response, ground_motion=())
        for name, models in model_sets(response, chosen, settings, problems).items():
            if models:
                zones[name] = replace(zones[name], models=replace(models, group="what if"))
    for name in chosen:
        zones[name] = _altered_zone(zones[name], opinion, case, problems)

    # A job's sources are rivals through its logic tree, and have no credibilities.
    chosen = sorted(opinion.stated_zones.keys() & chosen)
    sources = tuple(
        _certain_source(source) if case.certain_zones and _has_any_zone(source, chosen) else source
        for source in opinion.zonation.sources
    )
    return replace(opinion, zones=zones, zonation=Zonation(sources, opinion.zonation.hosts))


def _check_whole_groups(opinion: Opinion, chosen: Sequence[str], study: Study, problems: Problems) -> None:
    """A job's group is computed model by model, so all its zones must get the new model, or none."""
    for group in dict.fromkeys(opinion.zones[name].group for name in chosen):
        if group and (left_out := sorted(group.members.keys() - set(chosen))):
            message = f'Zone "{left_out[0]}" is in a group with a zone whose models change, and must have the same.'
            problems.error(study.where("what_if"), message, "Name all the zones of the group.")


def _has_any_zone(source: AlternativeSet, zone_names: Sequence[str]) -> bool:
    return any(zone in zone_names for alternative in source.alternatives for zone in alternative.zones)


def _certain_source(source: AlternativeSet) -> AlternativeSet:
    """The source, sure to exist. Alternatives with credibilities become equally likely; others keep their ratios."""
    chances = [alternative.probability for alternative in source.alternatives]
    if source.by_credibility:
        chances = [1.0 if chance > 0 else 0.0 for chance in chances]
    total = sum(chances) or 1.0
    alternatives = tuple(
        replace(alternative, probability=chance / total)
        for alternative, chance in zip(source.alternatives, chances, strict=True)
    )
    return replace(source, alternatives=alternatives)


def _altered_zone(zone: Zone, opinion: Opinion, case: WhatIf, problems: Problems) -> Zone:
    def altered(maximum: Answer | None) -> Answer | None:
        return maximum and _altered_maximum(maximum, zone, opinion, case, problems)

    maximum = altered(zone.maximum)
    parts = tuple(replace(part, maximum=altered(part.maximum)) for part in zone.parts)
    if case.maximum_shift:
        for answer in filter(None, [maximum, *(part.maximum for part in parts)]):
            check_maximum(zone.name, answer, opinion.minimum_size, zone.recurrence, problems)
    return replace(
        zone,
        maximum=maximum,
        thousand_year_maximum=altered(zone.thousand_year_maximum),
        parts=parts,
        recurrence=tuple(_with_wider_b(branch, problems) if case.wider_b else branch for branch in zone.recurrence),
        models=replace(zone.models, choices=tuple(_altered_model(choice, case) for choice in zone.models.choices)),
        multiple=1.0 if case.rate_factor is None else case.rate_factor,
        recurrence_spread=case.recurrence_spread or 1.0,
    )


def _altered_maximum(maximum: Answer, zone: Zone, opinion: Opinion, case: WhatIf, problems: Problems) -> Answer:
    """One of a zone's maxima, with no upper cutoff or shifted as the case asks."""
    if any(zone.name in source.shares for source in opinion.great):  # its maximum is where great earthquakes start
        return maximum
    domain = size_domain(opinion.scale)
    if case.no_upper_cutoff and all(branch.law == "exponential" for branch in zone.recurrence):
        largest_size = max(NO_CUTOFF.get(opinion.scale, NO_CUTOFF_MAGNITUDE), *maximum.statement.values)
        maximum = _restated(maximum, Statement(best=largest_size), domain, problems)
    if shift := case.maximum_shift:
        statement = _transformed(maximum.statement, lambda size: size + shift, sd_factor=1)
        maximum = _restated(maximum, statement, domain, problems)
    return maximum


def _with_wider_b(branch: RecurrenceBranch, problems: Problems) -> RecurrenceBranch:
    """The branch with the spread of its b-value doubled.

    A branch that has an a-value stays as it is: its count would change too, and TERA (1979) holds the count fixed.
    """
    if any(row.quantity in ("a", "a density") for row in branch.rows):
        return branch
    rows = tuple(
        replace(row, answer=_wider_b(row.answer, problems)) if row.quantity == "b" and row.answer else row
        for row in branch.rows
    )
    return replace(branch, rows=rows)


def _wider_b(answer: Answer, problems: Problems) -> Answer:
    mean_b = answer.distribution.mean
    is_fixed = len(set(answer.statement.values)) == 1 and not answer.statement.sd
    if is_fixed:
        statement = Statement(best=mean_b, sd=ADDED_B_SD)
    else:
        # Each value goes twice as far from the mean, but stays positive.
        statement = _transformed(answer.statement, lambda b: max(2 * b - mean_b, b / 4), sd_factor=2)
    return _restated(answer, statement, QUANTITIES["b"], problems)


def _transformed(statement: Statement, transform: Callable[[float], float], sd_factor: float) -> Statement:
    """The statement with each of its values transformed, and its standard deviation multiplied."""
    bounds_and_best = (statement.low, statement.best, statement.high)
    low, best, high = (None if value is None else transform(value) for value in bounds_and_best)
    sd = None if statement.sd is None else statement.sd * sd_factor
    fractiles = tuple((probability, transform(value)) for probability, value in statement.fractiles)
    branches = tuple((transform(value), weight) for value, weight in statement.branches)
    return Statement(low, best, high, sd, fractiles, branches, statement.shape)


def _restated(answer: Answer, statement: Statement, domain: Domain, problems: Problems) -> Answer:
    """The answer with another statement. If that has no distribution, it is an error and the answer stays."""
    try:
        return replace(answer, statement=statement, distribution=interpret(statement, domain)[0])
    except StatementError as error:
        problems.error(answer.where, error.remark.message, "Make the change smaller.")
        return answer


def _altered_model(choice: ModelChoice, case: WhatIf) -> ModelChoice:
    """The model choice with the case's factor on the motion, its sigma and its truncation."""
    if choice.model.has_normal_residual and any(measure.kind == "MMI" for measure in choice.model.measures(ROCK)):
        return choice  # its sigma is in degrees of intensity
    choice = replace(choice, factor=choice.factor * (case.motion_factor or 1.0))
    if case.sigma is not None and choice.model.has_normal_residual:
        choice = replace(choice, sigma=case.sigma)
    if case.truncation is not None and choice.model.has_normal_residual:
        choice = replace(choice, truncation_sigmas=case.truncation, upper_only=False)
    return choice
