"""What an expert who weighs a common model is told of their weights. Of the others it has only the pool."""

from dataclasses import replace

from elicit.panel.source_model.opinion import Opinion
from elicit.report.branch_weights import reweighing_remark, weighed_sets, weight_text
from elicit.report.exhibits import Table
from elicit.report.findings import Findings
from elicit.synthesis.tree_weights import POOLED


def weights_table(findings: Findings, expert: str) -> Table | None:
    """The expert's weights beside the pooled ones, for the sets in which the expert has a part."""
    groups = []
    for one in weighed_sets(findings):
        if answer := one.by_expert.get(expert):
            reasons = dict(answer.reasons)
            branches = (*one.words.weight_set.branches, "")
            rows = [
                [label, reasons.pop(branch, ""), weight_text(weight), weight_text(pooled)]
                for label, branch, weight, pooled in zip(
                    one.labels, branches, answer.weights, one.by_stage[POOLED], strict=False
                )
            ]
            rows[0][1] = " ".join([rows[0][1], *reasons.values()]).strip()
            remark = " (you left it blank, so the analyst’s weights stand in for yours)" if answer.is_inherited else ""
            groups.append((one.words.heading + remark, rows))
    caption = f"Your weights, and the pooled ones of the whole panel. {reweighing_remark(findings)}".strip()
    return Table(caption, ["Branch", "Your reason", "Yours", "Pooled"], groups, text_columns=2) if groups else None


def own_part(opinion: Opinion) -> Opinion:
    """The opinion with only the zones for which the expert gave rows. An ordinary expert's is whole."""
    stated = opinion.response.own
    if stated is None:
        return opinion
    names = {row.name for row in stated.zones}
    names.update(row.zone for row in (*stated.faults, *stated.recurrence))
    names.update(row.zone for row in stated.maxima)
    return replace(opinion, zones={name: zone for name, zone in opinion.zones.items() if name in names})
