"""What a conditional spectrum takes from the pooled hazard at one site and measure."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from elicit.analyses.conditional.correlation import has_correlation
from elicit.arrays import Floats
from elicit.hazard.measures import Measure
from elicit.logic_tree.terms import Factors
from elicit.panel.study.settings import Study
from elicit.synthesis.pooling import Pool


@dataclass(frozen=True)
class Conditioning:
    """The pooled mean hazard beneath any soil, at the return periods of the conditional spectra.

    Attributes
    ----------
    ln_levels : [return period]
        The uniform hazard spectrum's ordinate. It is NaN where the curve never has that rate.
    axis : [return period]
        The same, with a stand-in for NaN whose results are to be dropped.
    rates : [return period]
        The annual rates of exceedance at `axis`.
    expert_weights
        By the id of each expert who counts, or under PANEL for one tree of pooled weights.
    factors
        By expert, `HazardTerms.factors` at `axis`.
    """

    measure: Measure
    ln_levels: Floats
    axis: Floats
    rates: Floats
    expert_weights: Mapping[str, float]
    factors: Mapping[str, Factors]


def conditional_return_periods(study: Study) -> tuple[float, ...]:
    """The return periods of the conditional spectra, in years."""
    options = study.conditional_spectra
    return (options.return_periods or study.return_periods) if options else ()


def conditioning_of(pool: Pool, study: Study) -> Conditioning | None:
    """Reads the panel's pool. None unless the study asks for conditional spectra and they have this measure."""
    hazards, weights = zip(*pool.members, strict=True)
    measure = hazards[0].tables.measure
    if study.conditional_spectra is None or not has_correlation(measure):
        return None
    on_rock = Pool([hazard.rock for hazard in hazards], weights, study)
    ln_levels = on_rock.mean_levels(1 / np.array(conditional_return_periods(study)))
    axis = np.nan_to_num(ln_levels)
    return Conditioning(
        measure,
        ln_levels,
        axis,
        rates=on_rock.mean(axis)[0],
        expert_weights={hazard.tree.opinion.expert: weight for hazard, weight in on_rock.members},
        factors={hazard.tree.opinion.expert: hazard.rock.factors(axis) for hazard, _ in on_rock.members},
    )
