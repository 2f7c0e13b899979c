"""Random panels: who answers for what, and how their answers are pooled."""

from dataclasses import dataclass, field
from itertools import product

import elicit
from tests import common_models
from tests.builders import SHEETS, write_panel, write_response
from tests.mixes.answers import Answers
from tests.mixes.draws import Draws
from tests.mixes.motion import add_models, own_models
from tests.mixes.sources import add_sources
from tests.mixes.study import QUESTIONS, draw_catalog, draw_settings

# Every mix is checked against its map, and these are the further routes. Those with none are cheaper.
ROUTES = ("order", "workshop", "written out", "verify", "export", "feedback", "sensitivity", *[None] * 6)
NO_SHEETS = dict.fromkeys(SHEETS)


@dataclass
class Mix:
    """A panel that is yet to be written. Each of `responses` and `in_full` has the sheets of each expert.

    `in_full` is the ordinary panel that must give the same pooled results, under the weights `weights_in_full`.
    """

    draws: Draws
    route: str | None
    settings: dict
    responses: dict = field(default_factory=dict)
    common: dict | None = None
    in_full: dict = field(default_factory=dict)
    weights_in_full: dict = field(default_factory=dict)

    @property
    def features(self):
        return self.draws.features

    def write(self, folder, arrange=lambda sheets: sheets, file_stems=str):
        job = common_models.job(folder.parent / "job", 0.37, 0.58, 0.29)
        if "common job" in self.features:
            elicit.import_job(job, folder, common=True)
        write_panel(folder, {}, **self.settings)
        for name, text in self.draws.files.items():
            (folder / name).write_text(text)
        for expert, sheets in self.responses.items():
            write_response(folder / "responses" / f"{file_stems(expert)}.xlsx", expert, arrange(sheets))
        if self.common:
            write_response(folder / "common.xlsx", "analyst", arrange(self.common))
        if "imported job" in self.features:
            elicit.import_job(job, folder, expert="J")
        return folder


def draw_mix(seed):
    """The same mix for the same seed. Each is checked by one of ROUTES, in turn."""
    draws, route = Draws(seed), ROUTES[seed % len(ROUTES)]
    draws.features.add(route or "map alone")
    mix = Mix(draws, route, draw_settings(draws))
    if route and draws.has("common job", 0.12):
        add_common_job(mix)
    else:
        arrangements = {"common model": add_common_model, "split panel": add_split_panel}
        draws.one_of(arrangements | {"own trees": add_own_trees, "imported job": add_imported_job})(mix)
    suit_settings_to_answers(mix)
    return mix


def suit_settings_to_answers(mix):
    mix.settings["models"] = own_models(mix.draws)
    if mix.features & {"smoothed zone", "smoothed host", "expert and record"}:
        mix.settings |= draw_catalog(mix.draws)
    if mix.route == "sensitivity":
        zone = "p" if "common job" in mix.features else "host"
        mix.settings["what_if"] = [{"name": "more", "zones": [zone], "rate_factor": 2, "motion_factor": 1.3}]
    has_fault = mix.features & {"fault", "plane", "cluster", "imported job", "common job"}
    if "deterministic" in mix.features and not has_fault and not mix.draws.is_reckless:
        mix.settings["standards"].remove("deterministic")
        mix.features.remove("deterministic")


def draw_answers(draws, other_count=1, *, has_sources=True, most_models=2):
    answers = Answers(draws, draws.one_of({"mbLg": "mbLg", "sizes in MMI": "MMI"}) if draws.random() < 0.2 else "Mw")
    if has_sources:
        add_sources(answers, other_count)
    if most_models:
        add_models(answers, most_models)
    return answers


def about_expert(draws, expert, answers=None, answers_for=None):
    """The sheets that only say who the expert is, and how much they count."""
    fields = {"Expert": expert, "Format": 1, "Layout": 2, "Answers for": answers_for}
    fields["Scale"] = answers and answers.scale
    zones = [row["Zone"] for row in answers.rows["Zones"]] if answers else []
    ranks = ("Zonation", "Maximum", "Recurrence")
    return {
        "Expert": [{"Field": name, "Value": value} for name, value in fields.items() if value],
        "Self-ranking": [{"Zone": zone} | {rank: draws.randint(1, 10) for rank in ranks} for zone in zones] or None,
        "Calibration": [
            {"Item": question["id"], "5%": draws.between(2, 10), "50%": draws.between(10.5, 13), "95%": 20}
            for question in QUESTIONS
        ],
    }


