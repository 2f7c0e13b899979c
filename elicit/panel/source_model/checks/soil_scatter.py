"""Says when the scatter between sites is counted both in a model's sigma and in a soil's."""

from collections.abc import Sequence

from elicit.hazard.ground_motion.components import unconverted
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.study.settings import Study
from elicit.problems import Location, Problems, Qualified

MOST_NAMED = 6


def check_soil_scatter(opinions: Sequence[Opinion], study: Study, problems: Problems) -> None:
    """Warns of each soil that has scatter, unless every model is known to have a single-station sigma."""
    sites_by_file: dict[str, list[str]] = {}
    for site in study.sites:
        if site.amplification and site.amplification.has_scatter:
            sites_by_file.setdefault(site.amplification.file, []).append(site.name)
    if not sites_by_file:
        return
    choices = [choice for opinion in opinions for choice in opinion.model_choices if not choice.median_only]
    with_own_sigma = [choice for choice in choices if choice.sigma is None]
    ergodic = sorted({choice.named_model.name for choice in with_own_sigma if unconverted(choice.model).ergodic})
    names = ", ".join(ergodic[:MOST_NAMED]) + (" and others" if len(ergodic) > MOST_NAMED else "")
    for file, sites in sites_by_file.items():
        if ergodic:
            problems.warn(
                Location(file),
                f"The soil's scatter is added to the sigma of {names}. That sigma is ergodic, or not known to be "
                "otherwise, so site-to-site variability is counted twice, and rare motions come out too high.",
                "Choose a single-station sigma, give one under Sigma, or accept the margin and say so.",
                qualifies=Qualified(tuple(sites), brief="site variability is counted twice"),
            )
        if len(with_own_sigma) < len(choices):
            problems.note(
                Location(file),
                "The soil's scatter is added to a Sigma that an expert gave. "
                "Unless that is single-station, site-to-site variability is counted twice.",
            )
