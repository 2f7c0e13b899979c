"""The warnings as the report lists them: in groups, each with a number that a value can cite."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from markupsafe import Markup

from elicit.output.results import Results
from elicit.problems import Problem
from elicit.report.formatting import sentence

ON_VALUES = "Warnings that qualify a value"
ON_THE_STUDY = "Warnings on the study’s settings and files"
MOST_BRIEFS = 6
MOST_LINKS = 4  # for one brief


@dataclass(frozen=True)
class NumberedWarning:
    """A warning, or a note that qualifies a value, with its place in the appendix."""

    number: int
    group: str
    problem: Problem

    @property
    def label(self) -> str:
        return f"W{self.number}"

    @property
    def anchor(self) -> str:
        return f"warning-{self.number}"

    @property
    def link(self) -> Markup:
        return Markup('<a href="#{}">{}</a>').format(self.anchor, self.label)

    @property
    def brief(self) -> str:
        """The words that stand beside a value, as one sentence."""
        if self.problem.qualifies and self.problem.qualifies.brief:
            return sentence(self.problem.qualifies.brief.rstrip("."))
        return re.split(r"(?<=\.)(?<!et al\.) (?=[A-Z])", self.problem.message, maxsplit=1)[0]

    def qualifies(self, site: str | None, imt: str | None, result: str | None) -> bool:
        return self.problem.qualifies is not None and self.problem.qualifies.covers(site, imt, result)


def numbered_warnings(results: Results) -> list[NumberedWarning]:
    """Numbers the warnings: first those that qualify a value, then the study's, then those of each workbook."""
    panel = results.panel
    group_by_file = {one.response.file: f"Warnings on the answers of expert {one.expert}" for one in panel.members}
    if panel.common:
        group_by_file[panel.common.response.file] = "Warnings on the common model"
    groups: dict[str, list[Problem]] = {group: [] for group in (ON_VALUES, ON_THE_STUDY, *group_by_file.values())}
    for problem in results.problems:
        if problem.qualifies:
            groups[ON_VALUES].append(problem)
        elif problem.severity != "note":
            groups[group_by_file.get(problem.where.file, ON_THE_STUDY)].append(problem)
    in_order = [(group, problem) for group, problems in groups.items() for problem in problems]
    return [NumberedWarning(number, group, problem) for number, (group, problem) in enumerate(in_order, start=1)]


def briefly(warnings: Iterable[NumberedWarning]) -> Markup:
    """Writes warnings as a few sentences with links to the appendix. Those with the same words share a sentence."""
    by_brief: dict[str, list[NumberedWarning]] = {}
    for warning in dict.fromkeys(warnings):
        by_brief.setdefault(warning.brief, []).append(warning)
    alike = list(by_brief.values())
    sentences = [Markup("{} ({}).").format(same[0].brief.rstrip("."), _links(same)) for same in alike[:MOST_BRIEFS]]
    if others := [warning for same in alike[MOST_BRIEFS:] for warning in same]:
        sentences.append(Markup("See also {}.").format(_links(others)))
    return Markup(" ").join(sentences)


def _links(warnings: list[NumberedWarning]) -> Markup:
    links = Markup(", ").join(warning.link for warning in warnings[:MOST_LINKS])
    if len(warnings) > MOST_LINKS:
        return Markup("{} and {} more").format(links, len(warnings) - MOST_LINKS)
    return links
