"""The ground-motion models by name. Those that OpenQuake has bear its names."""

import re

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
    nga_east,
    parker2020,
    silva2002,
    somerville2009,
    toro2002,
    trifunac_lee,
    youngs1997,
    zhao2006,
)
from elicit.hazard.ground_motion.atkinson_boore2006 import AtkinsonBoore2006
from elicit.hazard.ground_motion.bridge import Bridged
from elicit.hazard.ground_motion.campbell2003 import Campbell2003
from elicit.hazard.ground_motion.composites import models_within
from elicit.hazard.ground_motion.forms import WOODWARD_CLYDE_1982
from elicit.hazard.ground_motion.model import GroundMotionModel
from elicit.hazard.ground_motion.names import parse_model_name
from elicit.hazard.ground_motion.pezeshk2011 import PezeshkEtAl2011
from elicit.hazard.ground_motion.sadigh1997 import SadighEtAl1997
from elicit.hazard.ground_motion.suite import Suite
from elicit.hazard.ground_motion.wrapped import Wrapped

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
    nga_east,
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
NOT_IN_OPENQUAKE = (
    "ToroEtAl2002Aleatory",
    "TrifunacLee",
    "WoodwardClyde",
    "YoungsEtAl1997SInterUSGS",
    "YoungsEtAl1997SSlabUSGS",
)  # how their names start
ARGUMENTS_NOT_IN_OPENQUAKE = frozenset({"al_atik_youngs_epsilon", "revision_2022"})
# OpenQuake's other names are aliases, and it drops an alias's arguments without a word.
_TAKES_ARGUMENTS_IN_OPENQUAKE = re.compile(
    r"AbrahamsonEtAl2014|AbrahamsonEtAl2015\w+|BindiEtAl2014\w+|BooreEtAl2014(HighQ|LowQ)?|CampbellBozorgnia2014"
    r"|ChiouYoungs2014|KothaEtAl2020\w*|ParkerEtAl2020S(Inter|Slab)B?"
)


def is_in_openquake(model: GroundMotionModel) -> bool:
    """Whether OpenQuake has the model under its name, and takes its arguments there. A user's own model is not."""
    if isinstance(model, Wrapped):
        return all(map(is_in_openquake, models_within(model)))
    if isinstance(model, Bridged) or nga_east.has_openquake_class(model):
        return True
    name = model.name.partition("(")[0]
    is_built_in = any(known.name == name and type(known) is type(model) for known in _BUILT_IN)
    if not is_built_in or isinstance(model, Suite) or name.startswith(NOT_IN_OPENQUAKE):
        return False
    _, arguments = parse_model_name(model.name)
    if arguments and not _TAKES_ARGUMENTS_IN_OPENQUAKE.fullmatch(name):
        return False
    return ARGUMENTS_NOT_IN_OPENQUAKE.isdisjoint(arguments)
