"""Reads how the sources of a <sourceGroup> depend on each other."""

from dataclasses import dataclass

from elicit.hazard.time.groups import Dependence
from elicit.openquake.frequencies import RATES
from elicit.openquake.nrml import Element
from elicit.openquake.ruptures.rupture_lists import read_weights
from elicit.problems import Location, Problems

ATTRIBUTES = (
    "id name tectonicRegion investigation_time start_time "
    "src_interdep rup_interdep srcs_weights grp_probability cluster tom occurrence_rate"
)


@dataclass(frozen=True, eq=False)
class Group:
    """A group whose sources are not simply independent. Two that read alike are still two."""

    where: Location
    dependence: Dependence
    weights: tuple[float, ...]  # of its sources in turn, or all 1 unless they exclude each other

    @property
    def is_cluster(self) -> bool:
        return self.dependence.cluster_rate is not None

    @property
    def breaks_every_rupture(self) -> bool:
        """Whether each rupture of an active source occurs just once, whatever its stated rate or chances."""
        return self.is_cluster and not self.dependence.exclusive_ruptures

    def describe(self, weight: float) -> str:
        """What the group means for a source that has this weight in it."""
        dependence = self.dependence
        phrases = [f"group at {self.where.cell}"]
        if self.is_cluster:
            phrases.append(f"{dependence.cluster_rate:g} clusters a year")
        if dependence.exclusive_sources:
            phrases.append(f"exclusive, weight {weight:g}")
        if dependence.exclusive_ruptures:
            phrases.append("ruptures exclusive")
        if dependence.probability < 1:
            phrases.append(f"probability {dependence.probability:g}")
        return ", ".join(phrases)


def read_group(element: Element, problems: Problems) -> Group | None:
    """Read the attributes of a <sourceGroup>. Gives None for an ordinary group. `problems` takes every error."""
    for name in sorted(element.attributes.keys() - set(ATTRIBUTES.split())):
        problems.warn(element.where, f"The attribute {name} of <{element.tag}> is ignored.", "Correct or remove it.")
    has_exclusive_sources = _is_second(element, "src_interdep", ("indep", "mutex"), problems)
    has_exclusive_ruptures = _is_second(element, "rup_interdep", ("indep", "mutex"), problems)
    is_cluster = _is_second(element, "cluster", ("false", "true"), problems)
    if element.attributes.get("tom", "PoissonTOM") not in ("PoissonTOM", "ClusterPoissonTOM"):
        problems.extend(element.refusal(f'A group with tom="{element.attributes["tom"][:40]}"').problems)
    probability, cluster_rate = 1.0, None
    weights = [1.0] * len(element.children)
    with problems.collecting():
        if "grp_probability" in element.attributes:
            probability = element.number(0, 1, "grp_probability")
    with problems.collecting():
        if is_cluster:
            cluster_rate = element.number(*RATES, "occurrence_rate")
        elif "occurrence_rate" in element.attributes:
            message = "occurrence_rate is ignored, as this group is no cluster."
            problems.warn(element.where, message, 'Add cluster="true", or remove the rate.')
    with problems.collecting():
        if has_exclusive_sources and element.children:
            weights = read_weights(element, "srcs_weights", len(element.children), "sources")
    dependence = Dependence(has_exclusive_sources, has_exclusive_ruptures, probability, cluster_rate)
    return None if dependence == Dependence() else Group(element.where, dependence, tuple(weights))


def _is_second(element: Element, attribute: str, words: tuple[str, str], problems: Problems) -> bool:
    """Whether an attribute has the second of two words. The first is its default."""
    word = element.attributes.get(attribute, words[0]).casefold()
    if word not in words:
        problems.error(element.where, f'{attribute} cannot be "{word[:40]}".', f"Write {' or '.join(words)}.")
    return word == words[1]
