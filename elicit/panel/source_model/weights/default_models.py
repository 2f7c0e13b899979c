"""The study's default ground-motion models as a set of branches, to which a workshop can give other weights."""

from dataclasses import replace

from elicit.panel.answers.response import Response
from elicit.panel.answers.weight_set import GROUND_MOTION
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.source_model.weights.workbook_sets import weight_sets
from elicit.panel.source_model.zone_models import model_rows
from elicit.panel.study.settings import Study
from elicit.problems import Problems


def takes_default_models(response: Response, study: Study) -> bool:
    """Whether all of a response's models are those of panel.toml, with or without rows that stand for them."""
    where = study.where("ground_motion")
    return not response.job and all(row.where == where for row in response.ground_motion)


def with_default_rows(response: Response, study: Study) -> Response:
    """The response with a row for each of the study's models, if it has no model of its own."""
    return replace(response, ground_motion=tuple(model_rows(response, study, Problems())))


def with_default_set(opinion: Opinion, study: Study) -> Opinion:
    """The same model, which has the study's models as a set if it takes them."""
    if opinion.job or opinion.response.ground_motion:
        return opinion
    response = with_default_rows(opinion.response, study)
    of_models = [weight_set for weight_set in weight_sets(response) if weight_set.topic == GROUND_MOTION]
    return replace(opinion, response=response, weight_sets=(*opinion.weight_sets, *of_models))
