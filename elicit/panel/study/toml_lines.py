"""The line on which each key of a TOML document stands, which tomllib does not keep."""

import re
import tomllib
from collections import Counter, deque

from elicit.panel.study.value_types import KeyPath

_TOKEN = re.compile(
    r"""
      \#[^\n]*
    | \"{3}(?:\\.|[^\\])*?\"{3,5} | '{3}.*?'{3,5}
    | "(?:\\.|[^"\\])*" | '[^']*'
    | [\[\]{}=,.\n]
    | [^\s\[\]{}=,.\#"']+
    """,
    re.VERBOSE | re.DOTALL,
)


def key_lines(document: str) -> dict[KeyPath, int]:
    r"""The line of every table, key and list entry of a valid document. Lines count from 1 and entries from 0.

    >>> key_lines('[[sites]]\n[[sites]]\nlon = 3')["sites", 1, "lon"]
    3
    """
    return _Scanner(document).scan()


class _Scanner:
    def __init__(self, document: str) -> None:
        self.tokens = deque(token for token in _TOKEN.findall(document + "\n") if token[0] != "#")
        self.line = 1
        self.lines: dict[KeyPath, int] = {}
        self.entry_counts: Counter[KeyPath] = Counter()  # of each list of [[tables]] so far

    def scan(self) -> dict[KeyPath, int]:
        table: KeyPath = ()
        while self.tokens:
            if self.tokens[0] == "\n":
                self.take()
            elif self.tokens[0] == "[":
                table = self.header()
            else:
                self.value((*table, *self.key("=")))
        return self.lines

    def take(self) -> str:
        """Consumes the next token, and counts the lines that it ends."""
        self.line += self.tokens[0].count("\n")
        return self.tokens.popleft()

    def mark(self, path: KeyPath) -> None:
        """Gives the current line to a path, and to those of its parents that have none."""
        for length in range(1, len(path) + 1):
            self.lines.setdefault(path[:length], self.line)

    def key(self, end: str) -> list[str]:
        """Consumes a dotted key up to the token `end`, and gives its parts without quotes."""
        parts = [token for token in iter(self.take, end) if token not in (".", "[")]
        return [tomllib.loads(f"key = {part}")["key"] if part[0] in "\"'" else part for part in parts]

    def header(self) -> KeyPath:
        """Consumes a [table] or [[table]] heading, and gives its path."""
        is_list_entry = self.tokens[1] == "["
        path: KeyPath = ()
        for part in self.key("]"):
            if path in self.entry_counts:  # a heading within a list belongs to its latest entry
                path = (*path, self.entry_counts[path] - 1)
            path = (*path, part)
        if is_list_entry:
            self.take()
            self.entry_counts[path] += 1
            path = (*path, self.entry_counts[path] - 1)
        self.mark(path)
        return path

    def value(self, path: KeyPath) -> None:
        """Consumes the value at `path`, and marks it and all that it holds."""
        self.mark(path)
        closer = {"[": "]", "{": "}"}.get(self.take())
        if closer is None:
            while self.tokens[0] not in (",", "]", "}", "\n"):
                self.take()
            return
        index = 0
        while self.tokens[0] != closer:
            if self.tokens[0] in (",", "\n"):
                self.take()
            else:
                self.value((*path, index) if closer == "]" else (*path, *self.key("=")))
                index += 1
        self.take()
