"""The base of the models that change another model's motion."""

from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from elicit.hazard.ground_motion.model import GroundMotionModel
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground


@dataclass(frozen=True)
class Wrapped(GroundMotionModel):
    """It declares all that its `model` does, unless a subclass says otherwise."""

    model: GroundMotionModel

    def __getattr__(self, name: str) -> Any:
        """Passes on the attributes that only some models declare."""
        if name == "model" or name.startswith("_"):  # asked for while it is being unpickled
            raise AttributeError(name)
        return getattr(self.model, name)

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return tuple(measure for measure in self.model.measures(ground) if self.covers(measure, ground))

    def covers(self, measure: Measure, ground: Ground) -> bool:
        return self.model.covers(measure, ground)

    def why_left_out(self, measure: Measure) -> str:
        return self.model.why_left_out(measure)

    def native(self, measure: Measure, ground: Ground) -> tuple[Measure, float]:
        return self.model.native(measure, ground)


# Taken from the base class, so that whatever a model comes to declare is passed on as well.
_PROPERTIES = [name for name, member in vars(GroundMotionModel).items() if isinstance(member, property)]
for _name in {*GroundMotionModel.__annotations__, *_PROPERTIES}:
    setattr(Wrapped, _name, property(attrgetter(f"model.{_name}")))
