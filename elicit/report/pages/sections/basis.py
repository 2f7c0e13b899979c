"""What the results rest on: what the program supplied, the input files and the programs."""

from typing import Any

from elicit.output.manifest import by_portable_name, versions
from elicit.report.exhibits import Table
from elicit.report.findings import Findings

TITLE = "Provenance"


def content(findings: Findings) -> dict[str, Any]:
    """Gives the tables of notes and input files, and the versions of the software."""
    responses = {member.response.file for member in findings.results.panel.members}
    notes = [[note.message, str(note.where)] for note in findings.notes if note.where.file not in responses]
    hashes = [[name, digest] for name, digest in by_portable_name(findings.results.panel.input_hashes).items()]
    return {
        "notes": notes and Table("Notes on the study as a whole.", ["Note", "Where"], [("", notes)], text_columns=2),
        "inputs": Table("The files that were read.", ["File", "SHA-256"], [("", hashes)], text_columns=2),
        "versions": versions(),
    }
