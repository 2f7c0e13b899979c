"""Lays out the findings as tables, between the page's marks `<!-- generated: NAME -->` and `<!-- end -->`."""

import math
import re
from collections import Counter
from itertools import groupby

from tests.verification.page.findings import Finding, Measurement

BLOCK = re.compile(r"(?s)<!-- generated: ([\w-]+) -->\n.*?<!-- end -->")
ROUNDING = 1e-12  # smaller differences are those of arithmetic, and change from machine to machine
MOST_DIGITS = 6
FIRST_HEADER = "The reference, what is compared, and the test"
NOT_RUN = "This table is empty, because its test did not run to the end."


def number(value: float, digits: int) -> str:
    rounded = float(f"{value:.{digits}g}")
    return re.sub(r"\.?0*e-0?", "e-", f"{rounded:.{digits}e}") if 0 < rounded < 1e-4 else f"{rounded:g}"


def worst_and_allowed(measurement: Measurement) -> tuple[str, str]:
    """The worst difference has two digits, or as many as tell it from what is allowed."""
    worst, allowed, is_relative = measurement
    factor, unit = 1, " relative" if is_relative else ""
    if is_relative and allowed >= 1e-4:
        factor, unit = 100, "\N{NO-BREAK SPACE}%"
    allowed_text = number(factor * allowed, MOST_DIGITS) + unit
    if math.isnan(worst):
        return "not a number", allowed_text
    if 0 < worst < ROUNDING:
        return f"under {ROUNDING:g}", allowed_text
    digits = 2
    while digits < MOST_DIGITS and number(worst, digits) == number(allowed, digits):
        digits += 1
    return number(factor * worst, digits) + unit, allowed_text


def result_text(finding: Finding) -> str:
    if finding.status in ("failed", "not run"):
        return f"**{finding.status}**: {finding.reason}"
    basis = f"{finding.count:,}\N{NO-BREAK SPACE}{'value' if finding.count == 1 else 'values'}"
    if finding.data:
        basis += ", compact selection" if "selection" in finding.data else ", full files"
    return f"{finding.status} ({basis})" + (f": {finding.reason}" if finding.reason else "")


def table(lines: list[dict[str, str]]) -> str:
    headers = list(dict.fromkeys(header for line in lines for header in line))
    bodies = [[line.get(header, "") for header in headers] for line in lines]
    texts = [f"| {' | '.join(cells)} |" for cells in (headers, *bodies)]
    return "\n".join([texts[0], "|---" * len(headers) + "|", *texts[1:]])


def table_of_findings(findings: list[Finding]) -> str:
    """A reference and a test have no columns of their own, which would leave the others too narrow to read."""
    lines = []
    for reference, of_reference in groupby(findings, lambda finding: finding.row.reference):
        lines.append({FIRST_HEADER: f"**{reference}**"})
        for finding in of_reference:
            files = dict.fromkeys(test.partition("::")[0] for test in finding.row.tests)
            texts = [worst_and_allowed(measurement) for measurement in finding.measurements]
            lines.append(
                {
                    FIRST_HEADER: "<br>".join([finding.row.compared, *(f"`{file}`" for file in files)]),
                    "Worst difference": "; ".join(worst for worst, _ in texts),
                    "Allowed": "; ".join(allowed for _, allowed in texts),
                    "Result": result_text(finding),
                }
            )
    return table(lines)


def tables_of_detail(tests: dict[str, dict]) -> dict[str, str]:
    """Lines with the same first cell are joined, and they are sorted by it, with case 1.10 after case 1.8."""

    def in_natural_order(name):
        return [int(part) if part.isdigit() else part for part in re.split(r"(\d+)", name)]

    tables = {}
    for test in tests.values():
        for record in test["records"]:
            if "table" in record:
                first_cell = next(iter(record["cells"].values()))
                tables.setdefault(record["table"], {}).setdefault(first_cell, {}).update(record["cells"])
    return {name: table([lines[key] for key in sorted(lines, key=in_natural_order)]) for name, lines in tables.items()}


def tally(findings: list[Finding]) -> str:
    counts = Counter(finding.status for finding in findings)
    shown = [status for status in ("passed", "passed in part", "not run") if counts[status]]
    return ", ".join(f"{counts[status]} {status}" for status in (*shown, "failed"))


def blocks_of(findings: list[Finding], tests: dict[str, dict], facts: dict[str, str]) -> dict[str, str]:
    """The text of each generated block, by its name."""
    facts = facts | {"Rows": tally(findings)}
    blocks = {"run": table([{"This run": name, "Value": value} for name, value in facts.items()])}
    for name in dict.fromkeys(finding.row.table for finding in findings):
        blocks[name] = table_of_findings([finding for finding in findings if finding.row.table == name])
    return blocks | tables_of_detail(tests)


def filled(page: str, blocks: dict[str, str]) -> str:
    """Every block is replaced, so that no figure of an earlier run is left."""

    def block(mark):
        return f"<!-- generated: {mark[1]} -->\n\n{blocks.get(mark[1], NOT_RUN)}\n\n<!-- end -->"

    return BLOCK.sub(block, page)
