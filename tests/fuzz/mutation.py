"""Spoils text, tables, JSON, bytes and archives a little."""

import io
import json
import re
import zipfile

NUMBERS = "0 1 -1 2 7 90 180 360 -90 0.5 1e-9 1e-320 1e9 1e308 1e999 nan inf VII XII EMPTY"
WORDS = ["", "9" * 400, *NUMBERS.split(), *'٣½²±%,;.-()[]{}"= \n\t']
JSON_VALUES = [None, True, 0, -1, 1.5, 1e308, 10**400, float("nan"), "", "x", "../x", "\0", "\ud800", [], [[]], [1], {}]
BYTES = [b"\0", b"\xff", b"\x01", b"\x80", b"\0\0\0\0", b"\xff\xff\xff\x7f", b"\xff" * 8]


def mutated(draw, text):
    """A word replaced, a piece cut or repeated, or two words swapped."""
    for _ in range(draw.choice([1, 1, 1, 2, 3])):
        pattern = draw.choice([r"-?[\d.]+", r"-?[\d.]+", r"\w+", r"\W", r"<[^<>]*>|.+"])
        spans = [match.span() for match in re.finditer(pattern, text)]
        (start, end), (other, stop) = (draw.choice(spans or [(0, 0)]) for _ in range(2))
        new = draw.choice(
            [draw.choice(WORDS)] * 3 + ["", text[other:stop], text[start:end] * 2, text[start:end] + draw.choice(WORDS)]
        )
        text = text[:start] + new + text[end:]
    return text


def one_mutated(draw, cells):
    key = draw.choice(list(cells))
    return cells | {key: mutated(draw, cells[key]).lstrip("=")}


def mutated_row(draw, rows):
    """Changes one cell of a sheet's rows, in place."""
    index = draw.randrange(len(rows))
    rows[index] = one_mutated(draw, {key: str(value) for key, value in rows[index].items() if value is not None})


def mutated_table(draw, text):
    """CSV text that is mutated, or cut short, or has one column left out or filled with one word."""
    rows = [line.split(",") for line in text.splitlines()]
    column, word = draw.randrange(len(rows[0])), draw.choice(WORDS)
    match draw.randrange(10):
        case 0:
            rows = rows[: draw.randrange(len(rows))]
        case 1:
            rows = [row[:column] + row[column + 1 :] for row in rows]
        case 2:
            rows[1:] = [[*row[:column], word, *row[column + 1 :]] for row in rows[1:]]
        case _:
            return mutated(draw, text)
    return "".join(",".join(row) + "\n" for row in rows)


def mutated_json(draw, text):
    """JSON that is mutated as text, or has one value left out or replaced by one of another type."""
    if draw.random() < 0.3:
        return mutated(draw, text)
    document = parent = json.loads(text)
    while True:
        key = draw.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
        if not (parent[key] and isinstance(parent[key], dict | list)) or draw.random() < 0.2:
            break
        parent = parent[key]
    if draw.random() < 0.2:
        del parent[key]
    else:
        parent[key] = draw.choice(JSON_VALUES)
    return json.dumps(document)


def mutated_bytes(draw, data):
    """A few bytes written over, or the end cut off. Padding is mostly left alone."""
    if draw.random() < 0.05:
        return data[: draw.randrange(len(data))]
    filled = [index for index, byte in enumerate(data) if byte not in (0, 255)]
    for _ in range(draw.choice([1, 1, 2, 5])):
        start, new = draw.choice(filled), draw.choice([*BYTES, draw.randbytes(1), draw.randbytes(2)])
        data = data[:start] + new + data[start + len(new) :]
    return data


def mutated_archive(draw, data, names=""):
    """A zip archive in which one member is mutated or left out, among those whose names match the pattern."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    name = draw.choice([name for name in members if members[name] and re.search(names, name)])
    if draw.random() < 0.03:
        del members[name]
    elif b"\0" in members[name]:
        members[name] = mutated_bytes(draw, members[name])
    else:
        members[name] = mutated(draw, members[name].decode()).encode()
    return zipped(members)


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()
