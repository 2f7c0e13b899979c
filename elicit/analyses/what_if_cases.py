"""The answers as they would be under another assumption."""

from collections.abc import Callable
from dataclasses import replace

from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.sites import ROCK
from elicit.panel.answers.quantities import QUANTITIES, size_domain
from elicit.panel.answers.response import Answer
from elicit.panel.source_model.opinion import ModelSet, Opinion, RecurrenceBranch, Zone
from elicit.panel.source_model.zonation import Source, Zonation
from elicit.panel.source_model.zone_maxima import check_maximum
from elicit.panel.source_model.zone_models import model_sets
from elicit.panel.study.analysis_settings import WhatIf
from elicit.panel.study.settings import Study
from elicit.problems import Problems
from elicit.uncertainty.interpret import interpret
from elicit.uncertainty.statement import Domain, Statement, StatementError

# The runs of TERA (1979), section 5.7.
STANDARD = (
    WhatIf(name="All credibilities 100 %", certain_zones=True),
    WhatIf(name="Wider recurrence uncertainty", wider_b=True),
    WhatIf(name="No upper cutoff", no_upper_cutoff=True),
    *(WhatIf(name=f"Sigma {sigma}, truncation 2", sigma=sigma, truncation=2) for sigma in (0.5, 0.7, 0.9)),
    *(WhatIf(name=f"Sigma 0.9, truncation {sigmas}", sigma=0.9, truncation=sigmas) for sigmas in (1, 3)),
)
# The report takes MMI XII, which is 7.75 by its relation to body-wave magnitude.
NO_CUTOFF = {"MMI": 12.0, "mb": 7.75, "mbLg": 7.75}
NO_CUTOFF_MAGNITUDE = 8.5
ADDED_B_SD = 0.1


def altered(opinion: Opinion, case: WhatIf, study: Study, problems: Problems) -> Opinion:
    named = None if case.zones is None else {name.casefold() for name in case.zones}
    chosen = [name for name in opinion.zones if named is None or name.casefold() in named]
    zones = dict(opinion.zones)
    if case.ground_motion:
        default = study.model_copy(update={"ground_motion": case.ground_motion})
        sets = model_sets(replace(opinion.response, ground_motion=()), chosen, default, problems)
        zones |= {
            name: replace(zones[name], models=replace(models, group="what if"))
            for name, models in sets.items()
            if models
        }
    for name in chosen:
        zones[name] = _zone(zones[name], opinion, case, problems)
    sources = tuple(
        _certain(source)
        if case.certain_zones and any(z in chosen for a in source.alternatives for z in a.zones)
        else source
        for source in opinion.zonation.sources
    )
    # A job's sources are rivals through its own tree, and have no credibilities.
    zonation = opinion.zonation if opinion.job else Zonation(sources, opinion.zonation.hosts)
    return replace(opinion, zones=zones, zonation=zonation)


def _certain(source: Source) -> Source:
    """Pictures judged on their own become equally likely, and weighted ones keep their ratios."""
    chances = [float(one.probability > 0) if source.by_credibility else one.probability for one in source.alternatives]
    total = sum(chances) or 1.0
    pictures = (
        replace(one, probability=chance / total) for one, chance in zip(source.alternatives, chances, strict=True)
    )
    return replace(source, alternatives=tuple(pictures))


def _zone(zone: Zone, opinion: Opinion, case: WhatIf, problems: Problems) -> Zone:
    maxima = [zone.maximum, zone.thousand_year_maximum]
    is_great = any(zone.name in source.shares for source in opinion.great)  # its maximum is where those start
    sizes = size_domain(opinion.scale)
    if case.no_upper_cutoff and not is_great and all(branch.law == "exponential" for branch in zone.recurrence):
        top = NO_CUTOFF.get(opinion.scale, NO_CUTOFF_MAGNITUDE)
        maxima = [m and _restated(m, Statement(best=max(top, *m.statement.values)), sizes, problems) for m in maxima]
    if (shift := case.maximum_shift) and not is_great:
        maxima = [
            m and _restated(m, _moved(m.statement, lambda size: size + shift, 1), sizes, problems) for m in maxima
        ]
        if maxima[0]:
            check_maximum(zone.name, maxima[0], opinion.minimum_size, zone.recurrence, problems)
    return replace(
        zone,
        maximum=maxima[0],
        thousand_year_maximum=maxima[1],
        recurrence=tuple(_widened(branch, problems) if case.wider_b else branch for branch in zone.recurrence),
        models=_models(zone.models, case),
        multiple=1.0 if case.rate_factor is None else case.rate_factor,
    )


def _widened(branch: RecurrenceBranch, problems: Problems) -> RecurrenceBranch:
    """The spread of b is doubled. Beside an a that would also change the count, which the report holds."""
    if any(row.quantity in ("a", "a density") for row in branch.rows):
        return branch

    def wider(answer: Answer) -> Answer:
        mean, stated = answer.distribution.mean, answer.statement
        is_fixed = len(set(stated.values)) == 1 and not stated.sd
        doubled = _moved(stated, lambda b: max(2 * b - mean, b / 4), 2)
        return _restated(
            answer, Statement(best=mean, sd=ADDED_B_SD) if is_fixed else doubled, QUANTITIES["b"], problems
        )

    rows = (
        replace(row, answer=wider(row.answer)) if row.quantity == "b" and row.answer else row for row in branch.rows
    )
    return replace(branch, rows=tuple(rows))


def _moved(stated: Statement, move: Callable[[float], float], sd_factor: float) -> Statement:
    low, best, high = (None if value is None else move(value) for value in (stated.low, stated.best, stated.high))
    fractiles = tuple((probability, move(value)) for probability, value in stated.fractiles)
    branches = tuple((move(value), weight) for value, weight in stated.branches)
    return Statement(low, best, high, stated.sd and stated.sd * sd_factor, fractiles, branches, stated.shape)


def _restated(answer: Answer, statement: Statement, domain: Domain, problems: Problems) -> Answer:
    try:
        return replace(answer, statement=statement, distribution=interpret(statement, domain)[0])
    except StatementError as error:
        problems.error(answer.where, error.remark.message, "Make the change smaller.")
        return answer


def _models(models: ModelSet, case: WhatIf) -> ModelSet:
    def changed(choice: ModelChoice) -> ModelChoice:
        if any(measure.kind == "MMI" for measure in choice.model.measures(ROCK)):
            return choice  # its sigma is in degrees of intensity
        choice = replace(choice, factor=choice.factor * (case.motion_factor or 1.0))
        if case.sigma is not None and choice.model.has_normal_residual:
            choice = replace(choice, sigma=case.sigma)
        if case.truncation is not None and choice.model.has_normal_residual:
            choice = replace(choice, truncation_sigmas=case.truncation, upper_only=False)
        return choice

    return replace(models, choices=tuple(map(changed, models.choices)))
