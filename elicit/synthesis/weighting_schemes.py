"""Which schemes of weights the answers allow, and what a scheme still lacks."""

import math
from collections.abc import Sequence

from elicit.panel.source_model.opinion import Member, Opinion
from elicit.panel.study.analysis_settings import SCHEMES
from elicit.panel.study.settings import Study
from elicit.panel.study.site_conditions import listed_briefly
from elicit.problems import Location, Problems, Qualified, did_you_mean
from elicit.synthesis.calibration import cooke_weights
from elicit.synthesis.expert_weights import given_weights


def _is_ranked(opinion: Opinion) -> bool:
    """Whether the expert gives any self-ranking."""
    if opinion.zones:
        return any(zone.ranking for zone in opinion.zones.values())
    # A zone with an error is missing from the opinion, so with none left the sheet itself decides.
    return bool(opinion.response.rankings)


def possible_schemes(study: Study, opinions: Sequence[Opinion]) -> list[str]:
    """The schemes of weights for which the study and the answers hold all that is needed."""
    given = [given_weights(study).get(opinion.expert.casefold()) for opinion in opinions]
    is_possible = {
        "self-ranking": len(opinions) == 1 or all(map(_is_ranked, opinions)),
        "equal": True,
        "given": None not in given and any(given),
        "cooke": cooke_weights(study, opinions) is not None,
    }
    return [scheme for scheme in SCHEMES if is_possible[scheme]]


def choose_scheme(asked: str, study: Study, opinions: Sequence[Opinion], problems: Problems) -> str:
    """The scheme that drives the synthesis: the one asked for, unless nobody has ranked anything.

    What the scheme lacks is added to `problems`.
    """
    is_any_ranked = any(map(_is_ranked, opinions))
    # Under another scheme, the questionnaire for a common model has no such sheet.
    were_ranks_asked = asked == "self-ranking" or not study.common_model
    for opinion in opinions:
        if were_ranks_asked or _is_ranked(opinion):
            _check_rankings(opinion, problems, needed=asked == "self-ranking" and is_any_ranked)
    if asked not in SCHEMES:
        problems.error(Location(), f'Unknown weights "{asked}".', did_you_mean(asked, SCHEMES))
    elif asked == "cooke":
        check_cooke(study, opinions, problems)
    elif asked == "given":
        check_given(study, opinions, problems)
    elif asked == "self-ranking" and opinions and not is_any_ranked:
        message = "No expert gives a self-ranking, so the experts have equal weights."
        remedy = 'Ask the experts to fill in that sheet, or set weights = "equal".'
        problems.warn(study.where("weights"), message, remedy)
        return "equal" if len(opinions) > 1 else asked
    return asked


def check_cooke(study: Study, opinions: Sequence[Member], problems: Problems) -> None:
    """Reports what Cooke's weights of these experts lack."""
    if "calibration" in study.faulty:
        return
    if not study.calibration:
        problems.error(
            study.where("weights"), "Cooke's weights need calibration questions.", "Add [[calibration]] tables."
        )
        return
    for opinion in opinions:
        where = Location(opinion.response.file, "Calibration")
        missing = len(study.calibration) - len(opinion.calibration)
        if not opinion.calibration:
            problems.error(where, "No calibration question is answered, so there is no weight.", "Answer them.")
        elif missing:
            message = (
                f"{missing} of the calibration questions have no answer, which makes every expert's score less telling."
            )
            problems.warn(where, message, "Answer them all.")
    if opinions and not problems.errors and cooke_weights(study, opinions) is None:
        problems.error(study.where("cooke_cutoff"), "No expert's calibration reaches the cut-off.", "Lower it.")


def check_given(study: Study, opinions: Sequence[Member], problems: Problems) -> None:
    """Reports what the given weights of these experts lack."""
    given = given_weights(study)
    where = study.where("experts")
    missing = [opinion.expert for opinion in opinions if opinion.expert.casefold() not in given]
    total = math.fsum(given.get(opinion.expert.casefold(), 0.0) for opinion in opinions)
    if missing:
        remedy = "List each expert under [[experts]] with an id and a weight."
        problems.error(where, f"No weight is given for {', '.join(missing)}.", remedy)
    elif total == 0:
        problems.error(where, "Every expert who has answered has a weight of 0.", "Give one of them a weight.")
    elif abs(total - 1) > 1e-6 and not any(error.where == where for error in problems.errors):
        message = f"The given weights of the experts who have answered sum to {total:g}, and were scaled to sum to 1."
        qualified = Qualified(brief="The experts' given weights did not sum to 1, and were scaled")
        problems.warn(where, message, "Check that no response is missing.", qualified)


def _check_rankings(opinion: Opinion, problems: Problems, *, needed: bool) -> None:
    """Reports the zones that have no self-ranking. `needed` says that the expert is weighed against some who rank."""
    unranked = [name for name, zone in opinion.zones.items() if zone.ranking is None]
    where = Location(opinion.response.file, "Self-ranking")
    if unranked and not _is_ranked(opinion) and needed:
        problems.error(
            where,
            f"Expert {opinion.expert} gives no self-ranking, so cannot be weighed against those who do.",
            'Rank each zone or "all", or set weights = "equal" in panel.toml.',
        )
    elif unranked and _is_ranked(opinion):
        problems.warn(
            where,
            f"There is no self-ranking for {listed_briefly(unranked)}, so the other zones' mean weight is used.",
            'Rank each zone, or add a row for "all".',
        )
    elif unranked and not opinion.job:
        problems.warn(where, f"There is no self-ranking for {listed_briefly(unranked)}.", 'Rank each zone, or "all".')
