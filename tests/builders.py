"""Writes small panels for tests. All answers are invented."""

import datetime
import json
import tomllib

import openpyxl
import tomli_w

BOX = "-91 34; -89 34; -89 36; -91 36"
STUDY = {
    "format": 1,
    "title": "Test",
    "imts": ["PGA"],
    "return_periods": [1000],
    "sites": [{"name": "site", "lon": -90.0, "lat": 35.0, "vs30": 2000}],
}
SHEETS = {
    "Zones": [{"Zone": "box", "Geometry": BOX}],
    "Recurrence": [
        {"Zone": "all", "Quantity": "count", "Size": 5, "Years": 100, "Best": 5},
        {"Zone": "all", "Quantity": "b", "Best": 1},
    ],
    "Maximum": [{"Zone": "all", "Best": 7}],
    "Ground motion": [{"Model": "Campbell2003", "Weight": 1}],
    "Self-ranking": [{"Zone": "all", "Zonation": 5, "Maximum": 5, "Recurrence": 5}],
}


def toml_value(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {toml_value(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(toml_value(item) for item in value) + "]"
    if isinstance(value, datetime.date):
        return value.isoformat()
    return json.dumps(value, ensure_ascii=False)


def write_response(path, expert, sheets):
    """`sheets` replaces those of SHEETS, each a list of rows by column name; None leaves one out. It may hold Scale."""
    sheets = {**SHEETS, **sheets}
    fields = {"Expert": expert, "Scale": sheets.pop("Scale", "Mw")}
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in {"Expert": [{"Field": k, "Value": v} for k, v in fields.items()], **sheets}.items():
        if rows is not None:
            sheet = book.create_sheet(name)
            columns = list(dict.fromkeys(column for row in rows for column in row))
            sheet.append(columns)
            for row in rows:
                sheet.append([row.get(column) for column in columns])
    path.parent.mkdir(parents=True, exist_ok=True)
    book.save(path)
    return path


def write_panel(folder, responses=None, /, **settings):
    """`responses` maps an id to its sheets; `settings` replace those of STUDY."""
    folder.mkdir(parents=True, exist_ok=True)
    lines = [f"{key} = {toml_value(value)}\n" for key, value in {**STUDY, **settings}.items() if value is not None]
    (folder / "panel.toml").write_text("".join(lines), encoding="utf-8")
    for expert, sheets in ({"A": {}} if responses is None else responses).items():
        write_response(folder / "responses" / f"{expert.replace('/', '_')}.xlsx", expert, sheets)
    return folder


def count(zone, best=None, size=5, years=100, **answer):
    return {"Zone": zone, "Quantity": "count", "Size": size, "Years": years, "Best": best, **answer}


def slope(zone="all", best=1, **answer):
    return {"Zone": zone, "Quantity": "b", "Best": best, **answer}


def box(west, south, east, north):
    return f"{west} {south}; {east} {south}; {east} {north}; {west} {north}"


def pick(table, column, **keys):
    """The values of one column in the rows that match."""
    for key, value in keys.items():
        table = table[table[key] == value]
    return table[column].to_numpy()


def great_rows(size):
    def row(item, value=None, **columns):
        return {"Zone": "extra", "Item": item, "Value": value, **columns}

    return [
        row("states", "; ".join(str(size(m)) for m in (7, 7.25, 7.5))),
        row("last size", size(7.1)),
        row("years since", 40),
        row("next size", **{p: size(m) for p, m in (("25%", 7.1), ("50%", 7.2), ("75%", 7.3), ("100%", 7.5))}),
        row("waiting time", **{"25%": 100, "50%": 150, "75%": 220, "100%": 600}),
    ]


def slim_example(folder):
    """Cuts a copy of the example down to three experts, one site, one measure and a small map, for speed."""
    study = folder / "panel.toml"
    settings = tomllib.loads(study.read_text("utf-8"))
    settings |= {"imts": ["PGA"], "sites": settings["sites"][:1], "map": {"bounds": [-91, 35, -90, 36], "spacing": 1}}
    settings["experts"] = [expert for expert in settings["experts"] if expert["id"] in "ABD"]
    for path in (folder / "responses").rglob("[CEF].*"):
        path.unlink()
    study.write_text(tomli_w.dumps(settings), "utf-8")


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def weights(topic, subject, by_branch):
    """The rows of the Weights sheet for one set."""
    return [{"Topic": topic, "Subject": subject, "Branch": name, "Weight": one} for name, one in by_branch.items()]


def write_common_panel(folder, common, responses, /, **settings):
    """`common` has the sheets of the common model, and `responses` those that each expert adds to a self-ranking."""
    write_response(folder / "common.xlsx", "analyst", {**common, "Self-ranking": None})
    inherits = dict.fromkeys(("Zones", "Recurrence", "Maximum", "Ground motion"))
    responses = {expert: inherits | sheets for expert, sheets in responses.items()}
    return write_panel(folder, responses, common_model="common.xlsx", **settings)
