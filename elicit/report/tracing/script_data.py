"""The chains as compact data, from which templates/tracing/dialog.js draws the one that is asked for.

Sites, measures, return periods, experts and zones are given by their indices, and each answer is listed once.
"""

import math
from collections.abc import Iterator
from typing import Any

from elicit.analyses.design import names, unchecked
from elicit.analyses.design.risk_targeted import UNIFORM_HAZARD_RATE
from elicit.report.findings import Findings
from elicit.report.formatting import return_period, site_title
from elicit.report.tracing.chains import Chains
from elicit.report.tracing.sums import PooledSum, Term, is_self_ranked
from elicit.report.tracing.typed_rows import Cited
from elicit.synthesis.expert_weights import zone_weights
from elicit.synthesis.pooling import PANEL

DIGITS = 6  # the dialog shows four, and its sums must agree with the values in those


def _number(value: float | None, digits: int = DIGITS) -> float | None:
    return float(f"{value:.{digits}g}") if value is not None and math.isfinite(value) else None


class ScriptData:
    """Lays the chains out for the script."""

    def __init__(self, findings: Findings, chains: Chains) -> None:
        self._findings = findings
        self._chains = chains
        self._experts = list(chains.opinions)
        self._imts = list(map(str, findings.measures))
        self._zone_indices = {
            expert: {zone: i for i, zone in enumerate(zones)} for expert, zones in chains.zones.items()
        }
        self._answers: dict[Cited, int] = {}

    def whole(self) -> dict[str, Any]:
        findings, study = self._findings, self._findings.study
        experts = [self._expert(expert) for expert in self._experts]
        return {
            "sites": [site_title(site) for site in findings.sites],
            "imts": [[str(measure), measure.unit] for measure in findings.measures],
            "periods": [[period, return_period(period)] for period in findings.return_periods],
            "fractiles": findings.fractiles,
            "scheme": findings.results.scheme,
            "isSelfRanked": is_self_ranked(findings),
            "weighedAt": return_period(study.weights_return_period),
            "isReadFromPoes": study.spectrum_rule == "printed-poe",
            "motionWeights": [[expert, _number(one)] for expert, one in findings.results.panel.motion_weights.items()],
            "experts": experts,
            "answers": list(self._answers),
            "cases": dict(self._cases()),
            "design": dict(self._design_values()),
        }

    def _expert(self, expert: str) -> dict[str, Any]:
        opinion, answers = self._chains.opinions[expert], self._chains.answers[expert]
        rankings = zone_weights(opinion)
        zones = []
        for zone in self._chains.zones[expert]:
            topics = [
                [topic, [self._answers.setdefault(cited, len(self._answers)) for cited in citations]]
                for topic, citations in answers.by_topic(zone).items()
            ]
            zones.append([zone, _number(rankings[zone]), answers.remarks(zone), topics])
        reason = "" if expert == PANEL else opinion.response.rationale
        full_names = [one.name for one in self._findings.study.experts if one.id.casefold() == expert.casefold()]
        return {
            "id": expert,
            "name": next(filter(None, full_names), ""),
            "isOneTree": expert == PANEL,
            "scale": opinion.scale,
            "reason": reason,
            "zones": zones,
        }

    def _key(self, site: str, imt: str, last: object) -> str:
        return f"{self._findings.sites.index(site)},{self._imts.index(imt)},{last}"

    def _term(self, term: Term) -> list[Any]:
        """The expert, the weight, the amount, each zone and its share in turn, and any score."""
        indices = self._zone_indices[term.expert]
        shares = [item for zone, share in term.shares.items() for item in (indices[zone], round(share, 4))]
        score = [] if term.score is None else [_number(term.score)]
        return [self._experts.index(term.expert), _number(term.weight), _number(term.amount), shares, *score]

    def _sum(self, pooled: PooledSum | None) -> list[Any] | None:
        return [_number(pooled.level), [self._term(term) for term in pooled.terms]] if pooled else None

    def _cases(self) -> Iterator[tuple[str, dict[str, Any]]]:
        findings = self._findings
        for (site, imt, period), terms in self._chains.synthesis.items():
            measure = findings.measures[self._imts.index(imt)]
            fractiles = [
                [_number(findings.value(expert, site, measure, period, fractile), 3) for fractile in findings.fractiles]
                for expert in (*findings.experts, PANEL)
            ]
            synthesis = _number(findings.value(PANEL, site, measure, period, "synthesis"))
            case = {
                "synthesis": [synthesis, [self._term(term) for term in terms]],
                "mean": self._sum(self._chains.pooled.get((site, imt, period))),
                "fractiles": fractiles,
            }
            yield self._key(site, imt, findings.return_periods.index(period)), case

    def _records(self, table: str) -> Iterator[dict[Any, Any]]:
        for site in self._findings.sites if table in self._findings.results.extras else ():
            yield from (row for row in self._findings.records(table, site=site) if row["imt"] in self._chains.imts)

    def _design_values(self) -> Iterator[tuple[str, dict[str, Any]]]:
        """For each design value: the steps of its arithmetic, and the pooled levels or the fault that it comes from."""
        caveats = names.standard_spectra(self._findings.study)

        def entry(row: dict, spectrum: str, value: float, steps: list[tuple], rates: tuple[float, ...]) -> tuple:
            site, imt = row["site"], row["imt"]
            levels = [
                [return_period(1 / rate), rate, self._sum(self._chains.design[site, imt, 1 / rate])] for rate in rates
            ]
            numbers = [[words, _number(number), unit] for words, number, unit in steps]
            design = {"value": _number(value), "steps": numbers, "levels": levels, "caveat": caveats[spectrum]}
            return self._key(site, imt, spectrum), design

        rules = names.performance_rules(self._findings.study)
        for row in self._records("design_factors"):
            rates = row["design_rate"], row["target_rate"]
            yield entry(row, row["spectrum"], row["value"], _performance_steps(row, rules[row["spectrum"]]), rates)
        for row in self._records("risk_coefficients"):
            steps = _risk_steps(row)
            yield entry(row, names.RISK_TARGETED, row["value"], steps, (UNIFORM_HAZARD_RATE,))
            if names.STRONGEST_DIRECTION in caveats:
                value = row["direction_factor"] * row["value"]
                steps += [
                    ("Factor for the strongest direction", row["direction_factor"], ""),
                    ("Their product", value, row["unit"]),
                ]
                yield entry(row, names.STRONGEST_DIRECTION, value, steps, (UNIFORM_HAZARD_RATE,))
        for row in self._chains.faults:
            steps = [
                ("Magnitude of its largest earthquake", row["magnitude"], "Mw"),
                ("Rupture distance", row["distance"], "km"),
            ]
            key, design = entry(row, names.DETERMINISTIC[row["statistic"]], row["value"], steps, ())
            fault = [self._experts.index(row["expert"]), self._zone_indices[row["expert"]][row["zone"]]]
            yield key, design | {"fault": fault}


