"""A common model's sets and branches in plain words. Nothing here tells their weights."""

import re
import textwrap
from dataclasses import dataclass

from elicit.panel.answers.response import ALL_ZONES, RecurrenceRow, Response
from elicit.panel.answers.weight_set import GROUND_MOTION, MAXIMUM, RECURRENCE, ZONES, WeightSet
from elicit.panel.study.site_conditions import listed_briefly
from elicit.workbook.questionnaire.model_list import model_line
from elicit.workbook.schema import ANALYSTS_VALUE

LONGEST_TEXT = 600
LONGEST_SUBJECT = 80  # a job's set may name hundreds of sources
OF_QUANTITY = {
    "count": "{value} earthquakes of {scale} {size} or more in {years} years",
    "count in bin": "{value} earthquakes of about {scale} {size} in {years} years",
    "return period": "{value} years between earthquakes of {scale} {size} or more",
    "a": "an a-value of {value}",
    "b": "a b-value of {value}",
    "interval": "{value} years between large earthquakes",
    "slip rate": "a slip rate of {value} mm a year",
    "moment rate": "a moment rate of {value} dyne·cm a year",
    "magnitude": "a size of {scale} {value}",
    "years since": "{value} years since the last",
}
OF_SIZE_LAW = {
    "exponential": "sizes after Gutenberg and Richter",
    "characteristic": "all sizes, with more at the top (characteristic)",
    "single": "one size that repeats",
    "normal": "sizes in a bell curve",
}
# By a job's uncertaintyType: what the set is about, and a branch from the numbers or words of its model.
OF_JOB_SET = {
    "sourceModel": ("Source model", "The sources in {}"),
    "extendModel": ("Further sources", "Adds the sources in {}"),
    "abGRAbsolute": ("Recurrence", "An a-value of {} and a b-value of {}"),
    "abMaxMagAbsolute": ("Recurrence and maximum", "An a-value of {}, a b-value of {} and a maximum of Mw {}"),
    "bGRAbsolute": ("b-value", "A b-value of {}"),
    "bGRRelative": ("b-value", "The b-value changes by {}, at the same moment rate"),
    "bACAbsolute": ("b-value of the large earthquakes", "A b-value of {}"),
    "bACRelative": ("b-value of the large earthquakes", "The b-value changes by {}"),
    "maxMagGRAbsolute": ("Largest earthquake", "Mw {}"),
    "maxMagGRRelative": ("Largest earthquake", "The maximum changes by {}, at the same moment rate"),
    "maxMagGRRelativeNoMoBalance": ("Largest earthquake", "The maximum changes by {}, with the same a-value"),
    "maxMagAndDeltaMagACRelative": ("Largest earthquake", ""),
    "maxMagAndDeltaMagACRelativeNoMoBalance": ("Largest earthquake", ""),
    "incrementalMFDAbsolute": ("Rates by magnitude", ""),
    "truncatedGRFromSlipAbsolute": ("Slip rate", ""),
    "simpleFaultDipAbsolute": ("Dip", "A dip of {}°"),
    "simpleFaultDipRelative": ("Dip", "The dip changes by {}°"),
    "simpleFaultGeometryAbsolute": ("Shape of the fault", ""),
    "complexFaultGeometryAbsolute": ("Shape of the fault", ""),
    "characteristicFaultGeometryAbsolute": ("Shape of the fault", ""),
    "areaSourceGeometryAbsolute": ("Outline of the area", ""),
    "setAspectRatioAbsolute": ("Shape of ruptures", "Their length over their width is {}"),
    "setAspectRatioRelative": ("Shape of ruptures", "Their length over their width changes by {}"),
    "setUpperSeismDepthAbsolute": ("Top of ruptures", "From a depth of {} km"),
    "setUpperSeismDepthRelative": ("Top of ruptures", "The depth changes by {} km"),
    "setLowerSeismDepthAbsolute": ("Bottom of ruptures", "To a depth of {} km"),
    "setLowerSeismDepthRelative": ("Bottom of ruptures", "The depth changes by {} km"),
    "setMSRAbsolute": ("Size of ruptures", "Their areas follow {}"),
    "gmpeModel": ("Ground motion", ""),
}


@dataclass(frozen=True)
class WordedSet:
    """A set with a heading, the question that its weights answer, and for each branch a short label and a text."""

    weight_set: WeightSet
    heading: str
    question: str
    labels: tuple[str, ...]
    texts: tuple[str, ...]


def worded(weight_set: WeightSet, model: Response) -> WordedSet:
    """A set in words. `model` has the rows from which it comes, and their Rationale joins the words."""
    wordings = {ZONES: _source, RECURRENCE: _recurrence, MAXIMUM: _maximum, GROUND_MOTION: _models}
    return wordings[weight_set.topic](weight_set, model) if weight_set.topic in wordings else _job_set(weight_set)


def _sentences(*parts: str) -> str:
    sentences = [part if part.endswith((".", "?", "!")) else f"{part}." for part in dict.fromkeys(parts) if part]
    text = " ".join(sentences)
    return text if len(text) <= LONGEST_TEXT else f"{text[:LONGEST_TEXT]}…"


def _zone_words(subject: str) -> str:
    return "every zone that has none of its own" if subject == ALL_ZONES else subject


