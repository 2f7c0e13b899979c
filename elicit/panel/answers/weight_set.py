"""A node of a logic tree whose branches can be given other weights."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from elicit.panel.answers.remit import MOTION, SOURCES
from elicit.problems import Location

ZONES, RECURRENCE, MAXIMUM, GROUND_MOTION, JOB = TOPICS = ("Zones", "Recurrence", "Maximum", "Ground motion", "Job")

SetKey = tuple[str, str]  # a topic and a subject
TreeWeights = Mapping[SetKey, tuple[float, ...]]  # for some sets, the weight of each branch in the set's order


@dataclass(frozen=True)
class WeightSet:
    """A set of branches, named as the Weights sheet names it.

    Attributes
    ----------
    subject
        A source, a zone, the Zones of some ground-motion models, or a job's branchSetID.
    descriptions
        What each branch stands for, in a few words.
    where
        The place that gives the set.
    total
        What the weights sum to. It is below 1 for models that share a zone with those of other rows.
    may_fall_short
        Whether they may sum to less, as a source's do if none of its alternatives may be real.
    title, shared_name
        What a job's set is about, and its branchSetID if another set has that too.
    after
        The subject and branch of each of a job's branches that this set follows. With none, it is on every path.
    zones
        The zones on which a job's set of sources bears. With none, it may bear on any.
    """

    topic: str
    subject: str
    branches: tuple[str, ...]
    weights: tuple[float, ...]
    descriptions: tuple[str, ...]
    where: Location
    total: float = 1.0
    may_fall_short: bool = False
    title: str = ""
    shared_name: str = ""
    after: tuple[tuple[str, str], ...] = ()
    zones: tuple[str, ...] = field(default=(), compare=False)

    @property
    def key(self) -> SetKey:
        return self.topic, self.subject

    @property
    def name(self) -> str:
        """The set as a message or a heading names it."""
        return f'{self.topic} "{self.subject}"' if self.subject else self.topic

    @property
    def part(self) -> str:
        """Whether the set is for the experts on SOURCES, or for those on MOTION."""
        return MOTION if self.topic == GROUND_MOTION or self.title.startswith("gmpeModel") else SOURCES

    @property
    def rest(self) -> float:
        """The weight that goes to none of the branches."""
        rest = self.total - math.fsum(self.weights)
        return rest if self.may_fall_short and rest > 1e-12 else 0.0


def numbered(names: Sequence[str], key: Callable[[str], str] = str) -> tuple[str, ...]:
    """The names, with a number after each of those that share a key.

    >>> numbered(["bs1", "bs2", "BS1"], str.casefold)
    ('bs1 #1', 'bs2', 'BS1 #2')
    """
    counts = Counter(map(key, names))
    numbers = Counter[str]()
    labels = []
    for name in names:
        numbers[key(name)] += 1
        labels.append(f"{name} #{numbers[key(name)]}" if counts[key(name)] > 1 else name)
    return tuple(labels)
