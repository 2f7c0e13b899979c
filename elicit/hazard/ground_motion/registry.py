"""The ground-motion models by name. Those that OpenQuake has bear its names."""

from elicit.hazard.ground_motion import (
    abrahamson2014,
    abrahamson2015,
    akkar2014,
    akkar_bommer2010,
    allen2012,
    allen2012_australia,
    bindi2014,
    boore2014,
    boore_atkinson2008,
    campbell_bozorgnia2008,
    campbell_bozorgnia2014,
    chiou_youngs2008,
    chiou_youngs2014,
    idriss2014,
    kotha2020,
    parker2020,
    silva2002,
    somerville2009,
    toro2002,
    trifunac_lee,
    youngs1997,
    zhao2006,
)
from elicit.hazard.ground_motion.atkinson_boore2006 import AtkinsonBoore2006
from elicit.hazard.ground_motion.campbell2003 import Campbell2003
from elicit.hazard.ground_motion.forms import WOODWARD_CLYDE_1982
from elicit.hazard.ground_motion.model import GroundMotionModel
from elicit.hazard.ground_motion.pezeshk2011 import PezeshkEtAl2011
from elicit.hazard.ground_motion.sadigh1997 import SadighEtAl1997

_FAMILIES = (
    abrahamson2014,
    abrahamson2015,
    akkar2014,
    akkar_bommer2010,
    allen2012,
    allen2012_australia,
    bindi2014,
    boore2014,
    boore_atkinson2008,
    campbell_bozorgnia2008,
    campbell_bozorgnia2014,
    chiou_youngs2008,
    chiou_youngs2014,
    idriss2014,
    kotha2020,
    parker2020,
    silva2002,
    somerville2009,
    toro2002,
    trifunac_lee,
    youngs1997,
    zhao2006,
)
_BUILT_IN: list[GroundMotionModel] = [
    *(AtkinsonBoore2006(), Campbell2003(), PezeshkEtAl2011(), SadighEtAl1997(), WOODWARD_CLYDE_1982),
    *(model for family in _FAMILIES for model in family.VARIANTS),
]
MODELS = {model.name: model for model in sorted(_BUILT_IN, key=lambda model: model.name)}
BUILT_IN = frozenset(MODELS)
NOT_IN_OPENQUAKE = (
    "ToroEtAl2002Aleatory",
    "TrifunacLee",
    "WoodwardClyde",
    "YoungsEtAl1997SInterUSGS",
    "YoungsEtAl1997SSlabUSGS",
)  # how their names start
