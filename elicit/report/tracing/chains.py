"""Everything between the report's values and the answers, gathered once for its tables and for its script."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from elicit.report.findings import Findings
from elicit.report.tracing.sums import Place, Term, pooled_sums, synthesis_sums
from elicit.report.tracing.typed_rows import TypedRows
from elicit.report.tracing.zone_answers import ZoneAnswers
from elicit.synthesis.pooling import PANEL

MOST_TERMS = 10_000  # experts times sites, measures and return periods; each adds about 100 bytes to the page


class Chains:
    """The sums behind the values, and the answers behind the zones that those name.

    Attributes
    ----------
    imts
        The measures that are traced: all, unless the study is very large.
    synthesis, pooled, design
        By place, the sums of the synthesis, of the pooled mean, and of the levels that design values are made from.
    faults
        The rows of the table deterministic_spectra that govern.
    opinions, answers
        By expert, and under PANEL for the one tree if that is the panel's.
    zones
        By expert, the zones that any of those name.
    """

    def __init__(self, findings: Findings) -> None:
        results, panel = findings.results, findings.results.panel
        term_count = len(findings.experts) * len(findings.sites) * len(findings.measures) * len(findings.return_periods)
        self.imts = list(map(str, findings.measures)) if term_count <= MOST_TERMS else findings.switched_measures
        self.synthesis = synthesis_sums(findings, self.imts)
        self.pooled = pooled_sums(findings, self.imts, "pooled_terms")
        self.design = pooled_sums(findings, self.imts, "design_terms")
        self.faults: list[dict[Any, Any]] = []
        for site in findings.sites if "deterministic_spectra" in results.extras else ():
            rows = findings.rows("deterministic_spectra", site=site)
            self.faults += rows[rows["governs"] & rows["imt"].isin(self.imts)].to_dict("records")

        self.opinions = {opinion.expert: opinion for opinion in panel.opinions}
        if results.one_tree and findings.study.pooling == "weights":
            self.opinions[PANEL] = results.one_tree
        typed = TypedRows(panel)
        self.answers = {expert: ZoneAnswers(opinion, panel, typed) for expert, opinion in self.opinions.items()}
        named: dict[str, set[str]] = defaultdict(set)
        for _, term in self.terms():
            named[term.expert].update(term.shares)
        for fault in self.faults:
            named[fault["expert"]].add(fault["zone"])
        self.zones = {expert: sorted(named[expert]) for expert in self.opinions}

    def terms(self) -> Iterator[tuple[Place, Term]]:
        """Every term of every sum."""
        for place, terms in self.synthesis.items():
            yield from ((place, term) for term in terms)
        for place, (_, terms) in (*self.pooled.items(), *self.design.items()):
            yield from ((place, term) for term in terms)