def _performance_steps(row: dict, rule: unchecked.PerformanceRule) -> list[tuple[str, float, str]]:
    unit = row["unit"]
    steps = [
        (f"U₁, the pooled mean at {return_period(1 / rule.design_rate)} years", row["uhrs_design"], unit),
        (f"U₂, the pooled mean at {return_period(1 / rule.target_rate)} years", row["uhrs_target"], unit),
        ("A = U₂ / U₁", row["ratio"], ""),
        (
            f"DF = the greater of {rule.least_factor:g} and {rule.scale:g} × A^{rule.exponent:g}",
            row["design_factor"],
            "",
        ),
        ("DF × U₁", row["design_factor"] * row["uhrs_design"], unit),
    ]
    if rule.floor:
        steps.append((f"{rule.floor:g} × U₂", rule.floor * row["uhrs_target"], unit))
        steps.append(("The greater of those two", row["value"], unit))
    return steps


def _risk_steps(row: dict) -> list[tuple[str, float, str]]:
    target = f"{100 * unchecked.COLLAPSE_RISK:g} % in {unchecked.RISK_YEARS:g} years"
    coefficient = f"Risk coefficient of the whole curve, for collapse at {target} with β = {row['beta']:g}"
    return [
        (f"The pooled mean at {return_period(1 / UNIFORM_HAZARD_RATE)} years", row["uhgm"], row["unit"]),
        (coefficient, row["risk_coefficient"], ""),
        ("Their product", row["value"], row["unit"]),
    ]