def _source(weight_set: WeightSet, model: Response) -> WordedSet:
    texts = []
    for description in weight_set.descriptions:
        rows = [row for row in model.zones if f", {row.name}, " in f", {description}, "]
        zones = listed_briefly([f"the {row.kind} “{row.name}”" for row in rows])
        texts.append(_sentences(f"Earthquakes come from {zones}", *(row.rationale for row in rows)))
    if len(texts) == 1:
        heading = f"Is {weight_set.subject} a real source?"
        question = "Give the chance that it is, from 0 to 1."
    else:
        heading = f"Rival pictures of {weight_set.subject or 'a source'}"
        question = "Which is right? " + (
            "They may sum to less than 1: the rest is the chance that none is real." if weight_set.rest else ""
        )
    return WordedSet(weight_set, heading, question.strip(), weight_set.branches, tuple(texts))


def _recurrence(weight_set: WeightSet, model: Response) -> WordedSet:
    texts = []
    for branch in weight_set.branches:
        place = (weight_set.subject, branch.casefold())
        rows = [row for row in model.rate_rows if (row.zone, row.branch.casefold()) == place and row.answer]
        laws = [OF_SIZE_LAW[row.distribution] for row in rows if row.distribution in OF_SIZE_LAW]
        text = "; ".join(dict.fromkeys([*(_quantity_words(row, model.scale) for row in rows), *laws]))
        texts.append(_sentences(text[:1].upper() + text[1:], *(row.rationale for row in rows)))
    heading = f"Recurrence of {_zone_words(weight_set.subject)}"
    return WordedSet(weight_set, heading, "How often do its earthquakes occur?", weight_set.branches, tuple(texts))


def _quantity_words(row: RecurrenceRow, scale: str) -> str:
    typed = row.typed
    best = typed.get("Best") or typed.get("Branches") or typed.get(ANALYSTS_VALUE, "")
    spreads = [f"{typed['Low']} to {typed['High']}"] if {"Low", "High"} <= typed.keys() else []
    spreads += [f"{column} below {text}" for column, text in typed.items() if column.endswith("%")]
    spread = ", ".join(spreads)
    value = f"{best} ({spread})" if best and spread else best or spread
    template = OF_QUANTITY.get(row.quantity, "{quantity} {value}")
    size, years = typed.get("Size", ""), f"{row.years or 0:g}"
    return template.format(value=value, scale=scale, size=size, years=years, quantity=row.quantity)


def _maximum(weight_set: WeightSet, model: Response) -> WordedSet:
    labels = tuple(f"{model.scale} {branch}" for branch in weight_set.branches)
    texts = tuple(f"No earthquake exceeds {label}." for label in labels)
    rationales = [row.rationale for row in model.maxima if row.cell("Branches") == weight_set.where]
    question = _sentences("How large can it be?", *rationales)
    return WordedSet(weight_set, f"Largest earthquake of {_zone_words(weight_set.subject)}", question, labels, texts)


def _models(weight_set: WeightSet, model: Response) -> WordedSet:
    zones = frozenset(filter(None, weight_set.subject.split("; ")))
    rationales = [row.rationale for row in model.ground_motion if frozenset(row.zones) == zones]
    rationales = rationales if len(rationales) == len(weight_set.branches) else [""] * len(weight_set.branches)
    texts = tuple(
        _sentences(model_line(branch), options and f"With {options}", rationale)
        for branch, options, rationale in zip(weight_set.branches, weight_set.descriptions, rationales, strict=True)
    )
    question = "How far do you trust each model here?"
    if weight_set.total != 1:
        question += f" These sum to {weight_set.total:g}, since other models take the rest."
    heading = f"Ground motion from {weight_set.subject}" if zones else "Ground motion"
    return WordedSet(weight_set, heading, question, weight_set.branches, texts)


def _job_set(weight_set: WeightSet) -> WordedSet:
    kind, _, subject = weight_set.title.partition(", after ")[0].partition(" ")
    about, template = OF_JOB_SET.get(kind, (kind, ""))
    pairs = list(zip(weight_set.branches, weight_set.descriptions, strict=True))
    if kind == "gmpeModel":
        question = "How far do you trust each model here?"
        texts = [_sentences(description, model_line(description)) for _, description in pairs]
    else:
        question = "How likely is each to be right?"
        texts = [_job_branch_words(template, description) for _, description in pairs]
    if weight_set.after:
        earlier = [branch for _, branch in weight_set.after]
        question += f" Suppose that the path has taken {'one of ' if earlier[1:] else ''}{listed_briefly(earlier)}."
    labels = tuple(f"{branch}: {description}" if description else branch for branch, description in pairs)
    heading = about
    if subject and kind == "gmpeModel":
        heading += f" in the region {subject}"
    elif subject:
        heading += f", for {textwrap.shorten(subject, LONGEST_SUBJECT, placeholder=' …')}"
    return WordedSet(weight_set, heading, question, labels, tuple(texts))


def _job_branch_words(template: str, description: str) -> str:
    if not description:
        return "As the analyst's job gives it."
    values = [description] if template.count("{}") == 1 else re.split(r"[\s,]+", description)
    return _sentences(template.format(*values) if len(values) == template.count("{}") else description)
