"""The ground-motion models, by the names that OpenQuake gives them."""

from elicit.hazard.ground_motion.atkinson_boore2006 import AtkinsonBoore2006
from elicit.hazard.ground_motion.campbell2003 import Campbell2003
from elicit.hazard.ground_motion.model import GroundMotionModel
from elicit.hazard.ground_motion.pezeshk2011 import PezeshkEtAl2011
from elicit.hazard.ground_motion.toro2002 import ToroEtAl1997MblgNSHMP2008, ToroEtAl2002

MODELS: dict[str, GroundMotionModel] = {
    model.name: model
    for model in (AtkinsonBoore2006(), Campbell2003(), PezeshkEtAl2011(), ToroEtAl1997MblgNSHMP2008(), ToroEtAl2002())
}
