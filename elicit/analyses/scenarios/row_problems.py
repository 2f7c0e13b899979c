"""Problems that many rows of a table may share, each said once."""

from collections.abc import Iterable, Sequence

from elicit.analyses.scenarios.table import TypedTable
from elicit.problems import Problem, Severity

MODELS = "{models}"
MOST_NAMED = 4
MOST_ERRORS_ALIKE = 10


class RowProblems:
    """Rows count from 0. In a message, MODELS stands for the models of the rows."""

    def __init__(self, table: TypedTable) -> None:
        self._table = table
        self._rows: dict[tuple[Severity, str, str, str], set[int]] = {}

    def add(self, severity: Severity, rows: Iterable[int], column: str, message: str, remedy: str = "") -> None:
        if added := set(map(int, rows)):
            self._rows.setdefault((severity, column, message, remedy), set()).update(added)

    def grouped(self) -> list[Problem]:
        """The problems in the order of the file. Rows share one, but the first few rows of an error get one each."""
        groups = []
        for kind, members in self._rows.items():
            rows = sorted(members)
            apart = MOST_ERRORS_ALIKE if kind[0] == "error" else 0
            groups += [([row], kind) for row in rows[:apart]]
            if rows[apart:]:
                groups.append((rows[apart:], kind))

        names = self._table.cells("model")
        problems = []
        for rows, (severity, column, message, remedy) in sorted(groups, key=lambda group: group[0][0]):
            message = message.replace(MODELS, _listed([*dict.fromkeys(names[row][:120] for row in rows)]))
            if others := [str(self._table.lines[row]) for row in rows[1:]]:
                noun = ("row" if self._table.sheet else "line") + ("s" if len(others) > 1 else "")
                message += f" The same goes for {noun} {_listed(others)}."
            problems.append(Problem(severity, self._table.where(rows[0], column), message, remedy))
        return problems


def _listed(names: Sequence[str]) -> str:
    """Lists names in words, with a count in place of all but the first few.

    >>> _listed("a"), _listed("abc"), _listed("abcdefg")
    ('a', 'a, b and c', 'a, b, c, d and 3 more')
    """
    *first, last = names if len(names) <= MOST_NAMED else [*names[:MOST_NAMED], f"{len(names) - MOST_NAMED:,} more"]
    return f"{', '.join(first)} and {last}" if first else last