def whole_response(draws, expert, answers, answers_for=None):
    return answers.sheets(answers.draw_weights()) | about_expert(draws, expert, answers, answers_for)


def choose_scheme(mix, given, schemes=("self-ranking", "equal", "given", "cooke")):
    """`given` has the experts' weights under that scheme."""
    scheme = mix.draws.one_of({name: name for name in (["given"] if mix.route == "written out" else schemes)})
    mix.settings["weights"] = scheme
    if scheme == "given":
        mix.settings["experts"] = [{"id": expert, "weight": weight} for expert, weight in given.items()]


def add_own_trees(mix):
    for expert, most_models in (("A", 2), ("B", 1)):
        mix.responses[expert] = whole_response(mix.draws, expert, draw_answers(mix.draws, most_models=most_models))
    choose_scheme(mix, {"A": 0.713, "B": 0.287})


def add_imported_job(mix):
    mix.responses["A"] = whole_response(mix.draws, "A", draw_answers(mix.draws))
    choose_scheme(mix, {"A": 0.713, "J": 0.287}, ("equal", "given"))


def add_common_job(mix):
    draws = mix.draws
    for expert in "AB":
        weights = common_models.job_weights_sheet(*(draws.between(0.1, 0.9) for _ in common_models.JOB_SETS))
        mix.responses[expert] = NO_SHEETS | about_expert(draws, expert) | weights
    mix.settings["common_model"] = "common.xlsx"
    choose_scheme(mix, {"A": 0.713, "B": 0.287}, ("equal", "given", "cooke"))
    choose_pooling(mix)


def add_common_model(mix):
    draws = mix.draws
    answers = draw_answers(draws, draws.choice([1, 2]))
    mix.common = whole_response(draws, "analyst", answers) | {"Self-ranking": None, "Calibration": None}
    mix.settings["common_model"] = "common.xlsx"
    for expert in "AB":
        first_weights, about = answers.draw_weights(), about_expert(draws, expert, answers)
        mix.responses[expert] = NO_SHEETS | about | {"Weights": answers.weights_sheet(first_weights)}
        mix.in_full[expert] = answers.sheets(first_weights) | about
    mix.weights_in_full = {"A": 0.713, "B": 0.287}
    choose_scheme(mix, mix.weights_in_full)
    choose_pooling(mix)
    if answers.branches_by_set and draws.has("saved weights", 0.3):
        rows = answers.weights_sheet(answers.draw_weights())
        lines = [f'{row["Topic"]},{row["Subject"] or ""},"{row["Branch"]}",panel,{row["Weight"]}' for row in rows]
        mix.settings["tree_weights"] = draws.file("saved", ["topic,subject,branch,expert,weight", *lines])


def choose_pooling(mix):
    if mix.draws.has("pooled weights", 0.25):
        mix.settings["pooling"] = "weights"
    if mix.draws.has("pruning", 0.3):
        mix.settings["pooled_tree"] = {"prune_below": 0.3, "decimals": 2}


def add_split_panel(mix):
    draws = mix.draws
    of_sources, of_motion = {"A": 0.713, "B": 0.287}, {"G": 0.441, "H": 0.559}
    for expert in of_sources:
        mix.responses[expert] = whole_response(draws, expert, draw_answers(draws, most_models=0), "sources")
    for expert, most_models in zip(of_motion, (2, 1), strict=True):
        answers = draw_answers(draws, has_sources=False, most_models=most_models)
        sheets = answers.sheets(answers.draw_weights())
        mix.responses[expert] = sheets | about_expert(draws, expert, answers_for="ground motion")
    for source_expert, motion_expert in product(of_sources, of_motion):
        pair, sheets = source_expert + motion_expert, mix.responses[source_expert]
        fields = [row for row in sheets["Expert"] if row["Field"] not in ("Expert", "Answers for")]
        mix.in_full[pair] = sheets | {
            "Expert": [{"Field": "Expert", "Value": pair}, *fields],
            "Ground motion": mix.responses[motion_expert]["Ground motion"],
        }
        mix.weights_in_full[pair] = of_sources[source_expert] * of_motion[motion_expert]
    choose_scheme(mix, of_sources | of_motion)
